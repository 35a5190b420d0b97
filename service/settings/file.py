"""Reads the TOML settings file, and lays the command line's flags over it."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any, TypeVar

import msgspec

from acquisition.errors import UserError, listing
from acquisition.text_files import read_text
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Settings
from classifiers.registry import DECODERS
from service.settings.definition import Configuration, HeadsetSettings, ServiceSettings

S = TypeVar("S", bound=msgspec.Struct)

_CREDENTIALS = ("ca_file", "password_file", "token_file")
_PATHS = ("model", "record", "data_dir", "questions", "board_file", *_CREDENTIALS)
_LISTS = ("channels", "labels", "peers", "allowed_hosts", "triggers", "override", "hz")
_SWITCHES = {"call": "call", "gestures": "gesture"}  # Each flag has its table.
_LARGEST_BYTES = 1 << 20
_TOP_KEYS = (*ServiceSettings.__struct_fields__, *HeadsetSettings.__struct_fields__)


def load_configuration(path: Path | None, flags: Mapping[str, Any]) -> Configuration:
    """`flags` has the file's shape; a None, False or empty value is a flag not given."""
    table = _read(path) if path else {}
    where = str(path) if path else "The options"
    given = _given(flags)
    sections = _sections()
    _check_keys(table, (*_TOP_KEYS, *sections, "headsets"), where)
    entries = table.get("headsets", [{}])
    if not isinstance(entries, list) or not entries:
        raise UserError(f"{where}: write each headset as a [[headsets]] table.")

    def part(source: Mapping[str, Any], kind: type[S]) -> dict[str, Any]:
        return {key: value for key, value in source.items() if key in kind.__struct_fields__}

    def section(name: str) -> Settings:
        place = f"{where}, [{name}]"
        keys = _table(table.get(name, {}), place) | given.get(name, {})
        return _convert(keys, sections[name], place)

    shared, overriding = part(table, HeadsetSettings), part(given, HeadsetSettings)
    return Configuration(
        service=_convert(part(table | given, ServiceSettings), ServiceSettings, where),
        headsets=tuple(
            _convert(shared | _table(entry, where) | overriding, HeadsetSettings, where)
            for entry in entries
        ),
        decoders=tuple(map(section, sections)),
    )


