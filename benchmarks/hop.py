"""One sliding hop of 8 channels at 1024 Hz, against recomputing the paper's two transforms."""

from collections.abc import Iterator
from itertools import count

import pywt
from scipy.signal import spectrogram

from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Chunk
from benchmarks.common import median_ms, simulated_model, target
from classifiers.choice.ways.intent.decision import level_rejection
from classifiers.choice.ways.intent.reader import WindowReader
from classifiers.signal.path import Signal

HOPS = 32  # timed together, so that the work done twice a second is counted too


def recompute(window, rate: int):
    """`window` is one second, (n_channels, n_samples)."""
    frame, level = rate * 3 // 8, (rate // 16).bit_length() - 1
    for _ in range(HOPS):
        spectrogram(window, rate, "hann", frame, frame - rate // 32, detrend=False)
        tree = pywt.WaveletPacket(window, "db8", "periodization", level, axis=-1)
        [node.data**2 for node in tree.get_level(level, "freq")]


def run(quick: bool) -> Iterator[bool]:
    model, repeats = simulated_model(), 10 if quick else 100
    recording = simulate(SimulatorSettings(seed=2), repeats + 5)
    signal = Signal(1024, recording.channels)
    reader = WindowReader(signal, model.channels, model.window, model.pipeline, ())
    starts, scores = count(0, 32), []

    def slide():
        for start in (next(starts) for _ in range(HOPS)):
            part = slice(start, start + 32)
            signal.feed(Chunk(recording.samples[part], recording.stamps[part]))
            window = reader.read(signal.count, signal.filtered.count)
            if not isinstance(window, str):
                level_rejection(model, window.levels, window.humming)
                scores.append((model.choice(window.features), model.activity(window.features)))
            if reader.baseline.due <= signal.count:
                reader.baseline.step()

    for _ in range(5):
        slide()
    scores.clear()
    second = recording.samples[:1024].T.astype(float)
    decimated = second[:, ::4].copy()
    calls = (slide, lambda: recompute(second, 1024), lambda: recompute(decimated, 256))
    ours, theirs, theirs_at_256 = (ms / HOPS for ms in median_ms(*calls, repeats=repeats))
    assert len(scores) == repeats * HOPS, "some hops were not scored"
    print(f"ours: checks, resampler, filters, baseline, three views, score  {ours:.3f} ms")
    print(f"SciPy and PyWavelets at 1024 Hz                                 {theirs:.3f} ms")
    print(f"the same at our working rate of 256 Hz                          {theirs_at_256:.3f} ms")
    yield target(f"at least 10 times faster: {theirs / ours:.1f}", theirs / ours >= 10)
    ratio = theirs_at_256 / ours
    yield target(f"at least 3 times faster at the same rate: {ratio:.1f}", ratio >= 3)
