"""Our bispectrum against PyBispectra's: the same coefficients, the same cells, one thread."""

from collections.abc import Iterator

import numpy as np
import pybispectra

from benchmarks.common import median_ms, target
from classifiers.features.higher_order import Cells, segment_spectra, triple_sums

RATE = 256
LOWEST_HZ = 2
# Channels, segments, and the highest frequency of a pair.
WORKLOADS = {
    "emotion window": (2, 36, 22),
    "attention map": (1, 144, 40),
    "whole montage": (8, 240, 60),
}


def compare(name: str, n_channels: int, n_segments: int, top_hz: int) -> bool:
    samples = np.random.default_rng(0).standard_normal((n_channels, n_segments, RATE))
    spectra = segment_spectra(samples + samples**2, np.hanning(RATE), RATE, RATE // 2 + 1)
    span = range(LOWEST_HZ, top_hz + 1)
    cells = Cells((low, high) for low in span for high in span if low <= high)
    theirs = pybispectra.Bispectrum(
        np.ascontiguousarray(spectra.T), np.arange(len(spectra), dtype=float), RATE, verbose=False
    )
    own_channel = (tuple(range(n_channels)),) * 3

    def run_theirs() -> None:
        theirs.compute(own_channel, f1s=(LOWEST_HZ, top_hz), f2s=(LOWEST_HZ, top_hz))

    def run_ours() -> np.ndarray:
        return triple_sums(spectra, cells) / n_segments

    run_theirs()  # also warms up: the first call compiles
    expected = theirs.results.get_results()
    same_cells = np.isfinite(expected).sum() == len(cells) * n_channels
    expected = expected[:, cells.low - LOWEST_HZ, cells.high - LOWEST_HZ].T
    error = float(np.max(np.abs(run_ours() - expected) / np.abs(expected)))
    ours_ms, theirs_ms = median_ms(run_ours, run_theirs)
    size = f"{n_channels} channels × {n_segments} segments × {len(cells)} cells"
    print(f"{name}, {size}: {ours_ms:.3f} ms against {theirs_ms:.3f} ms, error {error:.0e}")
    speed = theirs_ms / ours_ms
    return target(
        f"equal, and twice as fast: {speed:.0f}", same_cells and error < 1e-9 and speed >= 2
    )


def run(quick: bool) -> Iterator[bool]:
    pybispectra.set_precision("double")
    for name, sizes in WORKLOADS.items():
        yield compare(name, *sizes)
