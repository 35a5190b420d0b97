"""Imitations of how real senders stamp samples, and the live path in simulated time."""

from itertools import pairwise

import numpy as np

from acquisition.lsl.clock import ClockReading
from acquisition.lsl.corrector import PulledChunk, StampCorrector
from acquisition.lsl.samples import Samples

STYLES = ("bunched", "identical", "backdated")
UNIX_LEAD = 1.8e9


def stamped_on_arrival(times, rate, sizes, style="bunched", jitter=0.0, seed=0):
    """The stamps and arrivals of samples taken at `times`, and sent in bursts of these sizes.

    Each burst is late by a random time whose mean is `jitter`.
    """
    rng, edges = np.random.default_rng(seed), [0]
    while edges[-1] < len(times):
        edges.append(min(edges[-1] + sizes[len(edges) % len(sizes)], len(times)))
    stamps, arrivals, free_at, previous = np.empty(len(times)), np.empty(len(times)), -np.inf, None
    for start, stop in pairwise(edges):
        n, came = stop - start, max(times[stop - 1] + rng.exponential(jitter), free_at)
        if style == "backdated":  # LSL's push_chunk
            stamps[start:stop] = came - np.arange(n)[::-1] / rate
        elif style == "spread":  # BrainFlow's Muse
            stamps[start:stop] = np.linspace(previous or came - n / rate, came, n + 1)[1:]
        else:
            stamps[start:stop] = came + np.arange(n) * (3e-6 if style == "bunched" else 0)
        arrivals[start:stop], free_at, previous = came, came + n * 3e-6, came
    return stamps, arrivals


def received(raw, stamps, arrivals, rate, counter_column=None, sender=""):
    """All that the live path delivers. The inlet wakes at the first sample of each burst."""
    corrector, items = StampCorrector("cap", rate), []
    corrector.counter_column = counter_column

    def pull(part, time):
        now = ClockReading(time, time + UNIX_LEAD, 0.0, sender)
        items.extend(corrector.take(PulledChunk(raw[part], stamps[part], now)))

    edges = [0, *(np.flatnonzero(np.diff(arrivals)) + 1), len(stamps)]
    for start, stop in pairwise(edges):
        for tick in np.arange(arrivals[max(start - 1, 0)] + 0.2, arrivals[start], 0.2):
            pull(slice(0, 0), tick)
        cuts = sorted({start, *range(start + 1, stop, round(rate / 4)), stop})
        for first, last in pairwise(cuts):
            pull(slice(first, last), arrivals[start] + 0.001)
    return [*items, *corrector.flush()]


def stamps_of(items):
    return np.concatenate([item.stamps for item in items if isinstance(item, Samples)])
