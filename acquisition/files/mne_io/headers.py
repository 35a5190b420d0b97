"""What a header says that MNE passes over: pauses, a missing end, or epochs."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import UserError
from acquisition.files.mne_io.guards import fif_is_cut

_FIXED_BYTES = 256
# These fields of an EDF's channel header start after so many bytes for each channel.
_PHYSICAL_MIN, _PHYSICAL_MAX, _PER_RECORD = 104, 112, 216
_DISCONTINUOUS = (
    "The file is marked discontinuous. Its records are read as if unbroken, so markers after a "
    "pause come late; if it has pauses, export each part on its own."
)
_EPOCHS = re.compile(rb"^\s*(SegmentationType\s*=\s*MARKERBASED|Averaged\s*=\s*YES)", re.I | re.M)
_EGI_SEGMENTED_VERSIONS = (3, 5, 7)
_CONTENTS_OF_FIF = {
    "epochs": "epochs",
    "evoked": "averaged epochs",
    "ica": "an ICA solution",
    "cov": "a covariance matrix",
    "forward": "a forward model",
    "inverse": "an inverse operator",
}


@dataclass(frozen=True)
class EdfSignal:
    """One channel's samples in each record, and the range of its values."""

    per_record: int
    physical_span: float


def edf_signals(path: Path) -> list[EdfSignal]:
    """The signals in the order of MNE's channels, which leave the annotations out."""
    with path.open("rb") as file:
        count = int(_number(file.read(_FIXED_BYTES)[252:]))
        fields = file.read(_FIXED_BYTES * count)

    def field(start: int, index: int) -> float:
        return _number(fields[start * count + 8 * index :][:8])

    return [
        EdfSignal(
            int(field(_PER_RECORD, i)), abs(field(_PHYSICAL_MAX, i) - field(_PHYSICAL_MIN, i))
        )
        for i in range(count)
        if fields[16 * i + 1 : 16 * i + 15] != b"DF Annotations"
    ]


def header_notes(path: Path, kind: str, raw: Any) -> list[str]:
    """Notes for a file that has pauses, or fewer samples than its header gives."""
    start, claimed, notes = _start(path), 0.0, []
    if kind in ("EDF", "BDF"):
        claimed = _number(start[236:244]) * _number(start[244:252]) * raw.info["sfreq"]
        if start[192:197] in (b"EDF+D", b"BDF+D"):
            notes.append(_DISCONTINUOUS)
    elif kind == "BrainVision" and (points := re.search(rb"DataPoints\s*=\s*(\d{1,15})", start)):
        claimed = int(points[1])
    elif kind == "FIF" and fif_is_cut(path):
        notes.append(f"The file is cut short; its first {raw.n_times} samples are read.")
    if claimed > raw.n_times + 0.5:
        notes.append(
            f"The file is cut short: it holds {raw.n_times} of the {claimed:.0f} samples that its "
            "header gives."
        )
    return notes


def refuse_epochs(path: Path, kind: str) -> None:
    """This must come first, because MNE reads BrainVision's segments as one unbroken recording."""
    if kind == "BrainVision" and _EPOCHS.search(_start(path)):
        raise not_continuous(path, "epochs")
    if kind == "EGI" and int.from_bytes(_start(path)[:4], "big") in _EGI_SEGMENTED_VERSIONS:
        raise not_continuous(path, "epochs")


def explain_refusal(path: Path, plain: Path, kind: str, error: Exception) -> None:
    """Raises if MNE failed because the file is sound, but holds something else."""
    import mne

    if kind == "EEGLAB" and "number of trials" in str(error):
        raise not_continuous(path, "epochs") from error
    if kind == "FIF":
        found = mne.what(plain)
        if found == "events":
            raise UserError(
                f"{path} holds MNE's events, and no signal. Give the recording beside it, which "
                "then takes its markers from this file."
            ) from error
        if found in _CONTENTS_OF_FIF:
            raise not_continuous(path, _CONTENTS_OF_FIF[found]) from error


def not_continuous(path: Path, content: str) -> UserError:
    """The refusal of a file that holds `content`, such as epochs, in place of a recording."""
    epoched = " (it is epoched)" if "epochs" in content else ""
    return UserError(
        f"{path} holds {content}{epoched}, and no continuous recording. "
        "Give the recording that it was made from."
    )


def _start(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(1 << 16)


def _number(field: bytes) -> float:
    try:
        return float(field.split(b"\0")[0].replace(b",", b"."))
    except ValueError:
        return 0.0
