"""Checks on the marker labels that a study or a training is asked to compare."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from acquisition.errors import UserError, listing
from acquisition.types import Recording


def labels_in(recording: Recording, wanted: Mapping[str, str]) -> frozenset[str]:
    """The recording's labels. One wanted label will do: another file may hold the other."""
    present = frozenset(marker.label for marker in recording.markers)
    if present.isdisjoint(wanted.values()):
        require_labels(wanted, [present])
    return present


def require_labels(wanted: Mapping[str, str], by_recording: Iterable[Collection[str]]) -> None:
    """`wanted` maps the name of an option to the label given for it."""
    present = sorted({label for labels in by_recording for label in labels})
    if missing := {option: label for option, label in wanted.items() if label not in present}:
        raise UserError(
            f"No marker is labelled {listing(missing.values())}. The labels are: "
            f"{listing(present)}. Name yours with {' and '.join(f'--{name}' for name in missing)}. "
            "Markers can also come from a table beside the recording, NAME_events.tsv."
        )


def require_different(**labels: str) -> None:
    """Takes two labels, each under the name of its option."""
    (one, first), (other, second) = labels.items()
    if first.casefold() == second.casefold():
        raise UserError(f"--{one} and --{other} are both {first!r}; they must differ.")


def marker_counts(recordings: Sequence[Recording]) -> str:
    """Each label and how often it occurs, for a message."""
    counts = Counter(marker.label for recording in recordings for marker in recording.markers)
    return listing(f"{label} ({n})" for label, n in counts.most_common())


def missing_label(option: str, label: str, recordings: Sequence[Recording]) -> UserError:
    found = marker_counts(recordings)
    return UserError(f"No marker is labelled {label!r}. Markers: {found}. Set --{option}.")
