"""Serves the page over HTTPS, and beside it, over HTTP, the certificate that makes it trusted."""

import asyncio
import hmac
import logging
import secrets
import ssl
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date

from aiohttp import web
from aiohttp.typedefs import Handler

from acquisition.errors import UserError
from service.people.disk import create_private, explained
from service.settings.definition import ServiceSettings
from service.settings.network import Address
from service.web.listening import listen, serving
from service.web.routes import add_headers, file_response, is_open, make_application, page_files
from service.web.security import PageAccess
from service.web.site import Site
from service.web.tablet.addresses import is_local, local_addresses
from service.web.tablet.codes import NO_NETWORK, certificate_port, print_codes
from service.web.tablet.pairing import Pairing, PairingFile

logger = logging.getLogger(__name__)

_EVERY_ADDRESS = "0.0.0.0"  # The listener then outlasts a change of address.
_CHECK_EVERY_S = 2.0
_REMEDY = "Give another --tablet-port."


@asynccontextmanager
async def serve_tablets(site: Site, settings: ServiceSettings) -> AsyncIterator[None]:
    server = _TabletServer(settings)
    page = make_application(site, server.access)
    trust = _trust_application(server)
    for application in (page, trust):
        application.middlewares.insert(0, _only_local_peers)
    port = settings.tablet_port
    with (
        listen(Address(_EVERY_ADDRESS, port), _REMEDY) as page_socket,
        listen(Address(_EVERY_ADDRESS, certificate_port(port)), _REMEDY) as trust_socket,
    ):
        server.follow(server.pairing, local_addresses())
        async with serving(page, page_socket, server.tls) as runner, serving(trust, trust_socket):
            watching = asyncio.create_task(server.watch(runner))
            try:
                yield
            finally:
                watching.cancel()
                _disconnect_all(runner)


class TabletAccess(PageAccess):
    """A browser that once gave the pairing's token stays signed in until that token changes."""

    cookie_age_s = 400 * 24 * 3600  # Browsers allow no more, and each visit renews it.

    def use_token(self, token: str) -> None:
        self._token = token
        self._session = hmac.new(token.encode(), b"session", "sha256").hexdigest()


class _TabletServer:
    """Keeps the token and the certificate in step with the pairing's file and the network."""

    def __init__(self, settings: ServiceSettings) -> None:
        self._file, self._port = PairingFile(settings.data_dir), settings.tablet_port
        self.pairing = self._file.read_or_create()
        self.access = TabletAccess(Address(_EVERY_ADDRESS, self._port), self.pairing.token)
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._addresses: tuple[str, ...] | None = None
        self._issued_on: date | None = None

    async def watch(self, runner: web.AppRunner) -> None:
        problem = None
        while True:
            await asyncio.sleep(_CHECK_EVERY_S)
            try:
                pairing = await asyncio.to_thread(self._file.read_or_create)
                if pairing.token != self.pairing.token:
                    self.access.use_token(pairing.token)
                    _disconnect_all(runner)
                    logger.info("The pairing was withdrawn. Each tablet must scan the new code.")
                self.follow(pairing, await asyncio.to_thread(local_addresses))
                problem = None
            except (UserError, OSError) as error:
                # A tablet may be waiting for a call, so a fault of the disk does not shut it out.
                if str(error) != problem:
                    logger.error("Paired tablets stay paired, but: %s", error)
                problem = str(error)

    def follow(self, pairing: Pairing, addresses: tuple[str, ...]) -> None:
        """A certificate is issued each day too, so that it never runs out."""
        has_changed = (pairing, addresses) != (self.pairing, self._addresses)
        if addresses and (has_changed or self._issued_on != date.today()):
            self._load_certificate(pairing.authority.issue(addresses))
            self._issued_on = date.today()
        self.access.use_token(pairing.token)
        self.pairing, self._addresses = pairing, addresses
        if has_changed:
            self._announce(addresses)

    def _load_certificate(self, pem: bytes) -> None:
        """The `ssl` module reads a key only from a file."""
        path = self._file.path.with_name(f".{secrets.token_hex(6)}.pem")
        with explained(f"write the certificate in {path.parent}"):
            try:
                with create_private(path) as file:
                    file.write(pem)
                self.tls.load_cert_chain(path)
            finally:
                path.unlink(missing_ok=True)

    def _announce(self, addresses: tuple[str, ...]) -> None:
        if not addresses:
            logger.warning(NO_NETWORK)
            return
        url = f"https://{addresses[0]}:{self._port}/"
        logger.info("Tablets reach the page at %s. `ayenay tablet` shows the codes to scan.", url)
        if sys.stdout and sys.stdout.isatty():  # Any other output may be a log, kept for others.
            print_codes(self.pairing, addresses, self._port)


def _trust_application(server: _TabletServer) -> web.Application:
    """It has no TLS, so it serves nothing secret and takes no token."""
    files = page_files()

    async def steps(_: web.Request) -> web.Response:
        return file_response(files, "trust.html")

    async def static(request: web.Request) -> web.Response:
        if not is_open(name := request.match_info["name"]):
            raise web.HTTPNotFound
        return file_response(files, name)

    async def certificate(_: web.Request) -> web.Response:
        # This type makes Safari offer the file as a profile.
        der = server.pairing.authority.der
        return web.Response(body=der, content_type="application/x-x509-ca-cert")

    application = web.Application(middlewares=[server.access.check_host_and_origin])
    application.on_response_prepare.append(add_headers)
    application.add_routes(
        [
            web.get("/", steps),
            web.get("/static/{name:.+}", static),
            web.get("/ayenay.crt", certificate),
        ]
    )
    return application


@web.middleware
async def _only_local_peers(request: web.Request, handler: Handler) -> web.StreamResponse:
    """The computer may also have an address on the internet."""
    if not (request.remote and is_local(request.remote)):
        raise web.HTTPForbidden(text="Only devices on the local network are served here.\n")
    return await handler(request)


def _disconnect_all(runner: web.AppRunner) -> None:
    for connection in runner.server.connections if runner.server else ():
        if connection.transport:
            connection.transport.abort()
