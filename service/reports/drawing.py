"""The style of all figures. pyplot is not used, so there is no window or global figure.

Matplotlib is slow to import and `--json` draws nothing, so only the drawing functions import it.
"""

import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from acquisition.types import Floats
from classifiers.features.higher_order import Cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#6b7280"  # Colour-blind people can tell these apart.
MOST_RECORDINGS_DRAWN = 12

_WIDTH_IN = 11
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "image.interpolation": "nearest",
    "image.origin": "lower",
    "image.aspect": "auto",
    "text.parse_math": False,  # A channel named $x$ must stay text.
}


def png(draw: "Callable[[], Figure]") -> bytes:
    import matplotlib as mpl

    image = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # Captions and tables repeat every name, in the browser's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw().savefig(image, format="png", dpi=110)
    return image.getvalue()


def panels(rows: int, columns: int, row_height: float, **sharing: Any) -> "tuple[Figure, Any]":
    """A figure and its (rows, columns) axes."""
    from matplotlib.figure import Figure

    figure = Figure((_WIDTH_IN, 0.7 + rows * row_height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def colour_bar(figure: "Figure", image: "AxesImage", label: str, **options: Any) -> Any:
    """Add one colour scale for all panels."""
    shrink = min(0.9, 3.5 / figure.get_figheight())
    return figure.colorbar(image, ax=figure.axes, label=label, shrink=shrink, pad=0.015, **options)


def short(name: str, most: int = 28) -> str:
    """Shorten a user's name for a label, and replace its control characters."""
    name = "".join(character if character.isprintable() else "?" for character in name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def whole_ticks(axis: Any, most: int) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-12)))


def bicoherence_map(axes: "Axes", cells: Cells, values: Floats, highest: float) -> "AxesImage":
    """The half of the map with f1 up to f2; the other half mirrors it."""
    grid = np.full((cells.low.max() + 1, cells.high.max() + 1), np.nan)
    grid[cells.low, cells.high] = values
    image = axes.imshow(grid, vmin=0, vmax=highest, cmap="viridis")
    axes.set(xlim=(0, grid.shape[1]), ylim=(0, grid.shape[0]), xlabel="f2 (Hz)", ylabel="f1 (Hz)")
    axes.label_outer()
    return image
