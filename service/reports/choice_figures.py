"""The figures of the choice report. Scales come from all channels, so figures can be compared."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from acquisition.types import Floats
from classifiers.choice.study.maps import TIMES_S
from classifiers.choice.study.statistics import ALPHA, STRICT_ALPHA, ChoiceStudy
from classifiers.features.stft import BAND_HZ, HOP_S
from service.reports import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

_TRANSFORM_NAMES = ("STFT", "Wavelet packets")
_TIME_LABEL = "Time from marker (s)"
_MARKS = {
    "raw p < 0.05": "#a6c8e4",
    "raw p < 0.01": "#08519c",
    "corrected, one transform": "#f0a030",
    "corrected, both": "#000000",
}


def draw_power(study: ChoiceStudy, channels: Sequence[int]) -> "Figure":
    levels = {answer: drawing.decibels(mean) for answer, mean in study.mean.items()}
    reach = max(float(np.nanquantile(np.abs(list(levels.values())), 0.99)), 3)
    columns = list(product(range(2), levels))
    titles = [f"{_TRANSFORM_NAMES[transform]}, {answer}" for transform, answer in columns]
    figure, grid = _map_grid(study, channels, titles)
    for row, channel in zip(grid, channels, strict=True):
        for axes, (transform, answer) in zip(row, columns, strict=True):
            values = levels[answer][transform, :, :, channel]
            image = _show(axes, values, cmap="RdBu_r", vmin=-reach, vmax=reach)
    drawing.colour_bar(figure, image, "P / P_ref (dB)", extend="both")
    return figure


def draw_tests(study: ChoiceStudy, channels: Sequence[int]) -> "Figure":
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    reach = max(float(np.nanmax(np.abs(study.t))), 1)
    raw = study.overlap(study.p, ALPHA).astype(float) + study.overlap(study.p, STRICT_ALPHA)
    passing = (study.p_corrected < ALPHA).sum(axis=0)
    corrected = np.where(passing, passing + 2.0, 0)
    marks = ListedColormap(["#f4f5f7", *_MARKS.values()])
    titles = [*(f"{name}, t" for name in _TRANSFORM_NAMES), "Overlap, raw", "Corrected p < 0.05"]
    figure, grid = _map_grid(study, channels, titles)
    for row, channel in zip(grid, channels, strict=True):
        for axes, t in zip(row[:2], study.t[..., channel], strict=True):
            image = _show(axes, t, cmap="RdBu_r", vmin=-reach, vmax=reach)
        for axes, marked in zip(row[2:], (raw, corrected), strict=True):
            _show(axes, marked[..., channel], cmap=marks, vmin=-0.5, vmax=len(_MARKS) + 0.5)
    drawing.colour_bar(figure, image, "t (above 0: yes is higher)")
    patches = [Patch(color=colour, label=label) for label, colour in _MARKS.items()]
    figure.legend(handles=patches, loc="outside upper center", ncols=len(patches))
    return figure


def draw_courses(study: ChoiceStudy, places: Sequence[tuple[str, int]]) -> "Figure":
    """`places` are channels and band numbers."""
    figure, grid = drawing.panels(len(places), 2, 1.6, sharex=True, sharey="row")
    for row, (channel, band) in zip(grid, places, strict=True):
        for transform, axes in enumerate(row):
            cells = np.s_[transform, :, band, study.channels.index(channel)]
            for answer, colour in (("yes", drawing.BLUE), ("no", drawing.ORANGE)):
                mean, error = study.mean[answer][cells], study.standard_error[answer][cells]
                axes.plot(TIMES_S, mean, color=colour, label=answer)
                axes.fill_between(
                    TIMES_S, mean - error, mean + error, color=colour, alpha=0.2, lw=0
                )
            for p, colour in ((study.p, "#b8bec7"), (study.p_corrected, "black")):
                for time in TIMES_S[p[cells] < ALPHA]:
                    axes.axvspan(time - HOP_S / 2, time + HOP_S / 2, 0.95, 1, color=colour, lw=0)
            axes.axhline(1, color=drawing.GREY, ls=":", lw=1)
            axes.axvline(0, color=drawing.GREY, lw=0.8)
            hz = f"{band * BAND_HZ}-{(band + 1) * BAND_HZ} Hz"
            axes.set_title(f"{drawing.short(channel)}, {hz}, {_TRANSFORM_NAMES[transform]}")
        row[0].set(xlim=(-1, 1), ylim=(0, 1.08 * row[0].get_ylim()[1]), ylabel="P / P_ref")
    for axes in grid[-1]:
        axes.set_xlabel(_TIME_LABEL)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _map_grid(
    study: ChoiceStudy, channels: Sequence[int], titles: Sequence[str]
) -> "tuple[Figure, Any]":
    height = max(1.25, 2.6 / len(channels))
    figure, grid = drawing.panels(len(channels), len(titles), height, sharex=True, sharey=True)
    for row, channel in zip(grid, channels, strict=True):
        row[0].set_ylabel(f"{drawing.short(study.channels[channel], 14)}\n(Hz)")
    for top, bottom, title in zip(grid[0], grid[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(_TIME_LABEL)
    grid[0, 0].set_yticks(range(0, study.t.shape[2] * BAND_HZ + 1, 2 * BAND_HZ))
    return figure, grid


def _show(axes: "Axes", values: Floats, **colours: Any) -> "AxesImage":
    """`values` is (TIMES_S, n_bands)."""
    extent = (TIMES_S[0] - HOP_S / 2, TIMES_S[-1] + HOP_S / 2, 0, values.shape[1] * BAND_HZ)
    axes.axvline(0, color="black", lw=0.6)
    return axes.imshow(values.T, extent=extent, **colours)
