from types import SimpleNamespace

from acquisition.types import Timing
from classifiers.core.decoder import Setup
from service.messages import Drops, Envelope
from service.runtime.status import StatusReporter


def test_a_slip_does_not_hide_that_samples_are_skipped():
    some = SimpleNamespace
    connected = some(header=some(name="cap"), plan=some(channels=("Cz",)), rate=256.0)
    feed = some(behind=True, timing=Timing("slipped", 0.2), connected=connected)
    decoding = some(feed=feed, choices_paused=False, thinned=False, max_age_s=1, setup=Setup())
    reporter = StatusReporter(
        Envelope("default"), decoding, some(recorders=[], listeners=[]), Drops(), list
    )
    reporter.waiting = None
    detail = reporter.status.detail
    assert "skipped to catch up" in detail and "may have slipped" in detail
