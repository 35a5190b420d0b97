"""The state of each electrode and of the stream, each second."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from acquisition.channels import find_channels
from acquisition.units import amplitude_warning
from classifiers.core.decoder import EverySecond, Measurement, Setup
from classifiers.core.guard import SignalCheck, SignalGuard
from classifiers.core.model import GuardedModel
from classifiers.eyes.detector import BlinkDetector
from classifiers.signal.health import ChannelState
from classifiers.signal.path import Signal


class Quality(Measurement, kw_only=True):
    """The verdicts that make the decoders abstain."""

    kind: ClassVar[str] = "quality"

    channels: dict[str, ChannelState]
    rms: Annotated[dict[str, float], Meta(description="µV above 2 Hz, without mains")]
    blink: Annotated[bool | None, Meta(description="Null if no electrode can see the eyes")]
    muscle: bool
    nominal_rate: float
    measured_rate: float
    gaps: Annotated[int, Meta(description="Since the stream connected")]
    lost_s: Annotated[float, Meta(description="The length of those gaps")]
    age_s: Annotated[float | None, Meta(description="Of the last sample; null in `decode`")] = None
    warnings: list[str]
    doubt: Annotated[SignalCheck | None, Meta(description="About the last 10 s as a whole")] = None


class QualityDecoder(EverySecond):
    payload_type = Quality

    def __init__(self, signal: Signal, setup: Setup) -> None:
        super().__init__(signal, setup)
        self._plausible_seconds = 0
        self._eyes = BlinkDetector.shared(signal)
        self._models = [model for model in setup.models if isinstance(model, GuardedModel)]
        self._guards = [
            SignalGuard.shared(
                signal, find_channels(model.channels, signal.channels), model.known_signal
            )
            for model in self._models
        ] or [SignalGuard.shared(signal, range(len(signal.channels)), None)]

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
        elif signal.timeline.slips.touch(stop - signal.second, stop):
            warnings.append(
                "The stamps have slipped, so markers cannot be placed and answers are `unsure`. If "
                "this lasts, restart the program that sends the stream."
            )
        alive = health.rms[health.rms > 1e-12]
        # Once the unit has proved right, an odd amplitude is the electrodes' doing.
        if len(alive) and self._plausible_seconds < 5:
            if warning := amplitude_warning(float(np.median(alive))):
                warnings.append(warning)
            else:
                self._plausible_seconds += 1
        failed = [each[0] for guard in self._guards if (each := guard.failed_checks(seconds))]
        if self._is_vouched_for(seconds):
            failed = [each for each in failed if each.doubt != "unfamiliar_signal"]
        # Without a model, unrelated channels mislead no decoder.
        warnings += [str(s) for s in failed if self._models or s.doubt == "looped_signal"]
        warnings += [
            f"The model {model.id} failed its last check. Run the check again, or calibrate anew."
            for model in self._models
            if model.failed_check
        ]
        yield Quality(
            sample=stop - 1,
            t=signal.time_at(stop - 1),
            channels=dict(zip(signal.channels, health.states, strict=True)),
            rms=dict(zip(signal.channels, health.rms.round(2).tolist(), strict=True)),
            blink=self._has_blink(stop),
            muscle=health.muscle,
            nominal_rate=signal.rate,
            measured_rate=round(rate, 3),
            gaps=gaps,
            lost_s=round(lost_s, 4),
            warnings=list(dict.fromkeys(warnings)),
            doubt=failed[0].doubt if failed else None,
        )

    def _is_vouched_for(self, seconds: int) -> bool:
        """A model that passed a check knows the signal, although the person's others may not."""
        return any(
            model.check and model.check.passed and guard.failed_checks(seconds) == []
            for model, guard in zip(self._models, self._guards, strict=False)
        )

    def _has_blink(self, stop: int) -> bool | None:
        if self._eyes.seen(stop - self.signal.second, stop):
            return True
        return False if self._eyes.view(stop).sight == "clear" else None
