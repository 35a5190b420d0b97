"""Runs a service as the whole of a process."""

import asyncio
import gc
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, suppress

from service.runtime.service import Service


def run_until_signalled(
    service: Service,
    running: Callable[[Service], AbstractAsyncContextManager[None]],
    main: Callable[[], Awaitable[None]],
) -> None:
    """SIGINT and SIGTERM stop the service, which then says `offline` and closes its files."""

    async def run() -> None:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(service.stop))
        try:
            async with running(service):
                # Full collections would otherwise walk every imported module, mid-decision.
                gc.freeze()
                await main()
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)

    _allow_many_sockets()
    # paho needs a loop that can watch sockets, which Windows' default cannot.
    factory = asyncio.SelectorEventLoop if sys.platform == "win32" else None
    with asyncio.Runner(loop_factory=factory) as runner:
        runner.run(run())


def _allow_many_sockets() -> None:
    """Each headset takes over a dozen, and the usual soft limit is 1024 or less."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = 8192 if hard == resource.RLIM_INFINITY else min(8192, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
