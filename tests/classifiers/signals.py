"""Recordings for the tests of the studies and of the attention and emotion decoders."""

from dataclasses import replace
from functools import cache

import numpy as np

from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Chunk, Marker, Recording
from classifiers.core.decoder import Setup
from classifiers.core.schedule import Schedule, arrivals
from classifiers.signal.path import Signal

NO_SETUP = Setup()


def recording_of(samples, rate, channels, markers=()):
    stamps = np.arange(len(samples)) / rate
    markers = tuple(Marker(time, label) for time, label in markers)
    return Recording("made", rate, tuple(channels), samples.astype(np.float32), stamps, markers)


def gaussian(seconds, channels, rate=256.0, markers=(), seed=0):
    shape = (round(seconds * rate), len(channels))
    return recording_of(np.random.default_rng(seed).normal(0, 10, shape), rate, channels, markers)


@cache
def simulated(paradigm, seconds, channels=(), seed=0, rate=256.0, effect=1.0):
    return simulate(SimulatorSettings(paradigm, seed, effect, rate, channels=channels), seconds)


def paper_simulation(n_epochs=144):
    """Lee and Yoo's signal 1 on Pz and signal 2 on Fz, at 1 kHz, in epochs from -0.5 to 1 s."""
    rng = np.random.default_rng(0)
    time = np.arange(-500, 1000) / 1000

    def signal(frequencies, fixed):
        phases = [fixed.get(hz, rng.uniform(0, 2 * np.pi)) for hz in frequencies]
        return np.cos(2 * np.pi * np.outer(time, frequencies) + phases).sum(axis=1)

    first = {6: np.pi / 4, 10: np.pi / 3, 16: np.pi / 4 + np.pi / 3}
    second = {6: np.pi / 3, 10: np.pi / 2}
    epochs = [
        np.column_stack((signal((2, 6, 10, 20, 40), second), signal((2, 6, 10, 16, 20, 40), first)))
        for _ in range(n_epochs)
    ]
    markers = [(0.5 + 1.5 * i, "attend") for i in range(n_epochs)]
    return recording_of(np.concatenate(epochs), 1000.0, ("Fz", "Pz"), markers)


def with_nan(recording, start_s, stop_s, channels=slice(None)):
    samples = recording.samples.copy()
    samples[round(start_s * recording.rate) : round(stop_s * recording.rate), channels] = np.nan
    return replace(recording, samples=samples)


def decode(decoder, recording, setup=NO_SETUP, chunk=None):
    signal = Signal(recording.rate, recording.channels)
    schedule = Schedule(signal, [decoder(signal, setup)])
    payloads = []
    for item in arrivals(recording):
        parts = [item]
        if chunk and isinstance(item, Chunk):
            cuts = (slice(i, i + chunk) for i in range(0, len(item.stamps), chunk))
            parts = [Chunk(item.samples[cut], item.stamps[cut]) for cut in cuts]
        for part in parts:
            payloads += schedule.feed(part)
    return payloads
