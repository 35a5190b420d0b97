"""A headset whose signal is an LSL stream."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.columns import needs_samples, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.limits import check_decodable
from acquisition.lsl import selection
from acquisition.lsl.base_source import SILENT_AFTER_S, BaseSource, Connected, Item
from acquisition.lsl.corrector import PulledChunk, StampCorrector
from acquisition.lsl.directory import FORGET_AFTER_S, Directory, ListedStream
from acquisition.lsl.identity import HeadsetIdentity
from acquisition.lsl.idle_sleep import LONGEST_BLOCK_S
from acquisition.lsl.inlet import LONG_BUFFER_S, PULL_TIMEOUT_S, SHORT_BUFFER_S, Inlet, StreamLost
from acquisition.lsl.library import local_clock
from acquisition.lsl.replay_buffer import FastReplayBuffer
from acquisition.stamps.counter import counter_column
from acquisition.stream_header import DTYPES, StreamHeader
from acquisition.types import SourceOptions

_SEARCH_EVERY_S = 0.2
_NEIGHBOURS_EVERY_S = 0.5
_PULLS_PER_SEARCH = 5  # among many streams, looking for a replacement takes long
_SHORT_PULL_S = 0.02


class StreamSource(BaseSource):
    """Finds the EEG stream, and finds it again whenever it is lost."""

    def __init__(
        self,
        directory: Directory,
        options: SourceOptions,
        deliver: Callable[[Item], None],
        one_of_many: bool = False,
    ) -> None:
        super().__init__(directory, options, deliver, one_of_many)
        self._lost: tuple[str, float] = ("", 0.0)  # its id, and when to try it again
        self._identity = HeadsetIdentity()
        self._corrector: tuple[str, StampCorrector] | None = None
        self._replay_buffer = FastReplayBuffer()

    def _attempt(self) -> None:
        stream = None
        try:
            stream = self._find()
            while stream:
                buffer_s = SHORT_BUFFER_S if self._one_of_many else LONG_BUFFER_S
                with closing(Inlet(stream, buffer_s)) as inlet:
                    stream = self._receive(inlet)
                self._last_why = ""
        except StreamLost:
            assert stream
            name = stream.header.name
            self._wait(f"The stream {name!r} was lost. Waiting for it.", at_once=True)
            self._lost, stream = (stream.id, self._directory.age_s + FORGET_AFTER_S), None
        except UserError as error:
            self._wait(str(error), misfit=stream is not None)
        self._stopping.wait(1.0 if stream else _SEARCH_EVERY_S)

    def _candidates(self) -> list[ListedStream]:
        identity, wanted, keep = self._identity, self._options.stream, self.keep_to_device
        if wanted in identity.own_ids:  # an LSL id lasts only as long as one run of the sender
            wanted, keep = None, True
        if wanted is None and keep and identity.header:
            wanted = identity.header.name
        # A dead sender stays listed for a moment, and trying it would delay finding the next.
        lost = self._lost[0] if self._directory.age_s < self._lost[1] else None
        streams = [stream for stream in self._directory.streams() if stream.id != lost]
        if found := selection.eeg_candidates(streams, wanted):
            return identity.admit(found, keep)
        raise selection.not_found("EEG", wanted, streams)

    def _find(self) -> ListedStream:
        found = self._candidates()
        if len(found) == 1:
            return found[0]
        live = selection.delivering(found)
        if len(live) > 1:
            self._identity.note_several()
        if len(live) != 1:
            raise selection.ambiguous(live or found)
        return live[0]

    def _replacement(self, silent: ListedStream) -> ListedStream | None:
        others = []
        with suppress(UserError):
            others = [stream for stream in self._candidates() if stream.id != silent.id]
        live = selection.delivering(others)
        return live[0] if len(live) == 1 else None

    def _connect(
        self, header: StreamHeader, corrector: StampCorrector, samples: NDArray[Any] | None = None
    ) -> None:
        source = f"The stream {header.name!r}"
        origin = SourceInfo(header.name, header.type, header.rate)
        plan = plan_columns(header.columns, self._options, source, origin, samples)
        rate = self._options.rate or header.rate
        check_decodable(rate, len(plan.channels), source)
        corrector.counter_column = counter_column(plan.columns, plan.device)
        self._deliver(Connected(header, rate, plan, np.dtype(DTYPES[header.format])))

    def _corrector_for(self, inlet: Inlet) -> StampCorrector:
        """Keeps what is known of a sender's clock when the connection to it is made again."""
        if self._corrector is None or self._corrector[0] != inlet.stream.id:
            rate = self._options.rate or inlet.header.rate
            check_decodable(rate, 1, f"The stream {inlet.header.name!r}")
            corrector = StampCorrector(inlet.header.name, rate, inlet.is_slow_replay)
            self._corrector = (inlet.stream.id, corrector)
        self._corrector[1].resume()
        return self._corrector[1]

    def _receive(self, inlet: Inlet) -> ListedStream | None:
        """Hands over samples until told to stop, or until a live stream replaces a silent one."""
        self._identity.adopt(inlet.stream, self._directory.streams())
        header, corrector = inlet.header, self._corrector_for(inlet)
        # Columns that their names do not explain are judged by their first second.
        unjudged: list[PulledChunk] | None = []
        if not needs_samples(header.columns, self._options):
            unjudged = None
            self._connect(header, corrector)
        # The markers are opened first, since a sender may start as soon as its EEG has a reader.
        self.markers.follow(header.name, corrector)
        inlet.open()
        # Counting empty pulls, not seconds, keeps a stall of our own from looking like silence.
        empty_pulls, opened_at, noted_at = 0, self._directory.age_s, 0.0
        noted: Sequence[ListedStream] = ()
        may_sleep, self._replay_buffer = False, FastReplayBuffer()
        while not (self._stopping.is_set() or self.kept_out):
            try:
                pull, n_fresh = self._pull(inlet, corrector, may_sleep)
            except StreamLost:
                self._empty_replay_buffer(corrector)
                self._deliver_all(corrector.flush(), corrector)
                raise
            if unjudged is None:
                self._take(corrector, pull)
            elif len(pull.stamps):
                unjudged = self._judge_columns(header, corrector, [*unjudged, pull])
            # A lone headset has a core to spare, and answers a little sooner if it never sleeps.
            in_short_blocks = 0 < n_fresh <= LONGEST_BLOCK_S * header.rate
            may_sleep = self._one_of_many and in_short_blocks and corrector.is_steady
            if not len(pull.stamps):
                empty_pulls += 1
                is_silent = empty_pulls * PULL_TIMEOUT_S >= SILENT_AFTER_S
                searches = not self._one_of_many or empty_pulls % _PULLS_PER_SEARCH == 0
                if is_silent and searches and (new := self._report_silence(inlet)):
                    self._empty_replay_buffer(corrector)
                    return new
                continue
            if empty_pulls * PULL_TIMEOUT_S >= SILENT_AFTER_S:
                self.markers.suspect_outage()
            empty_pulls = 0
            if pull.now.lsl - noted_at >= _NEIGHBOURS_EVERY_S:
                noted_at, listed = pull.now.lsl, self._directory.streams()
                connected_s = self._directory.age_s - opened_at
                if listed is not noted:
                    namesakes = selection.eeg_candidates(listed, header.name)
                    self._identity.note_neighbours(namesakes, connected_s)
                    noted = listed if connected_s > 2 * FORGET_AFTER_S else ()
        self._empty_replay_buffer(corrector)
        return None

    def _pull(
        self, inlet: Inlet, corrector: StampCorrector, may_sleep: bool
    ) -> tuple[PulledChunk, int]:
        """The next samples, and how many of them were seen to arrive."""
        clock = corrector.clock
        slept = may_sleep and self.idle_sleep.sleep(clock.latest or 0.0, clock.due_at)
        if not (slept and len((backlog := inlet.drain())[1])):
            raw, stamps = inlet.pull()
            return PulledChunk(raw, stamps, inlet.now()), len(stamps)
        # Only an arrival that is seen shows whether the stamps still keep time.
        for _ in range(round(LONGEST_BLOCK_S / _SHORT_PULL_S)):
            if self.idle_sleep.was_woken():
                break
            if len((fresh := inlet.pull(_SHORT_PULL_S))[1]):
                raw, stamps = map(np.concatenate, zip(backlog, fresh, strict=True))
                return PulledChunk(raw, stamps, inlet.now()), len(fresh[1])
        return PulledChunk(*backlog, inlet.now(), unwatched=True), 0

    def _judge_columns(
        self, header: StreamHeader, corrector: StampCorrector, pulls: list[PulledChunk]
    ) -> list[PulledChunk] | None:
        """Returns the pulls if they are too few, and otherwise hands them over."""
        if sum(len(each.stamps) for each in pulls) < (self._options.rate or header.rate):
            return pulls
        self._connect(header, corrector, np.concatenate([each.raw for each in pulls]))
        for each in pulls:
            self._take(corrector, each)
        return None

    def _take(self, corrector: StampCorrector, pull: PulledChunk) -> None:
        corrected = corrector.take(pull)
        latest, now = corrector.clock.latest or 0.0, pull.now.lsl
        if self._replay_buffer.is_holding or (corrector.is_fast_replay and latest > now + 1):
            self._replay_buffer.add(corrected, latest, now)
            corrected = self._replay_buffer.release(now, self.markers.read_until)
        self._deliver_all(corrected, corrector)

    def _empty_replay_buffer(self, corrector: StampCorrector) -> None:
        self._deliver_all(self._replay_buffer.release(local_clock()), corrector)

    def _report_silence(self, inlet: Inlet) -> ListedStream | None:
        """Returns a live stream that may take the silent one's place, if there is one."""
        name = inlet.header.name
        listed = next((s for s in self._directory.streams() if s.id == inlet.stream.id), None)
        if listed:
            inlet.still_listed(listed)
            self._wait(f"The stream {name!r} is listed but sends nothing. Is the headset on?")
        else:
            self._wait(f"The stream {name!r} sends nothing and is out of reach. Waiting for it.")
        return self._replacement(inlet.stream)
