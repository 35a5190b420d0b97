"""The state of each electrode and of the stream, each second."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from acquisition.units import amplitude_warning
from classifiers.core.decoder import EverySecond, Measurement, Setup
from classifiers.signal.health import ChannelState
from classifiers.signal.path import Signal


class Quality(Measurement, kw_only=True):
    """The verdicts that make the decoders abstain."""

    kind: ClassVar[str] = "quality"

    channels: dict[str, ChannelState]
    rms: Annotated[dict[str, float], Meta(description="µV above 2 Hz, without mains")]
    blink: Annotated[bool | None, Meta(description="Null without a usable Fp or AF channel")]
    muscle: bool
    nominal_rate: float
    measured_rate: float
    gaps: Annotated[int, Meta(description="Since the stream connected")]
    lost_s: Annotated[float, Meta(description="The length of those gaps")]
    age_s: Annotated[float | None, Meta(description="Of the last sample; null in `decode`")] = None
    warnings: list[str]


class QualityDecoder(EverySecond):
    payload_type = Quality

    def __init__(self, signal: Signal, setup: Setup) -> None:
        super().__init__(signal, setup)
        self._plausible_seconds = 0

    def measure(self, stop: int) -> Iterator[Quality]:
        signal, seconds = self.signal, stop // self.signal.second
        health, rate = signal.health(seconds), signal.measured_rate(seconds)
        gaps, lost_s = signal.timeline.losses(stop)
        warnings = []
        if not signal.rate_is_right(seconds):
            warnings.append(
                f"The stream declares {signal.rate:g} Hz but delivers {rate:.0f} samples a "
                "second, so nothing is decided. Check the link, or give the true rate with --rate."
            )
        alive = health.rms[health.rms > 1e-12]
        # Once the unit has proved right, an odd amplitude is the electrodes' doing.
        if len(alive) and self._plausible_seconds < 5:
            if warning := amplitude_warning(float(np.median(alive))):
                warnings.append(warning)
            else:
                self._plausible_seconds += 1
        yield Quality(
            sample=stop - 1,
            t=signal.time_at(stop - 1),
            channels=dict(zip(signal.channels, health.states, strict=True)),
            rms=dict(zip(signal.channels, health.rms.round(2).tolist(), strict=True)),
            blink=health.blink,
            muscle=health.muscle,
            nominal_rate=signal.rate,
            measured_rate=round(rate, 3),
            gaps=gaps,
            lost_s=round(lost_s, 4),
            warnings=warnings,
        )
