"""The stable-state ratio, each second and each minute."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, TypeAlias

import numpy as np
from msgspec import Meta

from acquisition.channels import find_channels
from acquisition.types import Bools, Floats
from classifiers.core.decoder import EverySecond, Measurement, Settings, Setup, rounded
from classifiers.signal.filters import BROAD, WORKING_RATE
from classifiers.signal.path import Signal
from classifiers.stability.measure import alpha_beta_by_second
from classifiers.stability.model import StabilityModel

State: TypeAlias = Literal["stable", "active", "unknown"]

WINDOW_S = 4
_OCCIPITAL = ("O1", "Oz", "O2")


class StabilitySettings(Settings, frozen=True):
    channels: tuple[str, ...] = ()  # by default the occipital ones, or else all
    threshold: Annotated[float, Meta(gt=0, le=1000)] = 2.0  # a calibration replaces it
    hysteresis: Annotated[float, Meta(ge=0, lt=1)] = 0.2  # `stable` ends this share below it
    hold_s: Annotated[int, Meta(ge=1)] = 3  # a new state must last this long


class Stability(Measurement, kw_only=True):
    """Alpha over beta power. The numbers are null while no channel is usable."""

    kind: ClassVar[str] = "stability"

    ratio: float | None
    alpha: Annotated[float | None, Meta(description="µV² at 8-12 Hz")]
    beta: Annotated[float | None, Meta(description="µV² at 16-32 Hz")]
    state: State
    window_s: Annotated[int, Meta(description="60 each minute; up to 4 each second")]
    threshold: float
    channels: list[str]


class StabilityDecoder(EverySecond):
    settings_type = StabilitySettings
    payload_type = Stability
    model_types = (StabilityModel,)

    def __init__(self, signal: Signal, setup: Setup) -> None:
        super().__init__(signal, setup)
        self._settings = setup.settings_of(StabilitySettings)
        if model := setup.model_of(StabilityModel):
            self._threshold = model.threshold
            self._channels = find_channels(model.channels, signal.channels)
        else:
            self._threshold = self._settings.threshold
            self._channels = (
                setup.pick_channels(signal, self._settings.channels)
                or [i for i, name in enumerate(signal.channels) if name in _OCCIPITAL]
                or list(range(len(signal.channels)))
            )
        self._minute = np.zeros((60, WORKING_RATE, len(self._channels)), np.float32)
        self._usable = np.zeros((60, len(self._channels)), bool)
        self._state: State = "unknown"
        self._candidate: State = "unknown"
        self._held_s = 0

    def reset(self) -> tuple[()]:
        self._state = self._candidate = "unknown"
        return ()

    def measure(self, stop: int) -> Iterator[Stability]:
        signal, seconds = self.signal, stop // self.signal.second
        window_s = min(WINDOW_S, (signal.working_count(stop) + 2) // WORKING_RATE)
        samples = self._read(stop, window_s)
        self._minute[(seconds - 1) % 60] = samples[-WORKING_RATE:]
        self._usable[(seconds - 1) % 60] = self._usable_channels(stop, 1)

        usable = np.tile(self._usable_channels(stop, window_s), (window_s, 1))
        payload = self._payload(stop, samples, usable)
        payload.state = self._advance(payload.ratio)
        yield payload
        if seconds % 60 == 0:
            # A channel counts for the minute if half of its seconds do.
            usable = self._usable & (self._usable.mean(axis=0) >= 0.5)
            payload = self._payload(stop, np.concatenate(self._minute, dtype=float), usable)
            if payload.ratio is not None:
                payload.state = "stable" if payload.ratio >= self._threshold else "active"
            yield payload

    def _read(self, stop: int, window_s: int) -> Floats:
        wanted = window_s * WORKING_RATE
        held = min(wanted, self.signal.working_count(stop))
        samples = self.signal.window(stop, held)[:, BROAD, self._channels]
        # At a low or fractional rate the first seconds can be a sample or two short.
        return samples if held == wanted else np.pad(samples, ((wanted - held, 0), (0, 0)))

    def _usable_channels(self, stop: int, window_s: int) -> Bools:
        broken = self.signal.unusable_channels(stop, window_s)
        return np.array([channel not in broken for channel in self._channels])

    def _payload(self, stop: int, samples: Floats, usable: Bools) -> Stability:
        ratio = alpha = beta = None
        if usable.any():
            alpha, beta = (rounded(band[usable].mean()) for band in alpha_beta_by_second(samples))
            ratio = rounded(alpha / beta) if beta > 0 else None
        used = np.array(self._channels)[usable.any(axis=0)]
        return Stability(
            sample=stop - 1,
            t=self.signal.time_at(stop - 1),
            ratio=ratio,
            alpha=alpha,
            beta=beta,
            state="unknown",
            window_s=len(usable),
            threshold=self._threshold,
            channels=[self.signal.channels[i] for i in used],
        )

    def _advance(self, ratio: float | None) -> State:
        if ratio is None:
            self.reset()
            return self._state
        relief = self._settings.hysteresis if self._state == "stable" else 0
        seen: State = "stable" if ratio >= self._threshold * (1 - relief) else "active"
        self._held_s = self._held_s + 1 if seen == self._candidate else 1
        self._candidate = seen
        if self._held_s >= self._settings.hold_s:
            self._state = seen
        return self._state
