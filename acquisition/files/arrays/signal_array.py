"""What each of these readers finds in its file, and how that becomes a Recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.columns import ColumnPlan, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.files.builder import BLOCK_VALUES, RecordingBuilder
from acquisition.files.sidecar_info import SidecarInfo
from acquisition.files.text import timing
from acquisition.files.text.layouts import TextLayout
from acquisition.types import Column, Floats, Marker, Recording, SourceOptions
from acquisition.unix_time import is_unix_seconds, is_unix_time

_LONGEST_INTERVAL_S = 0.02


@dataclass(frozen=True)
class SignalArray:
    """A file's samples in its own units, and what it says about them."""

    values: NDArray[Any]  # Its shape is (n_samples, n_columns).
    columns: Sequence[Column]
    rate: float | None = None
    times: Floats | None = None  # Each sample has one, in seconds.
    markers: Sequence[Marker] = ()  # They are on the clock of `times`.
    markers_chosen: bool = False  # `--markers` has named a stream, and so it names no column.
    notes: Sequence[str] = ()


def array_recording(
    path: Path, array: SignalArray, options: SourceOptions, sidecars: SidecarInfo
) -> Recording:
    """Judges the columns, and finds the rate and the stamps, as for a table of text."""
    values = array.values
    if values.size == 0:
        raise UserError(f"{path} holds no samples. Choose another recording.")
    stated = array.rate if array.rate and 1 <= array.rate <= 1e6 else sidecars.rate

    def blocks(_: object = None) -> Iterator[NDArray[Any]]:
        step = BLOCK_VALUES // values.shape[1] + 1
        return (values[start : start + step] for start in range(0, len(values), step))

    columns = sidecars.describe(array.columns)
    rate = options.rate or stated or _rate_by_unix_time(values)
    info = SourceInfo(rate=rate, reference=sidecars.reference, has_streams=array.markers_chosen)
    plan = plan_columns(columns, options, path.name, info, blocks)
    builder = RecordingBuilder(plan, len(values))
    for block in blocks():
        builder.add(block)

    layout = TextLayout([], rate=stated, device=plan.device)
    if array.times is None:
        times = _column(values, _time_column(values, plan))
        counter = _column(values, plan.device.counter if plan.device and plan.device.eeg else None)
    else:
        times, counter, layout = array.times.copy(), None, replace(layout, seconds_per_step=1.0)
    rate, stamps, notes = timing.time_base(
        len(values), times, counter, layout, options.rate, str(path)
    )
    markers = array.markers
    if options.rate and array.times is not None:  # The stamps may no longer be the file's times.
        moved = stamps - array.times
        markers = [
            replace(each, time=each.time + float(np.interp(each.time, array.times, moved)))
            for each in markers
        ]
    return builder.finish(path.stem, rate, stamps, markers, [*array.notes, *notes])


def _column(values: NDArray[Any], index: int | None) -> Floats | None:
    return None if index is None else values[:, index].astype(np.float64)


def _rate_by_unix_time(values: NDArray[Any]) -> float:
    """The rate tells apart boards with one layout. It is 0 if no column holds Unix time."""
    for index, last in enumerate(values[-1]):
        if is_unix_seconds(last):
            times, counter = values[:, index].astype(np.float64), values[:, 0].astype(np.float64)
            return timing.measured_rate(times, counter)
    return 0.0


def _time_column(values: NDArray[Any], plan: ColumnPlan) -> int | None:
    """The first column besides the EEG that holds Unix time, or seconds that rise evenly."""
    for index in sorted({*range(values.shape[1])} - {*plan.eeg, *plan.triggers}):
        first = values[1:200, index].astype(np.float64)  # BrainFlow's first row can be all zeros.
        if len(first) < 2 or not np.isfinite(first).all():
            continue
        steps = np.diff(first)
        if is_unix_time(first[0]) or 0 < steps.min() <= steps.max() < _LONGEST_INTERVAL_S:
            return int(index)
    return None
