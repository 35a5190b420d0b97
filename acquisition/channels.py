"""Channel names: one spelling for each electrode, however the source writes it."""

import re
from collections.abc import Sequence

from acquisition.errors import UserError, listing

_ROWS_10_05 = (
    "N NFp Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I A M"
)
_ROW_SPELLING = {row.lower(): row for row in _ROWS_10_05.split()}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_POSITION = re.compile(r"([a-z]{1,3}?)(z|(?:10|[1-9])h?)")
_EEG_PREFIX = re.compile(r"^eeg[\s._:-]*", re.IGNORECASE)
_PAIR = re.compile(r"([a-z0-9]+)[.\s]*[-:_/\s][\s]*([a-z0-9+]+)", re.IGNORECASE)
# Against one of these, a channel is still that electrode, not a bipolar derivation.
_COMMON_REFERENCE = re.compile(r"ref\d?|le|lm|ar|av|avg|car|cms|gnd|[am][12](\+?[am]?[12])?")
_EARS = {"A1", "A2", "M1", "M2"}


def canonical_name(label: str) -> str:
    """The 10-05 spelling of an electrode. Any other name is kept, trimmed."""
    trimmed = label.strip()
    bare = _EEG_PREFIX.sub("", trimmed).rstrip(". \0")
    if electrode := _electrode(bare):
        return electrode
    pair = _PAIR.fullmatch(bare)
    if pair and (electrode := _electrode(pair[1])):
        other = _electrode(pair[2])
        between_ears = electrode in _EARS and other in _EARS
        if _COMMON_REFERENCE.fullmatch(pair[2].lower()) and not between_ears:
            return electrode
        if other:
            return bare
    return trimmed


def is_electrode(label: str) -> bool:
    """Whether the label names a position of the 10-05 system."""
    return _electrode(canonical_name(label)) is not None


def match_key(label: str) -> str:
    """Equal for two labels that mean the same channel."""
    return re.sub(r"[\s._-]+", "", canonical_name(label)).casefold()


def find_channels(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """The index in `available` of each wanted channel, in the order asked for."""
    # Reversed, so that the first of two equal names wins.
    numbered = list(enumerate(available))[::-1]
    exact = {name: index for index, name in numbered}
    tolerant = {match_key(name): index for index, name in numbered}
    found = [exact.get(name, tolerant.get(match_key(name))) for name in wanted]
    if missing := [name for name, index in zip(wanted, found, strict=True) if index is None]:
        raise UserError(
            f"No channel named {listing(missing)}. The channels are: {listing(available)}. "
            "Choose among them with --channels, or name them with --labels."
        )
    return [index for index in found if index is not None]


def _electrode(name: str) -> str | None:
    position = _POSITION.fullmatch(name.lower())
    if not position or position[1] not in _ROW_SPELLING:
        return None
    spelled = _ROW_SPELLING[position[1]] + position[2]
    return _OLD_NAMES.get(spelled, spelled)
