"""Causal polyphase resampling with the same delay, in seconds, at every rate."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from acquisition.types import Bools, Floats

DELAY_S = 1 / 32
_BLOCK = 128
_KAISER_BETA = 5.0


@lru_cache(maxsize=8)
def _weights(up: int, down: int, delay: float) -> Floats:
    """Windowed-sinc rows for a period of phases plus a block, so any block is a slice of it.

    `delay` is in input samples. Column 0 is the oldest sample of history.
    """
    history = math.ceil(2 * delay)
    n_inputs = down + _BLOCK
    outputs = np.arange(-(-n_inputs * up // down))[:, None] * down / up
    offset = outputs - np.arange(-history, n_inputs) - delay
    inside = np.abs(offset) < delay
    taper = np.i0(_KAISER_BETA * np.sqrt(np.where(inside, 1 - (offset / delay) ** 2, 0)))
    weights: Floats = np.sinc(offset * min(1, up / down)) * taper * inside
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Resampler:
    """Output `k` is the signal at time `k / to_rate - delay_s`.

    The fixed delay is what lets a model trained at one rate run at another.
    """

    def __init__(
        self, from_rate: float, to_rate: float, n_channels: int, delay_s: float = DELAY_S
    ) -> None:
        ratio = Fraction(to_rate / from_rate).limit_denominator(512)
        self._up, self._down = ratio.numerator, ratio.denominator
        delay = delay_s * from_rate
        self._weights = _weights(self._up, self._down, delay)
        self._history: Floats = np.zeros((math.ceil(2 * delay), n_channels))
        self._phase = 0

    def output_count(self, n_inputs: int) -> int:
        """How many outputs exist once `n_inputs` samples are in."""
        return -(-n_inputs * self._up // self._down)

    def input_count(self, n_outputs: int) -> int:
        """The fewest inputs that give `n_outputs` outputs."""
        return (n_outputs - 1) * self._down // self._up + 1

    def restart(self, channels: Bools) -> None:
        self._history[:, channels] = 0

    def feed(self, samples: Floats) -> Floats:
        """(n_samples, n_channels) in; the outputs that they complete come back."""
        n = len(samples)
        if n > _BLOCK:
            return np.concatenate([self.feed(samples[i : i + _BLOCK]) for i in range(0, n, _BLOCK)])
        inputs = np.concatenate((self._history, samples))
        phase = self._phase
        rows = slice(self.output_count(phase), self.output_count(phase + n))
        self._history = inputs[n:]
        self._phase = (phase + n) % self._down
        outputs: Floats = self._weights[rows, phase : phase + len(inputs)].dot(inputs)
        return outputs
