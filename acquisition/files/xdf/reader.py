"""Read an XDF file: choose its EEG and marker streams, and put them on one clock."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.columns import ColumnPlan, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError, listing
from acquisition.files.builder import RecordingBuilder, in_time_order
from acquisition.files.compression import unpacked
from acquisition.files.sidecar_info import SidecarInfo
from acquisition.files.xdf import alignment, clocks
from acquisition.files.xdf.chunks import MAGIC
from acquisition.files.xdf.selection import choose_eeg, choose_markers, marker_lines
from acquisition.files.xdf.sessions import is_session, read_session
from acquisition.files.xdf.streams import Sink, XdfFile, XdfStream
from acquisition.limits import MIN_RATE_HZ
from acquisition.markers import TriggerSteps, marker_in_row, marker_label
from acquisition.stamps.counter import counter_column
from acquisition.stamps.recorded import dejittered
from acquisition.types import Floats, Marker, Recording, SourceOptions

_ECHO_S = 0.25  # A marker's copy in the EEG lies so close to it.


def read_xdf(path: Path, options: SourceOptions, sidecars: SidecarInfo) -> list[Recording]:
    with unpacked(path) as plain, plain.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise UserError(f"{path} does not start like an XDF file. Check its name and origin.")
        xdf = XdfFile(file, file.seek(0, 2))
        if is_session(xdf, path):
            nothing = [_without_eeg(path.stem, [], ["No EEG arrived while it was recorded."])]
            recordings = read_session(xdf, path, options) or nothing
        else:
            recordings = [_read_streams(xdf, path, options, sidecars)]
    if xdf.damaged:
        note = "The file is cut short or damaged; every whole chunk that could be found was read."
        recordings = [replace(each, notes=(note, *each.notes)) for each in recordings]
    return recordings


def _read_streams(
    xdf: XdfFile, path: Path, options: SourceOptions, sidecars: SidecarInfo
) -> Recording:
    lines = marker_lines(xdf)
    eeg = choose_eeg(xdf.streams, lines, options.stream, path.name)
    others = [stream for stream in xdf.streams if stream is not eeg]
    values: dict[XdfStream, list[Any]] = {
        stream: [] for stream in choose_markers(others, lines, options.markers, path.name)
    }
    sinks: dict[XdfStream, Sink] = {stream: rows.extend for stream, rows in values.items()}
    if eeg:
        header = eeg.header
        origin = SourceInfo(header.name, header.type, header.rate, reference=sidecars.reference)
        columns = sidecars.describe(header.columns)
        plan = plan_columns(columns, options, path.name, origin, lambda _: xdf.blocks(eeg))
        builder = RecordingBuilder(plan, eeg.capacity)
        sinks[eeg] = builder.add
    stamps = {
        stream: clocks.synchronised(stream, stored) for stream, stored in xdf.read(sinks).items()
    }
    notes: list[str] = []
    if eeg:
        notes += alignment.convert_to_seconds(eeg, options.rate or header.rate, stamps)
        rate = options.rate or header.rate or _measured_rate(stamps[eeg], notes)
        stamps[eeg] = dejittered(stamps[eeg], rate, _counter(xdf, eeg, plan, len(stamps[eeg])))
        warnings = alignment.align(eeg, stamps)
        notes += warnings
    markers = [
        replace(marker, stream=stream.header.name)
        for stream, rows in values.items()
        for marker in _markers(stream, rows, stamps[stream], notes)
    ]
    if eeg is None:
        found = listing(stream.header for stream in xdf.streams)
        notes.append(f"No EEG stream. The streams are: {found}. Choose one with --stream.")
        return _without_eeg(path.stem, markers, notes)
    recording = builder.finish(header.name or path.stem, rate, stamps[eeg], (), notes)
    steps = [replace(step, stream=header.name) for step in recording.markers]
    if plan.device and plan.device.echoes_markers:
        steps = _without_echoes(steps, markers)
    every_marker = in_time_order([*markers, *steps])
    return replace(recording, markers=every_marker, timing_warnings=tuple(warnings))


def _counter(xdf: XdfFile, eeg: XdfStream, plan: ColumnPlan, n_samples: int) -> Floats | None:
    if (column := counter_column(plan.columns, plan.device)) is None or not n_samples:
        return None
    return np.concatenate([block[:, column].astype(float) for block in xdf.blocks(eeg)])[:n_samples]


def _without_echoes(steps: Sequence[Marker], sent: Sequence[Marker]) -> list[Marker]:
    """A marker that was sent to the headset's software is in its EEG too, but counts once."""
    times: dict[str, list[float]] = defaultdict(list)
    for marker in sent:
        times[marker.label].append(marker.time)
    arrays = {label: np.array(each) for label, each in times.items()}
    return [
        step
        for step in steps
        if step.label not in arrays or np.abs(arrays[step.label] - step.time).min() > _ECHO_S
    ]


def _without_eeg(name: str, markers: Sequence[Marker], notes: Sequence[str]) -> Recording:
    nothing = np.empty((0, 0), dtype=np.float32)
    return Recording(
        name, 0.0, (), nothing, np.empty(0), in_time_order(markers), notes=tuple(notes)
    )


def _markers(stream: XdfStream, rows: list[Any], stamps: Floats, notes: list[str]) -> list[Marker]:
    header = stream.header
    if header.format != "string" and header.rate > 0 and rows:
        levels = np.array([marker_in_row(header.columns, row)[0] for row in rows])
        if _is_sampled_line(levels, stamps, header.rate):
            return TriggerSteps().feed(levels, stamps)
    markers, refused = [], 0
    for row, stamp in zip(rows, stamps.tolist(), strict=True):
        try:
            value, earlier_s = marker_in_row(header.columns, row)
            if label := marker_label(value):
                markers.append(Marker(stamp - earlier_s, label))
        except UserError:
            refused += 1
    if refused:
        notes.append(f"{refused} markers of {header.name} are over the size limit, and left out.")
    return markers


def _is_sampled_line(levels: Floats, stamps: Floats, rate: float) -> bool:
    """A trigger line is mostly 0, or holds its levels. Else these are markers with a false rate."""
    if np.count_nonzero(levels) <= len(levels) / 2:
        return True
    keeps_rate = (
        len(levels) > rate / 2
        and abs(float(stamps[-1]) - float(stamps[0])) < 2 * len(levels) / rate
    )
    return keeps_rate and rate >= MIN_RATE_HZ and bool(np.mean(levels[1:] == levels[:-1]) > 0.9)


def _measured_rate(stamps: Floats, notes: list[str]) -> float:
    span = float(stamps[-1]) - float(stamps[0]) if len(stamps) else 0.0
    if span < 1e-6:
        return 0.0
    notes.append("The stream declares no rate; it is measured from the stamps. --rate sets it.")
    return (len(stamps) - 1) / span
