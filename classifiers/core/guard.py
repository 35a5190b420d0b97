"""Judges whether the last ten seconds are EEG at all, and from the head that a model knows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import compress
from typing import Literal, TypeAlias

import numpy as np

from acquisition.errors import listing
from acquisition.types import Floats, Ints
from classifiers.core.decoder import EverySecond, Setup
from classifiers.core.signature import SPAN_S, Signature, links_of
from classifiers.features.reductions import median
from classifiers.signal.path import BUFFER_S, Signal
from classifiers.signal.pattern import CorrelationPattern

SignalCheck: TypeAlias = Literal[
    "looped_signal", "not_eeg", "floating_channel", "unfamiliar_signal"
]

_FEWEST_S = 2
_INDEPENDENT_A_SECOND = 32  # values in a second of noise at 8-32 Hz, with a slope like EEG's
_FEWEST_NEIGHBOURS, _TIGHT_LINK, _LEAST_SHARE = 6, 0.6, 1 / 16
_EXPLANATIONS: dict[SignalCheck, str] = {
    "looped_signal": "The sender repeats samples that it has sent before. Restart it.",
    "not_eeg": "The channels are unrelated, as noise is and EEG is not. Is the headset being worn?",
    "floating_channel": "These electrodes follow none of the others, so they may be loose: {}.",
    "unfamiliar_signal": "The signal is unlike the one that the model knows: another person, "
    "reference or placement. If it is the right person, run the check.",
}


@dataclass(frozen=True, slots=True)
class FailedSignalCheck:
    doubt: SignalCheck
    channels: tuple[str, ...] = ()

    def __str__(self) -> str:
        return _EXPLANATIONS[self.doubt].format(listing(self.channels))


class SignalGuard:
    """Without a signature it makes only the tests that need none."""

    def __init__(self, signal: Signal, channels: Sequence[int], known: Signature | None) -> None:
        self._signal, self._channels, self._known = signal, np.array(channels), known
        self._judged: dict[int, list[FailedSignalCheck] | None] = {}

    @classmethod
    def shared(
        cls, signal: Signal, channels: Sequence[int], known: Signature | None
    ) -> "SignalGuard":
        """One for all decoders that ask the same, so that each second is judged once."""
        key = (cls, tuple(channels), id(known))  # the guard keeps the signature alive
        guard: SignalGuard = signal.shared.setdefault(key, cls(signal, channels, known))
        return guard

    def failed_checks(self, seconds: int) -> list[FailedSignalCheck] | None:
        """As of that many whole seconds, the plainest first. None with too little clean signal."""
        if seconds not in self._judged:
            self._judged[seconds] = self._judge(seconds)
            self._judged.pop(seconds - 2 * BUFFER_S, None)
        return self._judged[seconds]

    def _judge(self, seconds: int) -> list[FailedSignalCheck] | None:
        patterns, channels = self._signal.patterns(seconds, SPAN_S), self._channels
        if patterns and not self._known and (working := patterns[-1].usable[channels]).any():
            channels = channels[working]
        found = [FailedSignalCheck("looped_signal")] if any(p.repeated for p in patterns) else []
        clean = _clean(patterns, channels)
        if len(clean) < _FEWEST_S:
            return found or None
        span = _span(clean, channels)
        floating = self._floating(span, len(clean))
        if 2 * len(floating) > len(channels) or self._is_noise(span, len(clean)):
            found.append(FailedSignalCheck("not_eeg"))
        elif floating:
            names = tuple(self._signal.channels[channels[i]] for i in floating)
            found.append(FailedSignalCheck("floating_channel", names))
        slack = math.sqrt(SPAN_S / len(clean))  # a short span has more sampling noise
        if self._known and self._known.distance(span) > self._known.limit * slack:
            found.append(FailedSignalCheck("unfamiliar_signal"))
        return found

    def _floating(self, span: Floats, n_seconds: int) -> list[int]:
        """Channels whose strongest link is within chance, and under half of what is expected."""
        links = links_of(span)
        expected = self._known.links if self._known else median(links)
        chance = 4 / math.sqrt(_INDEPENDENT_A_SECOND * n_seconds)
        found = [int(i) for i in np.flatnonzero(links < np.minimum(chance, expected / 2))]
        if self._known:
            return found
        # A few electrodes far apart are often this loosely linked. Among many, one that floats
        # sways little, and may have done so in training too.
        sparse = len(links) < _FEWEST_NEIGHBOURS and expected < _TIGHT_LINK
        return [] if sparse or len(found) < _LEAST_SHARE * len(links) else found

    def _is_noise(self, span: Floats, n_seconds: int) -> bool:
        """Electrodes on one head share a reference and sources. Two alone may happen not to."""
        n = span.shape[1]
        if self._known or n < 3:
            return False
        pairs = n * (n - 1) / 2
        mean_square = (float(np.square(span[1]).sum()) - n) / (2 * pairs)
        # Near the 99.8th percentile of chi-square over its degrees of freedom.
        highest = 1 + 3 * math.sqrt(2 / pairs) + 4 / pairs
        return bool(mean_square * _INDEPENDENT_A_SECOND * n_seconds < highest)


def _clean(patterns: Sequence[CorrelationPattern], channels: Ints) -> list[CorrelationPattern]:
    if not patterns:
        return []
    usable = np.array([each.usable for each in patterns]).take(channels, axis=1).all(axis=1)
    return list(compress(patterns, np.asarray(usable)))


def _span(clean: Sequence[CorrelationPattern], channels: Ints) -> Floats:
    total = reduce(np.add, (each.correlations for each in clean))
    return np.asarray(total.take(channels, axis=1).take(channels, axis=2) / len(clean))


class SpanCollector(EverySecond):
    """Gathers the spans that a signature is made from. Run it beside a training's collector."""

    def __init__(self, signal: Signal, channels: Sequence[int] = ()) -> None:
        super().__init__(signal, Setup())
        self.spans: list[Floats] = []
        self._channels = np.array(channels or range(len(signal.channels)))

    def measure(self, stop: int) -> tuple[()]:
        clean = _clean(self.signal.patterns(stop // self.signal.second, SPAN_S), self._channels)
        if len(clean) >= 0.8 * SPAN_S:
            self.spans.append(_span(clean, self._channels))
        return ()
