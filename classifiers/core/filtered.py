"""A whole recording after the live signal path: filtered, judged, and with its markers placed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.errors import UserError, listing
from acquisition.types import Bools, Floats, Recording
from classifiers.core.decoder import Cue, EverySecond, Setup
from classifiers.core.schedule import run_recording
from classifiers.signal.filters import BROAD, WORKING_RATE, Mains
from classifiers.signal.path import Signal
from classifiers.signal.resampler import DELAY_S

_DELAY = round(DELAY_S * WORKING_RATE)
_LONGEST_GAP_S = 3600  # a longer one is a change of clock, not time that passed


@dataclass(frozen=True)
class FilteredRecording:
    """Positions count samples at WORKING_RATE."""

    channels: tuple[str, ...]
    samples: Floats  # (n_samples, n_channels), 1-100 Hz
    usable: Bools  # the same shape: False in each second on which the decoders would abstain
    usable_seconds: Bools  # (n_seconds, n_channels), for whole seconds of the source
    elapsed_s: Floats  # at the end of each of those seconds, gaps included
    markers: tuple[tuple[int, str], ...]  # in order; negative if before the first sample

    def positions_of(self, label: str) -> list[int]:
        return sorted({position for position, found in self.markers if found == label})

    def cut(self, start: int, stop: int) -> Floats:
        """The span, with NaN for each channel that is not usable throughout."""
        if start < 0 or stop > len(self.samples):
            return np.full((stop - start, len(self.channels)), np.nan, np.float32)
        return np.where(self.usable[start:stop].all(axis=0), self.samples[start:stop], np.nan)


class _SignalCopier(EverySecond):
    def __init__(self, signal: Signal, setup: Setup) -> None:
        super().__init__(signal, setup)
        self.parts: list[Floats] = []
        self.usable: list[Bools] = []
        self.lost_s: list[float] = []
        self.cues: list[Cue] = []
        self._copied = 0

    def observe(self, cue: Cue) -> None:
        if cue.question is None:
            self.cues.append(cue)

    def measure(self, stop: int) -> tuple[()]:
        self.lost_s.append(self.signal.timeline.losses(stop)[1])
        self._copy(stop, self.signal.unusable_channels(stop, 1))
        return ()

    def finish(self) -> None:
        """Copy the part of a second that is left, judged with the second before it."""
        signal = self.signal
        start, stop = signal.count - signal.second - 1, signal.count
        faulty = signal.timing_fault(start, stop)
        self._copy(
            stop, range(len(signal.channels)) if faulty else signal.broken_channels(start, stop)
        )

    def _copy(self, stop: int, broken: Iterable[int]) -> None:
        end = self.signal.working_count(stop)
        rows = self.signal.filtered.read(self._copied, end)
        self.parts.append(rows[:, BROAD].astype(np.float32))
        usable = np.ones(len(self.signal.channels), bool)
        usable[list(broken)] = False
        self.usable.append(usable)
        self._copied = end


def filter_recording(
    recording: Recording, channels: Sequence[int], mains: Mains = "both"
) -> FilteredRecording:
    """Run these channels through the same causal code as the live service."""
    picked = list(dict.fromkeys(channels))
    names = tuple(recording.channels[index] for index in picked)
    signal = Signal(recording.rate, names, mains)
    require_study_length(recording)
    copier = _SignalCopier(signal, Setup())
    narrowed = replace(recording, channels=names, samples=recording.samples[:, picked])
    list(run_recording(narrowed, signal, [copier]))
    copier.finish()
    usable = np.array(copier.usable)
    if not usable.any():
        raise no_usable_second(names)
    markers = [
        (-1 if cue.index is None else signal.working_count(cue.index) + _DELAY, cue.label)
        for cue in copier.cues
        if cue.index is not None or cue.time < recording.stamps[0]
    ]
    return FilteredRecording(
        channels=names,
        samples=np.concatenate(copier.parts),
        usable=np.repeat(usable, [len(part) for part in copier.parts], axis=0),
        usable_seconds=usable[:-1],
        elapsed_s=elapsed_seconds(copier.lost_s),
        markers=tuple(sorted(markers, key=lambda marker: marker[0])),
    )


def require_study_length(recording: Recording) -> None:
    if recording.duration < 2:
        raise UserError(f"It is {recording.duration:.2g} s long. A study needs at least 2 s.")


def no_usable_second(channels: Sequence[str]) -> UserError:
    return UserError(
        f"No second of {listing(channels)} is usable: all are flat, railed, noisy, NaN or "
        "mistimed. Choose other --channels, or check --unit and --rate."
    )


def elapsed_seconds(lost_s: Sequence[float]) -> Floats:
    """The time at the end of each second of samples, from the total that was lost by then."""
    return np.cumsum(1 + np.minimum(np.diff(lost_s, prepend=0), _LONGEST_GAP_S))
