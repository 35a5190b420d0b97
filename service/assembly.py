"""Puts the service together from its broker, its page and its headsets, and runs it."""

import asyncio
import gc
import logging
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from service.people.stations import keeping_people
from service.runtime.service import Service

logger = logging.getLogger(__name__)


@asynccontextmanager
async def running(service: Service) -> AsyncIterator[None]:
    settings = service.settings
    async with AsyncExitStack() as stack:
        stations = await stack.enter_async_context(keeping_people(service))
        if settings.broker is None:
            from service.mqtt.embedded import embedded_broker

            broker = embedded_broker(service.endpoint, settings, service.listed_ids)
            service.endpoint = await stack.enter_async_context(broker)
        logger.info("Publishing to %s, under %s/.", service.endpoint, settings.prefix)
        if settings.http != "off":
            from service.web.server import serve_page

            service.page_url = await stack.enter_async_context(serve_page(service, stations))
        await stack.enter_async_context(service.serving())
        yield


def run_until_signalled(service: Service, main: Callable[[], Awaitable[None]]) -> None:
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
