"""Checks on the marker labels that a study is asked to compare."""

from collections.abc import Collection, Iterable, Mapping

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
            f"{listing(present)}. Name yours with {' and '.join(f'--{name}' for name in missing)}."
        )