def tidy_flags(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A Python program's keywords as flags. Those of [choice] may also stand by themselves."""
    of_choice = [key for key in ChoiceSettings.__struct_fields__ if key not in _TOP_KEYS]
    sections = _sections()
    _check_keys(keywords, (*_TOP_KEYS, *of_choice, *sections, *_SWITCHES), "The options")
    plain = msgspec.to_builtins(dict(keywords), enc_hook=_builtin)
    flags: dict[str, Any] = _tidy(plain, Path("options"))
    for section in sections:
        _table(flags.setdefault(section, {}), f"The option {section}")
    flags["choice"] |= {key: flags.pop(key) for key in of_choice if key in flags}
    return flags


def _sections() -> dict[str, type[Settings]]:
    """The tables of the decoders that have settings, by name."""
    kinds = {decoder.payload_type.kind: decoder.settings_type for decoder in DECODERS}
    return {name: kind for name, kind in kinds.items() if kind.__struct_fields__}


def _builtin(value: Any) -> object:
    if not isinstance(value, PurePath) and not hasattr(value, "tolist"):
        raise UserError(f"{value!r} cannot be a setting. Give a text, a number or a list.")
    return str(value) if isinstance(value, PurePath) else value.tolist()


def _given(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _given(value) if isinstance(value, dict) else value
        for key, value in flags.items()
        if value is not None and value is not False and value not in ((), [])
    }


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        nearby = listing(sorted(each.name for each in path.parent.glob("*.toml")))
        raise UserError(f"There is no settings file {path}. TOML files there: {nearby}.")
    if path.stat().st_size > _LARGEST_BYTES:
        raise UserError(f"{path} is over 1 MB, so it is not a settings file.")
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        table: dict[str, Any] = _tidy(tomllib.loads(text), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = _syntax_hint(text, str(error))
        raise UserError(f"{path} is not valid TOML: {error}.{hint}") from error
    return table


def _syntax_hint(text: str, error: str) -> str:
    number = re.search(r"line (\d+)", error)
    lines = text.split("\n")
    line = lines[int(number[1]) - 1] if number else lines[-1]
    hints = {
        r"[“”‘’]": "Use straight quotes.",  # noqa: RUF001
        r"=\s*\d+,\d": "Write decimals with a point.",
        r'"[^"]*\\': "Put Windows paths in single quotes.",
        r"[\u00a0\u200b]": "It holds an invisible character; type it again.",
        r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
        r"^\s*[^#=\[\s][^=]*$": "Start a title or comment with #.",
        r"=\s*[A-Za-z]": "Put text in quotes.",
    }
    hint = next((hint for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f" The line is {line[:200]!r}. {hint}".rstrip()


def _tidy(value: Any, path: Path, key: str = "") -> Any:
    """Accept keys in any case, with - or _, paths relative to the file, and "A,B" as a list."""
    if isinstance(value, dict):
        tidied: dict[str, Any] = {}
        for name, inner in value.items():
            plain = name.strip().lower().replace("-", "_")
            if not key and plain in _SWITCHES:  # `call = true` is short for its table.
                plain = _SWITCHES[plain]
                inner = {"enabled": inner} if isinstance(inner, bool) else inner
            if plain in tidied:
                raise UserError(f"{path} sets {plain!r} twice, in different spellings.")
            tidied[plain] = _tidy(inner, path, plain)
        return tidied
    if isinstance(value, list):
        return [_tidy(inner, path, key if key in _PATHS else "") for inner in value]
    if isinstance(value, str) and key in _PATHS:
        if "\0" in value:
            raise UserError(f"{path}: {key} holds a NUL character.")
        return str(path.parent / (Path(value).expanduser() if value[:2] == "~/" else value))
    if isinstance(value, str) and key in _LISTS:
        return [name.strip() for name in value.split(",") if name.strip()]
    if isinstance(value, str) and key in ("mains", "discover", "way"):
        return int(value) if value in ("50", "60") else value.lower()
    if type(value) is int and key in ("http", "broker_listen"):
        return str(value)  # It is a port on this machine.
    return value


def _table(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UserError(f"{where}: expected a table of settings, not {value!r}.")
    return value


def _check_keys(table: Iterable[str], known: Iterable[str], where: str) -> None:
    known = tuple(known)
    for key in table:
        if key not in known:
            raise UserError(f"{where}: unknown key {key!r}. {_key_hint(key, known)}")


def _key_hint(key: str, known: tuple[str, ...]) -> str:
    if key in _TOP_KEYS:
        return "It belongs at the top of the file, above the first [table]."
    if key in ("password", "token"):
        return f"Secrets do not go here: put it in a file, and set {key}_file."
    for name, kind in _sections().items():
        # The flag --call-pace is `pace` in [call].
        if (field := key.removeprefix(f"{name}_")) in kind.__struct_fields__:
            return f"Set {field!r} in the table [{name}]."
    nearest = difflib.get_close_matches(key, known, n=1, cutoff=0.6)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Known keys: {listing(known)}."


def _convert(table: dict[str, Any], kind: type[S], where: str) -> S:
    _check_keys(table, kind.__struct_fields__, where)
    try:
        return msgspec.convert(table, kind, strict=False)
    except msgspec.ValidationError as error:
        key = re.search(r"`\$\.(\w+)", str(error))
        choices = _allowed_values(kind, key[1]) if key else []
        hint = f" It takes: {listing(choices)}." if choices else ""
        raise UserError(f"{where}: {str(error).replace('`$.', '`')}.{hint}") from error


def _allowed_values(kind: type[msgspec.Struct], key: str) -> list[object]:
    """It is empty unless the key takes only certain values."""
    field = msgspec.json.schema(kind)["$defs"][kind.__name__]["properties"].get(key, {})
    parts = (field, field.get("items", {}), *field.get("anyOf", ()))
    return [value for part in parts for value in part.get("enum", ())]
