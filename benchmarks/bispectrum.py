"""Our bispectrum against PyBispectra's: the same coefficients, the same cells, one thread.

    pip install -e ".[bench]" && python benchmarks/bispectrum.py

Exits 1 if the two disagree, or if ours is not at least twice as fast.
"""

import statistics
import sys
import time
from collections.abc import Callable

import numpy as np
import pybispectra
from threadpoolctl import threadpool_limits

from classifiers.features.higher_order import Cells, segment_spectra, triple_sums

RATE = 256
REPEATS = 15
LOWEST_HZ = 2
# Channels, segments, and the highest frequency of a pair.
WORKLOADS = {
    "emotion window": (2, 36, 22),
    "attention map": (1, 144, 40),
    "whole montage": (8, 240, 60),
}


def median_ms(*calls: Callable[[], object]) -> list[float]:
    """The calls take turns, so that other load on the machine falls on each alike."""
    seconds: list[list[float]] = [[] for _ in calls]
    for _ in range(REPEATS):
        for call, taken in zip(calls, seconds, strict=True):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) * 1000 for taken in seconds]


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
    print(
        f"| {name} | {n_channels} × {n_segments} × {len(cells)} | {ours_ms:.3f} | "
        f"{theirs_ms:.3f} | {theirs_ms / ours_ms:.1f} | {error:.0e} |"
    )
    return bool(same_cells) and error < 1e-9 and theirs_ms >= 2 * ours_ms


def main() -> int:
    pybispectra.set_precision("double")
    print(f"PyBispectra {pybispectra.__version__}, NumPy {np.__version__}, median of {REPEATS}\n")
    print(
        "| Work | Channels × segments × cells | ayenay ms | PyBispectra ms | Times faster | Error |"
    )
    print("|---|---|---|---|---|---|")
    with threadpool_limits(1):
        passed = [compare(name, *sizes) for name, sizes in WORKLOADS.items()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
