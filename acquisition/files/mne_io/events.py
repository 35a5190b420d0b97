"""Markers from a recording's annotations, and from MNE's events file beside it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.files.bids.inheritance import stem_of
from acquisition.files.compression import unpacked
from acquisition.files.mne_io.guards import check_header
from acquisition.markers import marker_label
from acquisition.types import Marker

EVENTS_ENDINGS = ("-eve.fif", "_eve.fif", "-eve.fif.gz", "_eve.fif.gz", "-eve.txt", ".eve")
_ESCAPE = re.compile(r"&#([0-9]{3,6});")


def is_events_file(path: Path) -> bool:
    return path.name.lower().endswith((*EVENTS_ENDINGS, ".fif"))


def events_beside(path: Path) -> Path | None:
    """The events file of `a_raw.fif` is `a_raw-eve.fif` or `a-eve.fif`."""
    stem = stem_of(path)
    stems = (stem, re.sub(r"[-_](raw|eeg|meg)$", "", stem, flags=re.IGNORECASE))
    names = (each + ending for each in stems for ending in EVENTS_ENDINGS)
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def annotations(raw: Any, rate: float) -> list[Marker]:
    """The Raw's annotations, timed from its first sample at this rate."""
    onsets = (raw.annotations.onset - raw.first_time) * (raw.info["sfreq"] / rate)
    labels = (marker_label(_ESCAPE.sub(_letter, text)) for text in raw.annotations.description)
    pairs = zip(onsets.tolist(), labels, strict=True)
    return [Marker(onset, label) for onset, label in pairs if label and np.isfinite(onset)]


def _letter(escape: re.Match[str]) -> str:
    """MNE writes letters beyond Latin-1 so in FIF, and does not read them back."""
    return chr(code) if (code := int(escape[1])) > 0xFF else escape[0]


def with_events_file(
    own: list[Marker], path: Path, raw: Any, rate: float
) -> tuple[list[Marker], list[str]]:
    """The file's events and those of `own` that do not repeat them, and notes."""
    import mne

    with unpacked(path) as plain:
        if plain.suffix.lower() == ".fif":
            check_header(plain, "FIF")
        events = mne.read_events(plain)
    # Events count from the start of the acquisition, which may lie before the first sample.
    found = [(int(sample) - raw.first_samp, str(code)) for sample, _, code in events]
    inside = dict.fromkeys(event for event in found if 0 <= event[0] < raw.n_times)
    notes = [f"Markers come from {path.name}."]
    if n_outside := sum(event not in inside for event in found):
        notes.append(f"Events left out, as they lie outside the recording: {n_outside}.")
    others = [each for each in own if (round(each.time * rate), each.label) not in inside]
    return [*(Marker(float(sample / rate), label) for sample, label in inside), *others], notes
