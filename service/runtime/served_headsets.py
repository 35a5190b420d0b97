"""Which headsets this instance serves."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase

from msgspec import structs

from acquisition.errors import UserError
from service.messages import DEFAULT_HEADSET, slug
from service.settings.definition import HeadsetSettings


@dataclass(frozen=True)
class Shard:
    """Instances share out headsets by a rule, so they need not know of each other."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str | None) -> "Shard":
        match = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text or "1/1")
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise UserError(
                f"--shard takes I/N, such as 2/3 for the second of three, not {text!r}."
            )
        return cls(int(match[1]), int(match[2]))

    def serves_position(self, position: int) -> bool:
        """Positions count from 1."""
        return (position - self.number) % self.count == 0

    def serves_name(self, name: str) -> bool:
        """Numbered names go to the shards in turn, and other names by a hash."""
        if numbered := re.search(r"(\d{1,9})\D*$", name):
            return self.serves_position(int(numbered[1]))
        return self.serves_position(int.from_bytes(hashlib.sha256(name.encode()).digest()[:4]))


def listed_headsets(entries: Iterable[HeadsetSettings], shard: Shard) -> list[HeadsetSettings]:
    """The entries that name one stream each, with their ids filled in."""
    entries = list(entries)
    if any(entry.board and entry.stream for entry in entries):
        raise UserError("A headset is read from --stream or from --board. Give only one of them.")
    fixed = [entry for entry in entries if not entry.is_pattern]
    if len(entries) > 1:
        if any(entry.stream is None and entry.board is None for entry in fixed):
            raise UserError("With several headsets, each needs a `stream` or a `board`.")
        fixed = [for_stream(entry, entry.stream or entry.board or "") for entry in fixed]
    fixed = [structs.replace(entry, headset=entry.headset or DEFAULT_HEADSET) for entry in fixed]
    for key in ("headset", "record", "person"):
        values = [value for entry in fixed if (value := getattr(entry, key))]
        if repeated := {value for value in values if values.count(value) > 1}:
            raise UserError(f"Two headsets have the same `{key}`: {min(repeated)!r}.")
        for entry in entries:
            if entry.is_pattern and "{name}" not in (getattr(entry, key) or "{name}"):
                raise UserError(f"With a stream pattern, `{key}` must contain {{name}}.")
    return [entry for position, entry in enumerate(fixed, 1) if shard.serves_position(position)]


def matched_headsets(
    entries: Iterable[HeadsetSettings], names: Iterable[str], shard: Shard
) -> Iterator[HeadsetSettings]:
    """A headset for each stream name that a pattern matches and no entry names outright."""
    entries = list(entries)
    for name in sorted(set(names) - {entry.stream for entry in entries}):
        patterns = (entry for entry in entries if entry.is_pattern)
        entry = next((each for each in patterns if fnmatchcase(name, each.stream or "")), None)
        if entry and shard.serves_name(name):
            yield for_stream(entry, name)


def for_stream(entry: HeadsetSettings, name: str) -> HeadsetSettings:
    """A stream's name reaches topics and paths only as a slug."""
    safe = slug(name)
    return structs.replace(
        entry,
        stream=entry.stream and name,
        headset=(entry.headset or "{name}").replace("{name}", safe),
        markers=entry.markers and entry.markers.replace("{name}", name),
        model=tuple(path.replace("{name}", safe) for path in entry.model_paths),
        person=entry.person and entry.person.replace("{name}", name),
        record=entry.record and entry.record.replace("{name}", safe),
    )
