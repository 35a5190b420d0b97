"""What a column's name, type and unit say that it holds."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

from acquisition.channels import is_electrode, without_reference
from acquisition.types import Column

# These three types outrank a column's name. A recording stores them, so it reads back the same.
CHOSEN_TYPE = "EEG (chosen)"
CHOSEN_TRIGGER_TYPE = "Trigger (chosen)"
NOT_SIGNAL_TYPE = "Not EEG"
TRIGGER_TYPE = "Trigger"
TIME_TYPE = "Time"

_TRIGGER_WORDS = re.compile(
    r"[a-z]*trig(ger)?s?(in|out)?|[a-z]?trg|sti|stim(ulus|ulations?)?|status|[a-z]*markers?|mrk"
    r"|events?|evt|ttl"
)
_OTHER_WORDS = re.compile(
    r"[a-z]*(eog|ecg|ekg|emg)[a-z]*|gsr|eda|ppg|pleth|resp(iration)?|pulse|spo|sao|temp(erature)?"
    r"|acc[xyz]?|accel[a-z]*|gyro[a-z]*|mag[xyz]?|magnetometer|imu|quaternion|meg|grad"
    r"|count(er)?|index|idx|samples?|sampling|packet|package|seq(uence)?|epoch|unnamed"
    r"|time[a-z]*|unix[a-z]*|date[a-z]*|clock|duration|latency"
    r"|battery|batt|validation|interpolated?|impedance|quality|cq|rssi"
    r"|analog|photo[a-z]*|audio|annotations?|delta|theta|alpha|beta|gamma"
    r"|attention|meditation|esense|poor(signal[a-z]*)?|blinkstrength"
)
_LINE_WORDS = re.compile(r"digital|dig|sync|onset")  # A trigger's name may have these too.
_AUX_WORDS = re.compile(r"aux|auxiliary|misc|other|erg")
# These whole names are spare inputs, the amplifier's own leads, and electrodes on the face.
_AUX_NAMES = re.compile(
    r"x\d+|ext\d*|cms?|drl|gnd|[lr]oc|[ils]o[12]|chin\d?"
    r"|([lrhv]|left|right)?eye([lrhv]|left|right)?"
)
_EXTERNAL_WORDS = re.compile(r"exg?")  # BioSemi calls its extra electrodes so, and OpenBCI all.
_OTHER_UNITS = {"g", "mg", "m/s^2", "m/s2", "dps", "deg/s", "°c", "s", "ms", "us", "μs", "%", "bpm"}


class ColumnKind(IntEnum):
    """What a column holds, in order from the most to the least likely to be EEG."""

    EEG = 0
    VAGUE = 1
    AUX = 2
    OTHER = 3
    TRIGGER = 4


def eeg_indices(columns: Sequence[Column]) -> list[int]:
    """The columns that count as EEG: those of the likeliest kind that is present, down to AUX."""
    kinds = [kind_of(column) for column in columns]
    best = min([*kinds, ColumnKind.AUX])
    return [index for index, kind in enumerate(kinds) if kind is best]


def kind_of(column: Column) -> ColumnKind:
    """What the column holds, by its name, else its type, else its unit."""
    if column.type == CHOSEN_TRIGGER_TYPE:
        return ColumnKind.TRIGGER
    if column.type == CHOSEN_TYPE:
        return ColumnKind.EEG
    if column.type == NOT_SIGNAL_TYPE:
        return ColumnKind.OTHER
    by_name = _kind_of_name(column.label)
    if by_name >= ColumnKind.OTHER:
        return by_name
    by_type = _kind_of_words(column.type)
    if by_type >= ColumnKind.OTHER:
        return by_type
    if column.unit.strip().casefold() in _OTHER_UNITS:
        return ColumnKind.OTHER
    typed_eeg = not column.type.strip() or "eeg" in column.type.lower()
    return max(by_name, ColumnKind.EEG if typed_eeg else ColumnKind.VAGUE)


def is_trigger(column: Column) -> bool:
    """Whether the column's name or type says that it holds markers."""
    return kind_of(column) is ColumnKind.TRIGGER


def letters_and_digits(label: str) -> str:
    """The label in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", label.lower())


@lru_cache(maxsize=4096)
def _kind_of_name(label: str) -> ColumnKind:
    if is_electrode(label):
        return ColumnKind.EEG
    by_words = _kind_of_words(label)
    spare = _AUX_NAMES.fullmatch(letters_and_digits(without_reference(label)))
    return max(by_words, ColumnKind.AUX) if spare else by_words


@lru_cache(maxsize=4096)
def _kind_of_words(text: str) -> ColumnKind:
    split_camel_case = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    words = re.findall(r"[^\W\d_]+", f"{text} {split_camel_case}".lower())
    for pattern, kind in (
        (_OTHER_WORDS, ColumnKind.OTHER),  # "Marker Timestamp" holds no markers.
        (_TRIGGER_WORDS, ColumnKind.TRIGGER),
        (_LINE_WORDS, ColumnKind.OTHER),
        (_AUX_WORDS, ColumnKind.AUX),
        (_EXTERNAL_WORDS, ColumnKind.VAGUE),
    ):
        if any(pattern.fullmatch(word[:40]) for word in words):
            return kind
    return ColumnKind.EEG
