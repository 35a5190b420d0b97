"""Reads and writes the body of an `ask` message, and says what is wrong with a bad one."""

import re
import secrets
import unicodedata
from contextlib import suppress
from typing import Any

import msgspec
from msgspec import structs

from acquisition.errors import UserError
from acquisition.limits import MAX_INBOUND_BYTES, MAX_LABEL_LENGTH, MAX_OPTIONS
from classifiers.choice.ways import way_named
from service.messages import Ask

_EXAMPLE = 'A question is plain text, or JSON such as {"id": "q1", "text": "Tea?"}'
# Windows' shell keeps single quotes, and a comment or a code fence may come before the object.
_LIKE_JSON = re.compile(r"""^['"\s]*(\{|\[\s*[\[{"])|\{\s*"\w+"\s*:""")
_JSON_ERRORS = (msgspec.MsgspecError, UnicodeError, RecursionError)


def parse_ask(body: bytes) -> Ask:
    """Return the question with its id as text, which is made up if it has none."""
    if len(body) > MAX_INBOUND_BYTES:
        raise UserError(
            f"A question of {len(body)} bytes is over the limit of {MAX_INBOUND_BYTES}."
        )
    fields = _fields_of(body)
    if not fields.get("text") and isinstance(fields.get("question"), str):
        fields["text"] = fields["question"]
    if isinstance(way := fields.get("way"), str):
        fields["way"] = way.strip().lower() or None
    try:
        ask = msgspec.convert(fields, Ask)
    except msgspec.ValidationError as error:
        raise UserError(f"{_EXAMPLE}: {str(error).replace('`$.', '`')}.") from error
    if ask.way:
        way_named(ask.way)
    check_options(ask.text, ask.options, ask.opposite)
    return structs.replace(ask, id=str(ask.id) or secrets.token_hex(6))


def encode_ask(**fields: object) -> bytes:
    """Make the body of a question, and raise for one that the service would refuse."""
    try:
        body = msgspec.json.encode(fields)
    except (TypeError, UnicodeError) as error:
        raise UserError(f"A question and its options must be text: {error}.") from error
    parse_ask(body)
    return body


def check_options(text: str, options: tuple[str, ...] | None, opposite: str | None) -> None:
    """Refuse options that a person could not tell apart, and an opposite that is none."""
    if options is not None and not 2 <= len(options) <= MAX_OPTIONS:
        raise UserError(f"A question takes 2 to {MAX_OPTIONS} options, not {len(options)}.")
    shown = [_as_seen(label) for label in options or ()]
    for number, label in enumerate(options or (), 1):
        if not shown[number - 1] or _has_controls(label):
            raise UserError(f"Option {number} must be one line of text that is not blank.")
        if len(label) > MAX_LABEL_LENGTH:
            raise UserError(f"Option {number} is longer than {MAX_LABEL_LENGTH} characters.")
        if shown[number - 1] in shown[: number - 1]:
            raise UserError(f"Option {number} repeats an earlier one: {label!r}.")
    if opposite:
        if options:
            raise UserError("Only a question for yes or no can have an `opposite`.")
        if len({"", _as_seen(text), _as_seen(opposite)}) < 3:
            raise UserError("The question and its `opposite` must be two different texts.")


def unknown_fields(body: bytes) -> list[str]:
    """The fields of a valid question that are ignored, as a misspelt `options` would be."""
    known = (*Ask.__struct_fields__, "question")
    return sorted({name.lower() for name in _fields_of(body)}.difference(known))


def id_in(body: bytes) -> str | None:
    """The id of a question that was refused, if it can still be read."""
    with suppress(UserError, msgspec.ValidationError):
        return str(msgspec.convert({"id": _fields_of(body).get("id")}, Ask).id) or None
    return None


def _fields_of(body: bytes) -> dict[str, Any]:
    try:
        text = body.decode("utf-8-sig").strip()
    except UnicodeError as error:
        raise UserError(f"{_EXAMPLE}, in UTF-8: {error}.") from error
    # Clearing a retained message sends an empty one, which must not put a question.
    if not text:
        raise UserError(f"{_EXAMPLE}, and this message is empty.")
    try:
        value = msgspec.json.decode(text)
    except _JSON_ERRORS as error:
        if _LIKE_JSON.search(text) or _has_controls("".join(text.split())):
            raise UserError(f"{_EXAMPLE}: {error}.") from error
        return {"text": text}
    if isinstance(value, dict):
        # C# and Go write `Text`, and null for what is not set. A name in lower case wins.
        given = {name: each for name, each in value.items() if each is not None}
        return {name.lower(): each for name, each in given.items()} | given
    if not isinstance(value, str) or value.lstrip().startswith("{"):
        raise UserError(f"{_EXAMPLE}, not {text[:40]}.")
    return {"text": value}


def _as_seen(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def _has_controls(text: str) -> bool:
    return any(unicodedata.category(character) == "Cc" for character in text)
