"""A person's record, and the rules for names."""

import hashlib
import re
import unicodedata
from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from acquisition.errors import UserError
from service.calibration.preferences import Preferences

FORMAT_VERSION = 1
LONGEST_NAME = 80
RECORD = "person.json"
RUNS = "runs"
MODELS = "models"
# Within the person's folder. No part can be `..`, a drive, or a name that Windows reserves.
_PART = r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)[./])[A-Za-z0-9_-]{1,64}"
MODEL_PATH = rf"({MODELS}|{RUNS}/{_PART})/{_PART}\.ayenay"
RUN_PATH = rf"{RUNS}/{_PART}/{_PART}\.(json|xdf)"
# Controls, line breaks, and the marks that reverse the text after them.
_UNFIT = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class LastCheck(Struct, frozen=True):
    passed: bool
    time: Annotated[str, Meta(max_length=40)]


class Person(Struct, frozen=True, kw_only=True):
    format_version: int = FORMAT_VERSION
    name: str
    created: str
    preferences: Preferences = Preferences()
    # The file of each kind of model that comes back with them.
    models: dict[str, Annotated[str, Meta(pattern=rf"\A{MODEL_PATH}\Z")]] = {}
    flicker_check: LastCheck | None = None  # the other ways keep theirs in their model's file


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def is_today(time: str | None) -> bool:
    try:
        return datetime.fromisoformat(time or "").astimezone().date() == datetime.now().date()
    except (ValueError, OverflowError):
        return False


def tidy_name(name: str) -> str:
    """One spelling, however the keyboard composed its letters."""
    tidy = unicodedata.normalize("NFC", name).strip()
    is_visible = any(unicodedata.category(letter)[0] in "LNPS" for letter in tidy)
    if not is_visible or len(tidy) > LONGEST_NAME or _UNFIT.search(tidy):
        raise UserError(
            f"{name[:100]!r} cannot be a name. Use 1 to {LONGEST_NAME} characters on one line, "
            "without control characters."
        )
    return tidy


def folder_name(name: str) -> str:
    """Distinct for distinct names, also where the disk ignores case."""
    hint = re.sub(r"[^a-z0-9]+", "-", name.lower())[:24].strip("-")
    return f"{hint or 'person'}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
