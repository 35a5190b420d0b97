"""Puts the service together from its broker, page, workers and headsets, and runs it."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from service.runtime.running import run_until_signalled
from service.runtime.service import Service
from service.session.sessions import open_sessions
from service.workers.pool import WorkerPool

logger = logging.getLogger(__name__)


@asynccontextmanager
async def running(service: Service) -> AsyncIterator[None]:
    """The service runs inside the block. Its parts stop in the reverse order of their start."""
    settings = service.settings
    async with AsyncExitStack() as stack:
        sessions = await stack.enter_async_context(open_sessions(service))
        if settings.broker is None:
            from service.mqtt.embedded import embedded_broker

            broker = embedded_broker(service.endpoint, settings, service.listed_ids)
            service.endpoint = await stack.enter_async_context(broker)
        logger.info("Publishing to %s, under %s/.", service.endpoint, settings.prefix)
        pool = WorkerPool(service, sessions)
        if settings.http != "off":
            from service.web.server import serve_page

            page = serve_page(service, sessions, pool)
            service.page_url = await stack.enter_async_context(page)
        service.assign = pool.assign
        stack.push_async_callback(pool.stop)  # also if the first headsets fail to start
        await stack.enter_async_context(service.serving())
        await stack.enter_async_context(pool.supervising())
        yield


def run(service: Service, main: Callable[[], Awaitable[None]]) -> None:
    """Run the service until `main` returns. SIGINT and SIGTERM stop the service."""
    run_until_signalled(service, running, main)
