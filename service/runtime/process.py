"""Runs a service as the process's main job."""

import asyncio
import gc
import signal
import sys
from collections.abc import Awaitable, Callable

from service.runtime.service import Service


def run_until_signalled(service: Service, main: Callable[[], Awaitable[None]]) -> None:
    """SIGINT and SIGTERM stop the service, which then says `offline` and closes its files."""

    async def run() -> None:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(service.stop))
        try:
            async with service.running():
                # Full collections would otherwise walk every imported module, mid-decision.
                gc.freeze()
                await main()
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)

    # paho needs a loop that can watch sockets, which Windows' default cannot.
    factory = asyncio.SelectorEventLoop if sys.platform == "win32" else None
    with asyncio.Runner(loop_factory=factory) as runner:
        runner.run(run())
