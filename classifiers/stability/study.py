"""The ratio by minute, and the time to the stable state (Kim and others 2007)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pywt

from acquisition.channels import find_channels
from acquisition.types import Bools, Floats, Recording
from classifiers.core.decoder import EverySecond, Setup
from classifiers.core.filtered import elapsed_seconds, no_usable_second, require_study_length
from classifiers.core.schedule import run_recording
from classifiers.signal.filters import WORKING_RATE, Mains
from classifiers.signal.path import Signal
from classifiers.stability.artefacts import STEPS_A_SECOND, fade_out
from classifiers.stability.channels import default_channels
from classifiers.stability.measure import alpha_beta_by_second
from classifiers.stability.window import LEAST_CLEAN, CleanWindowReader

SETTLING_MINUTES = 2
GROUPS = {"up_to_5": 5, "6_to_10": 10, "over_10": np.inf}  # each with its last minute
EXCERPT_S = 4

_ALPHA_NODE, _BETA_NODE = "aaadd", "aad"  # the detail half of cD4, and cD3


@dataclass(frozen=True)
class BandTraces:
    """What the report draws of one recording."""

    channels: tuple[str, ...]
    elapsed_s: Floats
    alpha: Floats  # µV² in each second; NaN where no channel is usable
    beta: Floats
    excerpt_channel: str
    excerpt_start_s: float
    excerpt: Floats  # (3, n_samples) in µV: the signal, its alpha and its beta


@dataclass(frozen=True)
class StabilityStudy:
    """The paper's results for one recording, or for one row of a table of ratios."""

    ratio_by_minute: tuple[float | None, ...]  # whole minutes; None if too little is clean
    ratio: float | None = None  # over the whole recording
    traces: BandTraces | None = None  # a row of a table has none
    clean: float | None = None  # the share of the signal without artefacts

    @property
    def minutes_to_stable(self) -> int | None:
        """The first minute with the highest ratio, the first two left out."""
        ratios = {
            minute: ratio
            for minute, ratio in enumerate(self.ratio_by_minute, 1)
            if minute > SETTLING_MINUTES and ratio is not None
        }
        return max(ratios, key=ratios.__getitem__, default=None)

    @property
    def has_lone_minute(self) -> bool:
        """The paper's rule picks the highest minute even when there is no other to compare."""
        return sum(ratio is not None for ratio in self.ratio_by_minute[SETTLING_MINUTES:]) == 1

    @property
    def highest_ratio(self) -> float | None:
        minute = self.minutes_to_stable
        return None if minute is None else self.ratio_by_minute[minute - 1]

    @property
    def group(self) -> str | None:
        minute = self.minutes_to_stable
        return None if minute is None else next(name for name in GROUPS if minute <= GROUPS[name])


def count_groups(studies: Iterable[StabilityStudy]) -> dict[str, int]:
    found = [study.group for study in studies]
    return {name: found.count(name) for name in GROUPS}


class _SecondCollector(EverySecond):
    """Keeps every second's samples, with the artefacts that the live decoder would mark."""

    def __init__(self, signal: Signal, channels: Sequence[int]) -> None:
        super().__init__(signal, Setup())
        self.samples: list[Floats] = []
        self.marked: list[Bools] = []
        self.lost_s: list[float] = []
        self._reader = CleanWindowReader(signal, channels)

    def measure(self, stop: int) -> tuple[()]:
        self._reader.advance(stop)
        self.samples.append(self._reader.samples(stop, WORKING_RATE).astype(np.float32))
        self.lost_s.append(self.signal.timeline.losses(stop)[1])
        # A new second can show that an artefact began in the one before.
        previous, newest = np.split(self._reader.marked(2).copy(), 2)
        self.marked[-1:] = [previous, newest] if self.marked else [newest]
        return ()


def study_stability(
    recording: Recording, channels: Sequence[str] = (), mains: Mains = "both"
) -> StabilityStudy:
    """The ratio without blinks, eye movements and muscle, as the live service gives it."""
    picked = list(dict.fromkeys(find_channels(channels, recording.channels)))
    picked = picked or default_channels(recording.channels)
    names = tuple(recording.channels[index] for index in picked)
    signal = Signal(recording.rate, recording.channels, mains)
    require_study_length(recording)
    collector = _SecondCollector(signal, picked)
    list(run_recording(recording, signal, [collector]))
    samples, shares = fade_out(np.concatenate(collector.samples), np.concatenate(collector.marked))
    clean = shares.reshape(-1, STEPS_A_SECOND, len(picked)).mean(axis=1)
    if not (clean >= LEAST_CLEAN).any():
        raise no_usable_second(names)
    samples = samples.astype(float)
    alpha, beta = alpha_beta_by_second(samples)

    elapsed_s = elapsed_seconds(collector.lost_s)
    minute_of = (elapsed_s - 0.5) // 60
    ratios = []
    for minute in range(int(elapsed_s[-1] + 0.5) // 60):
        seconds = minute_of == minute
        counted = np.ix_(seconds, clean[seconds].sum(axis=0) >= 60 * LEAST_CLEAN)
        ratios.append(_ratio(alpha[counted], beta[counted]))
    enough = clean >= LEAST_CLEAN
    clean_s = np.where(enough.any(axis=1), (clean * enough).sum(axis=1), np.nan)
    channel, first, excerpt = _excerpt(samples, clean)
    traces = BandTraces(
        names,
        elapsed_s,
        (alpha * enough).sum(axis=1) / clean_s,
        (beta * enough).sum(axis=1) / clean_s,
        names[channel],
        float(elapsed_s[first] - 1),
        excerpt,
    )
    return StabilityStudy(tuple(ratios), _ratio(alpha, beta), traces, round(float(clean.mean()), 3))


def reconstruct(samples: Floats) -> Floats:
    """The alpha and beta waves of one channel, whose power `alpha_beta_by_second` gives."""
    tree = pywt.WaveletPacket(samples, "db8", "periodization", maxlevel=5)
    waves = []
    for node in (_ALPHA_NODE, _BETA_NODE):
        band = pywt.WaveletPacket(None, "db8", "periodization", maxlevel=5)
        band[node] = tree[node].data
        waves.append(band.reconstruct(update=False))
    return np.array(waves)


def _ratio(alpha: Floats, beta: Floats) -> float | None:
    return float(alpha.sum() / beta.sum()) if beta.sum() > 0 else None


def _excerpt(samples: Floats, clean: Floats) -> tuple[int, int, Floats]:
    """The cleanest channel, the first second of its cleanest stretch, and that stretch's waves."""
    channel = int(clean.sum(axis=0).argmax())
    totals = np.convolve(clean[:, channel], np.ones(min(EXCERPT_S, len(clean))), "valid")
    best = np.flatnonzero(totals == totals.max())
    first = int(best[len(best) // 2])
    waves = np.vstack((samples[:, channel], reconstruct(samples[:, channel])))
    shown = waves[:, first * WORKING_RATE : (first + EXCERPT_S) * WORKING_RATE]
    return channel, first, shown.copy()
