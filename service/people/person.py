"""A person's record, the rules for names, and the form in which times are stored."""

import hashlib
import re
import unicodedata
from datetime import datetime, timedelta
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from service.people.disk import parse_record
from service.people.preferences import Preferences
from service.phrases import Refusal

FORMAT_VERSION = 1
LONGEST_NAME = 80
RECORD = "person.json"
RUNS = "runs"
MODELS = "models"
_CHECK_SUFFIX = "_check"
# These paths lie within the person's folder. No part can be `..`, a drive or a reserved name.
_PART = r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)[./])[A-Za-z0-9_-]{1,64}"
MODEL_PATH = rf"({MODELS}|{RUNS}/{_PART})/{_PART}\.ayenay"
RUN_PATH = rf"{RUNS}/{_PART}/{_PART}\.(json|xdf)"
# Controls, line breaks, and the marks that reverse the text after them.
_UNFIT = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class LastCheck(Struct, frozen=True):
    passed: bool
    time: Annotated[str, Meta(max_length=40)]


class PersonRecord(Struct, frozen=True, kw_only=True):
    format_version: int = FORMAT_VERSION
    name: str
    created: str
    preferences: Preferences = Preferences()
    # The file of each kind of model that comes back with them.
    models: dict[str, Annotated[str, Meta(pattern=rf"\A{MODEL_PATH}\Z")]] = {}
    # The last check of each way that has no model file to hold it. It is stored as `<way>_check`.
    checks: dict[str, LastCheck] = {}


def parse_person(content: bytes, where: object) -> PersonRecord:
    """Reads the content of a `person.json`."""

    def gather_checks(fields: dict[str, Any]) -> dict[str, Any]:
        keys = (key for key in fields if key.endswith(_CHECK_SUFFIX) and fields[key] is not None)
        return fields | {"checks": {key.removesuffix(_CHECK_SUFFIX): fields[key] for key in keys}}

    return parse_record(content, PersonRecord, FORMAT_VERSION, where, gather_checks)


def stored_fields(person: PersonRecord) -> dict[str, Any]:
    """The fields of the person's `person.json`."""
    fields: dict[str, Any] = msgspec.to_builtins(person)
    checks = fields.pop("checks")
    return fields | {f"{way}{_CHECK_SUFFIX}": check for way, check in checks.items()}


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def moment_of(time: str | None) -> float:
    """An ISO 8601 time in seconds since 1970, whatever its zone. An unreadable one is 0."""
    try:
        return datetime.fromisoformat(time or "").timestamp()
    except (ValueError, OverflowError, OSError):
        return 0.0


def is_today(time: str | None) -> bool:
    midnight = datetime.now().replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight.timestamp() <= moment_of(time) < (midnight + timedelta(days=1)).timestamp()


def tidy_name(name: str) -> str:
    """Gives a name one spelling, however the keyboard composed its letters."""
    tidy = unicodedata.normalize("NFC", name).strip()
    is_visible = any(unicodedata.category(letter)[0] in "LNPS" for letter in tidy)
    if not is_visible or len(tidy) > LONGEST_NAME or _UNFIT.search(tidy):
        raise Refusal(
            "name_unfit",
            f"{name[:100]!r} cannot be a name. Use 1 to {LONGEST_NAME} characters on one line, "
            "without control characters.",
            most=LONGEST_NAME,
        )
    return tidy


def folder_name(name: str) -> str:
    """Distinct names get distinct folders, also where the disk ignores case."""
    hint = re.sub(r"[^a-z0-9]+", "-", name.lower())[:24].strip("-")
    return f"{hint or 'person'}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
