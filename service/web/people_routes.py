"""What is too large for the socket: a history, a menu, and a person's export and import."""

import asyncio
import tempfile
from collections.abc import Awaitable, Callable
from typing import Literal, TypeVar, get_args
from urllib.parse import quote

import msgspec
from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from acquisition.errors import UserError
from service.people import archive, history, menu
from service.people.disk import LARGEST_RECORD_BYTES, explained, make_private
from service.people.everyday_menu import items_of
from service.people.history_filter import HistoryFilter
from service.people.person import folder_name
from service.people.preferences import Language
from service.phrases import Refusal, phrase_of, refused_as
from service.web.people import PeopleRequests
from service.web.security import PageAccess

T = TypeVar("T")

_PAGE = 50
_PIECE_BYTES = 1 << 20


class _Mark(msgspec.Struct):
    id: str
    wrong: bool
    note: str = ""


class _MenuChange(msgspec.Struct):
    items: tuple[menu.MenuItem, ...] | msgspec.UnsetType | None = msgspec.UNSET
    questions: tuple[menu.SavedQuestion, ...] | msgspec.UnsetType = msgspec.UNSET


def people_routes(people: PeopleRequests, access: PageAccess) -> list[web.RouteDef]:
    def restricted(
        serve: Callable[[PeopleRequests, web.Request], Awaitable[web.StreamResponse]],
    ) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            access.require(request)
            try:
                return await serve(people, request)
            except UserError as error:
                if request.headers.get(hdrs.ACCEPT) == "application/json":  # The page asks so.
                    return _json(phrase_of(error), status=400)
                return web.Response(status=400, text=f"{error}\n")

        return handle

    return [
        web.get("/people/history", restricted(_history)),
        web.get("/people/history.csv", restricted(_csv)),
        web.get("/people/history/counts", restricted(_counts)),
        web.post("/people/history/mark", restricted(_mark)),
        web.get("/people/menu", restricted(_menu)),
        web.post("/people/menu", restricted(_menu)),
        web.get("/people/export", restricted(_export), allow_head=False),
        web.post("/people/import", restricted(_import)),
    ]


async def _name(people: PeopleRequests, request: web.Request) -> str:
    return (await asyncio.to_thread(people.store.load, request.query.get("name", ""))).name


async def _body(request: web.Request, kind: type[T]) -> T:
    content = await request.clone(client_max_size=LARGEST_RECORD_BYTES).read()
    try:
        return msgspec.json.decode(content, type=kind)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise UserError(f"The request was not understood: {error!s:.200}.") from error


async def _menu(people: PeopleRequests, request: web.Request) -> web.Response:
    """Without a name it gives the everyday menu, which cannot be changed."""
    found, languages = menu.Menu(), get_args(Language)
    if request.method == hdrs.METH_POST:
        change = msgspec.structs.asdict(await _body(request, _MenuChange))
        parts = {name: part for name, part in change.items() if part is not msgspec.UNSET}
        store = people.store.menu(await _name(people, request))
        with refused_as("menu_unfit"):
            found = await asyncio.to_thread(store.change, **parts)
    elif request.query.get("name"):
        found = await asyncio.to_thread(people.store.menu(await _name(people, request)).load)
    language = next((code for code in languages if code == request.query.get("language")), None)
    described = {
        "items": items_of(found, language or languages[0]),
        "is_own": found.items is not None,
        "questions": found.questions,
        "limits": {
            "in_a_level": menu.MOST_IN_A_LEVEL,
            "levels": menu.MOST_LEVELS,
            "items": menu.MOST_ITEMS,
            "label": menu.LONGEST_LABEL,
        },
    }
    return _json(described)


def _filter(request: web.Request) -> HistoryFilter:
    given = {name: value for name, value in request.query.items() if value}
    try:
        return msgspec.convert(given, HistoryFilter, strict=False)
    except msgspec.ValidationError as error:
        raise UserError(f"The history's filter was not understood: {error!s:.200}.") from error


def _json(content: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(content)
    return web.Response(status=status, body=body, content_type="application/json")


async def _history(people: PeopleRequests, request: web.Request) -> web.Response:
    kept = people.store.history(await _name(people, request))
    before = request.query.get("before", "")
    bound = int(before) if before.isdecimal() and len(before) < 18 else None
    rows = await asyncio.to_thread(kept.latest, _PAGE + 1, bound, _filter(request))
    older = rows[_PAGE - 1][0] if len(rows) > _PAGE else None
    return _json({"entries": [entry for _, entry in rows[:_PAGE]], "older": older})


async def _counts(people: PeopleRequests, request: web.Request) -> web.Response:
    kept = people.store.history(await _name(people, request))
    by: Literal["day", "question"] = "question" if request.query.get("by") == "question" else "day"
    return _json(await asyncio.to_thread(kept.counts, by, _filter(request)))


async def _mark(people: PeopleRequests, request: web.Request) -> web.Response:
    mark = await _body(request, _Mark)
    kept = people.store.history(await _name(people, request))
    await asyncio.to_thread(kept.mark, mark.id, mark.wrong, mark.note)
    return web.json_response({})


async def _csv(people: PeopleRequests, request: web.Request) -> web.Response:
    name = await _name(people, request)
    entries = people.store.history(name).entries(_filter(request))
    body = await asyncio.to_thread(history.as_csv, name, entries)
    headers = _attachment(name, "-history.csv")
    return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=headers)


async def _export(people: PeopleRequests, request: web.Request) -> web.StreamResponse:
    """The file is written whole before it is sent, so that a failure gives no short file."""
    name = await _name(people, request)
    with explained("export"):
        file = await asyncio.to_thread(lambda: tempfile.TemporaryFile(dir=people.store.folder))  # noqa: SIM115
    with file:
        await asyncio.to_thread(archive.export_person, people.store, name, file)
        response = web.StreamResponse(headers=_attachment(name, ".zip"))
        response.content_type, response.content_length = "application/zip", file.tell()
        await response.prepare(request)
        file.seek(0)
        while piece := await asyncio.to_thread(file.read, _PIECE_BYTES):
            await response.write(piece)
    return response


async def _import(people: PeopleRequests, request: web.Request) -> web.Response:
    store, most = people.store, archive.MAX_EXPORT_BYTES
    too_large = Refusal(
        "import_unfit", f"The file is over the limit of {most >> 20} MB, so it is no export."
    )
    if (request.content_length or 0) > most:
        raise too_large
    with explained(f"write to {store.folder}"):
        folder = await asyncio.to_thread(make_private, store.folder)
        with await asyncio.to_thread(lambda: tempfile.TemporaryFile(dir=folder)) as file:
            async for piece in request.content.iter_chunked(_PIECE_BYTES):
                if file.tell() + len(piece) > most:
                    raise too_large
                await asyncio.to_thread(file.write, piece)
            with refused_as("import_unfit"):
                person = await asyncio.to_thread(archive.import_person, store, file, "The file")
    await people.read_listing()
    return web.json_response({"name": person.name})


def _attachment(name: str, ending: str) -> dict[str, str]:
    own = "".join(letter if letter.isalnum() else "-" for letter in name).strip("-") or "person"
    names = f"filename=\"{folder_name(name)}{ending}\"; filename*=UTF-8''{quote(own + ending)}"
    return {hdrs.CONTENT_DISPOSITION: f"attachment; {names}"}
