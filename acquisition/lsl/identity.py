"""Whether a stream can be the headset that was in use, or may be someone else's."""

import re
from collections.abc import Iterable, Sequence

from acquisition.errors import UserError, listing
from acquisition.lsl.directory import FORGET_AFTER_S, ListedStream
from acquisition.stream_header import StreamHeader

# A sender makes these ids anew at each start: pylsl's hash, a UUID or part of one, and our own.
_ID_OF_A_RUN = re.compile(
    r"-?\d{15,20}|ayenay-[0-9a-f]{12}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
    r"|(?=.*[a-f])([0-9a-f]{8}|[0-9a-f]{16,})"
)
_ADDRESS_OR_SERIAL = re.compile(r"([0-9a-f]{2}[:-]){5}|(\d\D*){3}", re.IGNORECASE)


def names_a_device(header: StreamHeader) -> bool:
    """Whether the source id looks like one headset's own, such as `Muse00:55:DA:B0:06:D6`."""
    source_id, name = header.source_id.casefold(), header.name.casefold()
    if _ID_OF_A_RUN.fullmatch(header.source_id):
        return False
    return bool(_ADDRESS_OR_SERIAL.search(source_id)) or (name in source_id and name != source_id)


class HeadsetIdentity:
    """Remembers the headset in use, and the others of its name that were seen beside it."""

    def __init__(self) -> None:
        self.header: StreamHeader | None = None
        self.own_ids: set[str] = set()  # the LSL id of each run of its sender
        self._neighbours: dict[str, StreamHeader] = {}  # of the same name, by LSL id
        self._listed_before: set[str] = set()
        self._saw_several = False

    def adopt(self, stream: ListedStream, streams: Iterable[ListedStream]) -> None:
        if self.header and self.header.name != stream.header.name:
            self.own_ids, self._neighbours = set(), {}
        self.header = stream.header
        self.own_ids.add(stream.id)
        self._listed_before = {each.id for each in streams}

    def note_several(self) -> None:
        """Notes that several headsets send. If none was in use, the last may be anyone's."""
        self._saw_several = True

    def note_neighbours(self, eeg_streams: Iterable[ListedStream], connected_s: float) -> None:
        """Notes the streams that are listed while ours sends, since those are other headsets."""
        for stream in eeg_streams:
            # The last run of our own sender stays listed for a moment.
            fading = stream.id in self._listed_before and connected_s < FORGET_AFTER_S + 0.5
            namesake = self.header and stream.header.name == self.header.name
            if namesake and not fading and stream.id not in self.own_ids:
                self._neighbours[stream.id] = stream.header

    def admit(self, candidates: Sequence[ListedStream], has_model: bool) -> list[ListedStream]:
        """Returns the streams that may be taken, and raises UserError if there is none."""
        if admitted := [each for each in candidates if self._admits(each, has_model)]:
            return admitted
        cause = f"{self.header} is gone" if self.header else "Several headsets were sending"
        raise UserError(
            f"{cause}, and {listing(each.header for each in candidates)} may be someone else's. If "
            "it is the right one, choose it on the page, or start again with --stream SOURCE_ID."
        )

    def _admits(self, stream: ListedStream, has_model: bool) -> bool:
        ours, theirs = self.header, stream.header
        if ours is None:
            return not (has_model and self._saw_several)
        if stream.id in self.own_ids or stream.id in self._neighbours:
            return stream.id in self.own_ids
        same_id = bool(ours.source_id) and theirs.source_id == ours.source_id
        namesakes = [n for n in self._neighbours.values() if n.source_id == theirs.source_id]
        if same_id and names_a_device(ours) and not namesakes:
            return True
        if theirs.name != ours.name:
            return not has_model
        same_host = theirs.hostname == ours.hostname
        if same_id and same_host:
            return all(each.hostname != theirs.hostname for each in namesakes)
        if any(each.hostname == theirs.hostname for each in self._neighbours.values()):
            return False
        return not has_model or (same_host and not (names_a_device(ours) or names_a_device(theirs)))
