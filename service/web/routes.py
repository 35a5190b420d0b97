"""Every route. Only the probes, the sign-in form and its files are open without the token."""

from pathlib import Path
from urllib.parse import parse_qs

from aiohttp import hdrs, web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from acquisition.limits import MAX_INBOUND_BYTES
from service.web.health import metrics_registry, why_not_ready
from service.web.people_routes import people_routes
from service.web.security import HEADERS, PageAccess
from service.web.site import Site
from service.web.sockets import serve_tab
from service.web.way_scripts import way_scripts

_STATIC = Path(__file__).with_name("static")
# `mimetypes` is not used, since Windows' registry can make it wrong for modules.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_OPEN_FILES = ("base.css", "icon.svg", "sign-in.js", "language.js", "state.js")


def make_application(site: Site, access: PageAccess) -> web.Application:
    routes = _Routes(site, access)
    application = web.Application(
        middlewares=[access.check_host_and_origin], client_max_size=MAX_INBOUND_BYTES
    )
    application.on_response_prepare.append(add_headers)
    application.add_routes(
        [
            web.get("/", routes.page),
            web.post("/", routes.sign_in),
            web.get("/pair", routes.pair),
            web.get("/static/{name:.+}", routes.static),
            web.get("/socket", routes.socket),
            web.get("/healthz", routes.healthz),
            web.get("/readyz", routes.readyz),
            web.get("/metrics", routes.metrics),
            *people_routes(site.people, access),
        ]
    )
    return application


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def page_files() -> dict[str, bytes]:
    """The files are held in memory, so that no request reaches the disk."""
    return {
        path.relative_to(_STATIC).as_posix(): path.read_bytes()
        for path in _STATIC.rglob("*")
        if path.suffix in _TYPES
    } | way_scripts()


def is_open(name: str) -> bool:
    """Whether the file is needed before signing in."""
    return name in _OPEN_FILES or name.startswith("languages/")


def file_response(files: dict[str, bytes], name: str) -> web.Response:
    if name not in files:
        raise web.HTTPNotFound
    return web.Response(body=files[name], content_type=_TYPES[Path(name).suffix], charset="utf-8")


class _Routes:
    def __init__(self, site: Site, access: PageAccess) -> None:
        self._site, self._access = site, access
        self._registry = metrics_registry(site)
        self._files = page_files()

    async def page(self, request: web.Request) -> web.Response:
        if not self._access.admits(request):
            return self._form()
        response = file_response(self._files, "index.html")
        if self._access.cookie_age_s:
            self._access.remember(request, response)
        return response

    async def pair(self, _: web.Request) -> web.Response:
        """The form's script signs in with the token that follows `#` in the address."""
        return file_response(self._files, "sign-in.html")

    async def sign_in(self, request: web.Request) -> web.Response:
        fields = parse_qs((await request.read()).decode(errors="replace"))
        if not self._access.is_token(request, fields.get("token", [""])[0]):
            return self._form(after_wrong_token=True)
        response = web.Response(status=303, headers={hdrs.LOCATION: "./"})
        self._access.remember(request, response)
        return response

    async def static(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if not is_open(name):
            self._access.require(request)
        return file_response(self._files, name)

    async def socket(self, request: web.Request) -> web.StreamResponse:
        self._access.require(request)
        return await serve_tab(self._site, request)

    async def healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readyz(self, request: web.Request) -> web.Response:
        cause = why_not_ready(self._site.summaries(), self._access.admits(request))
        return web.Response(status=503 if cause else 200, text=f"{cause or 'ready'}\n")

    async def metrics(self, request: web.Request) -> web.Response:
        self._access.require(request)
        return web.Response(
            body=generate_latest(self._registry), headers={hdrs.CONTENT_TYPE: CONTENT_TYPE_LATEST}
        )

    def _form(self, after_wrong_token: bool = False) -> web.Response:
        form = self._files["sign-in.html"]
        if after_wrong_token:
            form = form.replace(b'role="alert" hidden', b'role="alert"')
        return web.Response(
            status=401,
            body=form,
            content_type="text/html",
            charset="utf-8",
            headers={hdrs.WWW_AUTHENTICATE: "Bearer"},
        )
