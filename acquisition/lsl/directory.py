"""Lists the streams that are on LSL now."""

import threading
import time
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from acquisition.lsl import library
from acquisition.lsl.peers import Peers
from acquisition.stream_header import BadHeader, StreamHeader, decode_header

FORGET_AFTER_S = 2.5
_FRESH_S = 0.1
_FRESH_PER_STREAM_S = 0.005  # a long list takes long to read, and so is read less often
LOOK_UP_EVERY_S = 5.0


@dataclass(frozen=True, eq=False)
class ListedStream:
    """A stream that the search has found."""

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
        peers = library.peers()
        peers.look_up()
        self._resolvers = [_resolver()]
        self._lock = threading.Lock()
        self._known: dict[str, ListedStream] = {}
        self._sorted: Sequence[ListedStream] = ()
        self._read_at = -_FRESH_S
        self._started_at = library.local_clock()
        if peers.hosts:
            arguments = (weakref.ref(self), peers)
            threading.Thread(target=_follow, args=arguments, name="peers", daemon=True).start()

    @property
    def age_s(self) -> float:
        """Streams answer over about a second, so a younger directory may be incomplete."""
        return library.local_clock() - self._started_at

    def streams(self) -> Sequence[ListedStream]:
        """The streams in order of name. The same object is returned until something changes."""
        with self._lock:
            now = library.local_clock()
            if now - self._read_at >= max(_FRESH_S, _FRESH_PER_STREAM_S * len(self._known)):
                infos = {info.uid(): info for each in self._resolvers for info in each.results()}
                found = (self._known.get(uid) or _listed(uid, info) for uid, info in infos.items())
                known, self._read_at = {stream.id: stream for stream in found if stream}, now
                if known != self._known:
                    self._known = known
                    self._sorted = tuple(sorted(known.values(), key=lambda each: each.header.name))
            return self._sorted

    def look_up(self, peers: Peers) -> None:
        """Starts a new search if a peer has a new address. The old one ends at the next call."""
        new = [_resolver()] if peers.look_up() else []
        with self._lock:
            if self._resolvers:
                self._resolvers = [self._resolvers[-1], *new]

    def close(self) -> None:
        """Ends the search, which would otherwise keep some of LSL's ports until it is collected."""
        with self._lock:
            self._resolvers, self._known, self._sorted = [], {}, ()


def _follow(reference: weakref.ref[Directory], peers: Peers) -> None:
    while True:
        time.sleep(LOOK_UP_EVERY_S)
        if (directory := reference()) is None:
            return
        directory.look_up(peers)
        del directory


def _resolver() -> Any:
    return library.load().ContinuousResolver(forget_after=FORGET_AFTER_S)


def _listed(uid: str, info: Any) -> ListedStream | None:
    try:
        return ListedStream(uid, read_header(info)[0], info)
    except BadHeader:
        return None
