"""What is on LSL now."""

import threading
from dataclasses import dataclass
from typing import Any

from acquisition.lsl import library
from acquisition.stream_header import BadHeader, StreamHeader, decode_header

FORGET_AFTER_S = 2.5
_FRESH_S = 0.1


@dataclass(frozen=True, eq=False)
class Listed:
    id: str  # new each time the sender starts
    header: StreamHeader
    info: Any

    def summary(self) -> dict[str, object]:
        header = self.header
        return {
            "name": header.name,
            "type": header.type,
            "channels": len(header.columns),
            "rate": header.rate,
            "format": header.format,
            "source_id": header.source_id,
            "host": header.hostname,
            "id": self.id,
        }


def read_header(info: Any) -> tuple[StreamHeader, bytes]:
    """The description of a stream, and its XML."""
    try:
        xml = info.as_xml().encode()
    except UnicodeDecodeError as error:
        xml = bytes(error.object)  # a host name in a Windows code page, say
    return decode_header(xml), xml


class Directory:
    """One search, kept up by liblsl and shared by every headset. Safe to use from any thread."""

    def __init__(self) -> None:
        self._resolver = library.load().ContinuousResolver(forget_after=FORGET_AFTER_S)
        self._lock = threading.Lock()
        self._known: dict[str, Listed] = {}
        self._read_at = -_FRESH_S
        self._started_at = library.local_clock()

    @property
    def age_s(self) -> float:
        """Streams answer over about a second, so a younger directory may be incomplete."""
        return library.local_clock() - self._started_at

    def streams(self) -> list[Listed]:
        with self._lock:
            if (now := library.local_clock()) - self._read_at >= _FRESH_S:
                infos = {info.uid(): info for info in self._resolver.results()}
                found = (self._known.get(uid) or _listed(uid, info) for uid, info in infos.items())
                self._known = {stream.id: stream for stream in found if stream}
                self._read_at = now
            return sorted(self._known.values(), key=lambda stream: stream.header.name)


def _listed(uid: str, info: Any) -> Listed | None:
    try:
        return Listed(uid, read_header(info)[0], info)
    except BadHeader:
        return None
