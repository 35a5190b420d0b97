"""Recordings as MNE's Raw, and through that as FIF, BrainVision or EDF."""

import tempfile
import warnings
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import UserError, listing
from acquisition.files.mne_io.breaks import GAP_LABEL, JOIN_LABELS
from acquisition.types import Question, Recording
from classifiers.signal.timeline import Timeline

_FORMATS = {".fif": "FIF", ".fif.gz": "FIF", ".vhdr": "BrainVision", ".edf": "EDF"}


def joined(parts: Sequence[Recording]) -> tuple[list[tuple[float, str]], list[str]]:
    """Return the markers, gaps and joins, in seconds along the joined samples, and notes."""
    first = parts[0]
    if not first.channels or not first.rate > 0 or not any(len(part.samples) for part in parts):
        raise UserError(f"{first.name} holds no EEG at a regular rate. See `ayenay inspect`.")
    if any((part.rate, part.channels) != (first.rate, first.channels) for part in parts):
        raise UserError(
            f"The connections in {first.name} differ in their rate or channels, so they cannot "
            "be joined. Train on the file, or decode it, as it is."
        )
    events, start, outside, breaks = [], 0, 0, 0
    for part in (each for each in parts if len(each.samples)):
        placed, gaps = _placed(part)
        found = [(0.0, label) for label in (*JOIN_LABELS, GAP_LABEL) if start]
        found += [*placed, *((float(gap), GAP_LABEL) for gap in gaps)]
        events += [((start + position) / first.rate, label) for position, label in found]
        outside += len(part.markers) - len(placed)
        breaks += len(gaps) + bool(start)
        start += len(part.samples)
    notes = []
    if outside:
        notes.append(f"Markers left out, as they lie outside the signal: {outside}.")
    if breaks:
        notes.append(f"Breaks in the signal, each closed up and marked {GAP_LABEL}: {breaks}.")
    if any(isinstance(event, Question) for part in parts for _, event in part.journal or ()):
        notes.append("Questions asked over MQTT or on the page are not markers, and are left out.")
    if any(timing.state in ("slipped", "jumped") for part in parts for _, timing in part.timings):
        notes.append("The stamps slipped while this was recorded, so some markers are misplaced.")
    return sorted(events, key=lambda event: event[0]), notes


def _placed(part: Recording) -> tuple[list[tuple[float, str]], list[int]]:
    """Each marker's position in samples, as the decoders place it, and the samples after gaps."""
    timeline, second = Timeline(part.rate, len(part.stamps) + 1), max(1, round(part.rate))
    waiting, placed = deque(part.markers), []
    for start in range(0, len(part.stamps), second):
        timeline.feed(part.stamps[start : start + second])
        while waiting and (place := timeline.place(waiting[0].time)):
            marker, index = waiting.popleft(), place[1]
            if index is not None:
                index = min(index, len(part.stamps) - 1)
                between = (marker.time - float(part.stamps[index])) * part.rate
                position = index + (between if abs(between) < 0.49 else 0)
                placed.append((min(max(position, 0.0), len(part.stamps) - 1), marker.label))
    return placed, timeline.gap_indices()


def to_raw(parts: Sequence[Recording], events: Sequence[tuple[float, str]]) -> Any:
    """Build MNE's Raw, in volts. `events` are those of `joined`."""
    import mne

    volts = np.concatenate([part.samples.T for part in parts], axis=1, dtype=np.float64)
    volts *= 1e-6
    info = mne.create_info(list(parts[0].channels), parts[0].rate, "eeg")
    raw = mne.io.RawArray(volts, info, verbose="error")
    onsets, labels = [time for time, _ in events], [label for _, label in events]
    return raw.set_annotations(mne.Annotations(onsets, 0.0, labels), verbose="error")


def check_destination(path: Path) -> str:
    """Returns the format. No file is ever replaced."""
    kind = next((kind for end, kind in _FORMATS.items() if path.name.endswith(end)), None)
    if kind is None:
        raise UserError(f"The name {path.name} gives no format. End it in: {listing(_FORMATS)}.")
    if not path.parent.is_dir():
        raise UserError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    companions = [path.with_suffix(end) for end in (".eeg", ".vmrk") if kind == "BrainVision"]
    _check_free([path, *companions])
    return kind


def export(parts: Sequence[Recording], path: Path) -> tuple[list[Path], list[str]]:
    """Writes all of it or nothing. Returns the files, and notes."""
    kind, rate = check_destination(path), parts[0].rate
    events, notes = joined(parts)
    if kind == "EDF" and not all(np.isfinite(part.samples).all() for part in parts):
        raise UserError(f"{parts[0].name} has NaN samples, which EDF cannot hold. Write .fif.")
    if kind != "FIF" and not all(label.isprintable() for _, label in events):
        events = [(t, "".join(c if c.isprintable() else " " for c in text)) for t, text in events]
        notes.append("Line breaks and other control characters in markers became spaces.")
    if kind == "FIF" and any(max(label, default="") > "\xff" for _, label in events):
        notes.append("FIF stores letters beyond Latin-1 as &#...; codes, and MNE shows those.")
    if kind == "BrainVision":
        # Its markers lie on samples, and MNE's exporter rounds them down.
        events = [((round(time * rate) + 0.25) / rate, label) for time, label in events]
        # BrainVision escapes a comma in this way.
        events = [(time, label.replace(",", r"\1")) for time, label in events]
        if any("/" not in label for _, label in events):
            notes.append("BrainVision gives markers a type: `yes` is read back as `Comment/yes`.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".ayenay-") as folder:
        notes += _write(to_raw(parts, events), Path(folder, path.name), kind)
        made = {each: path.with_name(each.name) for each in sorted(Path(folder).iterdir())}
        _check_free(list(made.values()))
        return [each.rename(final) for each, final in made.items()], notes


def _write(raw: Any, path: Path, kind: str) -> list[str]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "FIF":
                raw.save(path, fmt="double", verbose="error")  # Single precision would round volts.
            else:
                # With one range for all, a channel's offset would cost the others their precision.
                raw.export(path, physical_range="channelwise", verbose="error")
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:300]
        raise UserError(f"This cannot be written as {kind} ({cause}). Write .fif.") from error
    if kind != "EDF":
        return []
    step = max(float(np.ptp(raw.get_data([i]))) for i in range(len(raw.ch_names))) * 1e6 / 65534
    notes = []
    if step > 0.1:
        notes.append(f"EDF has 16 bits, so samples move in steps of up to {step:.2g} µV.")
    if raw.n_times % raw.info["sfreq"]:
        notes.append("EDF holds whole records, so the last sample is repeated to fill one.")
    return notes


def _check_free(paths: Sequence[Path]) -> None:
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        raise UserError(f"{taken[0]} exists. Choose another name, or remove it first.")
