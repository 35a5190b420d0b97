"""Fits a person's stable-state threshold to blocks with the eyes open and closed."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from acquisition.errors import UserError, listing
from acquisition.types import Recording
from classifiers.core.chance import auc
from classifiers.core.decoder import Setup
from classifiers.core.schedule import run_recording
from classifiers.core.training import Findings, Progress, Trainer, no_progress
from classifiers.signal.path import Signal
from classifiers.stability.decoder import WINDOW_S, Stability, StabilityDecoder
from classifiers.stability.model import StabilityModel

OPEN_LABEL, CLOSED_LABEL = "eyes-open", "eyes-closed"
_FEWEST_WINDOWS = 5
_LEAST_RISE = 1.3
_LEAST_AUC = 0.8


@dataclass(frozen=True)
class StabilityOptions:
    channels: tuple[str, ...] = ()


class StabilityVerdict(Findings):
    eyes_open: float  # median ratios
    eyes_closed: float
    threshold: float
    windows: int

    def sentences(self) -> list[str]:
        return [
            f"The ratio was {self.eyes_open:g} with the eyes open and {self.eyes_closed:g} "
            f"with them closed. `stable` now starts at {self.threshold:g}."
        ]


def train_stability(
    recordings: Sequence[Recording], options: StabilityOptions, progress: Progress = no_progress
) -> tuple[StabilityModel, StabilityVerdict]:
    """A block runs from its marker to the next of the two. The threshold lies half way."""
    ratios: dict[str, list[float]] = {OPEN_LABEL: [], CLOSED_LABEL: []}
    used: dict[str, None] = {}
    for recording in recordings:
        blocks = [marker for marker in recording.markers if marker.label in ratios]
        starts = [block.time for block in blocks]
        signal = Signal(recording.rate, recording.channels)
        decoder = StabilityDecoder(signal, Setup(channels=options.channels))
        for found in run_recording(recording, signal, [decoder]):
            if isinstance(found, Stability) and found.ratio and found.window_s == WINDOW_S:
                block = bisect_right(starts, found.t) - 1
                if block >= 0 and found.t - starts[block] >= WINDOW_S:
                    ratios[blocks[block].label].append(found.ratio)
                    used |= dict.fromkeys(found.channels)
    for label, values in ratios.items():
        if len(values) < _FEWEST_WINDOWS:
            markers = listing(sorted({m.label for r in recordings for m in r.markers}))
            raise UserError(
                f"At least {_FEWEST_WINDOWS + WINDOW_S} s of good signal are needed after a "
                f"{label!r} marker. Markers: {markers}."
            )
    opened, closed = (float(np.median(values)) for values in ratios.values())
    pooled = np.array(ratios[OPEN_LABEL] + ratios[CLOSED_LABEL])
    separation = auc(pooled, np.arange(len(pooled)) >= len(ratios[OPEN_LABEL]))
    if closed < _LEAST_RISE * opened or separation < _LEAST_AUC:
        raise UserError(
            f"The ratio was {opened:.2f} with the eyes open and {closed:.2f} with them closed: too "
            "alike to set a threshold. Try longer blocks, or a channel at the back of the head."
        )
    threshold = round(float(np.sqrt(opened * closed)), 3)
    model = StabilityModel(
        channels=tuple(used), threshold=threshold, eyes_open=opened, eyes_closed=closed
    )
    return model, StabilityVerdict(round(opened, 3), round(closed, 3), threshold, len(pooled))


def _not_evaluated(*_: object) -> NoReturn:
    raise UserError("A stability model is only a threshold. See it at work with `decode`.")


TRAINER = Trainer(StabilityOptions, train_stability, _not_evaluated)
