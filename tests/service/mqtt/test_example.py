import sys

from tests.harness import ROOT, Process, wait_until
from tests.service.mqtt.rig import at

# Like Windows' default, this policy's loop cannot watch sockets.
AS_ON_WINDOWS = """
import asyncio, runpy, sys
class Loop(asyncio.SelectorEventLoop):
    add_reader = add_writer = None
asyncio.events.new_event_loop = Loop
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


def test_the_subscriber_chooses_a_loop_that_can_watch_sockets(host, tmp_path):
    port = host().broker(headsets=()).address.port
    instance = host().instance(at(port)).serving()
    example = [ROOT / "examples" / "subscriber.py", "127.0.0.1", port]
    with Process([sys.executable, "-u", "-c", AS_ON_WINDOWS, *example], tmp_path / "log") as run:
        wait_until(lambda: instance.choose("q") or "default: unsure (no_model)" in run.output)
