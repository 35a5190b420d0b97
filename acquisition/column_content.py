"""What a column's values say about it, where its name says nothing."""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.channels import is_electrode, without_reference
from acquisition.column_kinds import CHOSEN_TYPE, eeg_indices, letters_and_digits
from acquisition.types import Bools, Column, Floats
from acquisition.unix_time import is_unix_time

# It yields blocks (n, n_columns) from the start of a source, with at least these columns filled in.
BlockReader: TypeAlias = Callable[[Sequence[int]], Iterable[NDArray[Any]]]

_CHANNEL_LIKE = re.compile(r"([a-z]{0,4}|channel|electrode|e[ex]g[a-z]*)\d+h?|[a-z]{1,3}")
_LEAST_SAMPLES = 32
_MOST_SAMPLES = 1 << 18  # A marker column has shown its first code by then.
_MOST_KEPT_VALUES = 1 << 19
_MOST_LEVELS = 32
_MOST_CHANGES = 0.1  # A column of held levels changes in at most this share of its samples.
_NEARLY_EMPTY = 0.05
_BATTERY_OR_FLAG = (0.5, 100.0)  # A flat electrode rests at zero or at its rail, and not here.
_BYTE, _WORD = 1 << 8, 1 << 16


class ValuePattern(Enum):
    """How a column's values behave. Each value is the wording in a note."""

    SIGNAL = "a signal"
    RAMP = "a ramp"
    CODES = "a few whole levels"
    CONSTANT = "a constant"
    LEVELS = "a few levels"
    SPARSE = "a value now and then"
    EMPTY = "nearly empty"
    UNKNOWN = "too short to tell"


@dataclass(frozen=True)
class ColumnSummary:
    """The pattern of a column's values, their median, and the median size of their steps."""

    pattern: ValuePattern = ValuePattern.UNKNOWN
    typical: float = 0.0
    step: float = 0.0

    @property
    def is_unix_time(self) -> bool:
        return is_unix_time(self.typical)

    @property
    def is_counter(self) -> bool:
        """An electrode that settles is a ramp too, but its steps are not whole."""
        return self.pattern is ValuePattern.RAMP and self.step in (0, 0.5, 1, 2)


Summaries: TypeAlias = Mapping[int, ColumnSummary]


def doubtful_columns(columns: Sequence[Column]) -> list[int]:
    """The columns that would count as EEG, although they bear no electrode's name."""
    return [
        index
        for index in eeg_indices(columns)
        if columns[index].type != CHOSEN_TYPE
        and not is_electrode(without_reference(columns[index].label))
    ]


def summarize(blocks: BlockReader, columns: Sequence[int]) -> dict[int, ColumnSummary]:
    """Reads on while a column holds still, because it may yet change, and stops when none does."""
    found = dict.fromkeys(columns, ColumnSummary())
    kept: dict[int, list[NDArray[Any]]] = {index: [] for index in columns}
    n_rows, judge_at = 0, 8 * _LEAST_SAMPLES
    for block in blocks(columns) if columns else ():
        n_rows += len(block)
        for index, parts in kept.items():
            parts.append(block[:, index].astype(np.float64))
        if n_rows >= judge_at:
            judge_at = 4 * n_rows
            for index in list(kept):
                found[index] = _summary(np.concatenate(kept[index]))
                if found[index].pattern in (ValuePattern.SIGNAL, ValuePattern.RAMP):
                    del kept[index]
        if not kept or n_rows > min(_MOST_SAMPLES, _MOST_KEPT_VALUES / len(kept)):
            break
    return found | {i: _summary(np.concatenate(parts)) for i, parts in kept.items() if parts}


def not_electrodes(columns: Sequence[Column], contents: Summaries) -> dict[int, ValuePattern]:
    """The columns that would count as EEG, but whose values show that they are none."""
    eeg = eeg_indices(columns)
    doubtful = {index: contents[index] for index in doubtful_columns(columns) if index in contents}
    named = [index for index in eeg if index not in doubtful]
    live = [*named, *(i for i, each in doubtful.items() if each.pattern is ValuePattern.SIGNAL)]
    if not live:
        return {}
    numbered = {
        i for i in doubtful if _CHANNEL_LIKE.fullmatch(letters_and_digits(columns[i].label))
    }
    found: dict[int, ValuePattern] = {
        index: ValuePattern.RAMP if each.is_unix_time else each.pattern
        for index, each in doubtful.items()
        if each.pattern in (ValuePattern.RAMP, ValuePattern.CODES, ValuePattern.SPARSE)
        or (each.pattern is not ValuePattern.SIGNAL and each.is_unix_time)
    }
    others = {*range(len(columns))} - {*eeg} | {*found}
    found |= _still_and_apart(doubtful, live, others, numbered)
    # A dead electrode is named like a channel. A column that is named by a word is something else.
    not_eeg = [ValuePattern.EMPTY]
    if len(named) > len(doubtful):
        not_eeg += [ValuePattern.CONSTANT, ValuePattern.LEVELS]
    for index, each in doubtful.items():
        if each.pattern in not_eeg and columns[index].label and index not in numbered:
            found.setdefault(index, each.pattern)
    return dict(sorted(found.items()))


def _still_and_apart(
    contents: Summaries, live: Sequence[int], others: set[int], numbered: Container[int]
) -> dict[int, ValuePattern]:
    """The columns that hold still outside the run of electrodes, and are no flat electrodes.

    Either another kind of column parts one from the electrodes, or its value is small. The latter
    counts only in a source that has other kinds of columns, and has not numbered it as a channel.
    """
    found: dict[int, ValuePattern] = {}
    for outwards in (range(min(live), -1, -1), range(max(live), max(contents, default=0) + 1)):
        parted = False
        for index in outwards:
            each = contents.get(index)
            if index in others:
                parted = True
            elif each and each.pattern in (ValuePattern.CONSTANT, ValuePattern.LEVELS):
                small = _BATTERY_OR_FLAG[0] <= abs(each.typical) <= _BATTERY_OR_FLAG[1]
                parted = parted or (bool(others) and small and index not in numbered)
                if parted:
                    found[index] = each.pattern
    return found


def _summary(column: Floats) -> ColumnSummary:
    filled = np.abs(column) < 1e100
    values = column[filled]
    typical = float(np.median(values)) if len(values) else 0.0
    if len(column) >= _LEAST_SAMPLES and _is_sparse(filled):
        return ColumnSummary(ValuePattern.SPARSE, typical)
    if len(values) < _LEAST_SAMPLES:
        empty = len(column) >= _LEAST_SAMPLES and filled.mean() < _NEARLY_EMPTY
        return ColumnSummary(ValuePattern.EMPTY if empty else ValuePattern.UNKNOWN, typical)
    return ColumnSummary(_pattern(values), typical, float(np.median(np.abs(np.diff(values)))))


def _is_sparse(filled: Bools) -> bool:
    """A slower sensor fills single rows, whereas an electrode that drops out misses whole runs."""
    n_filled, n_neighbours = np.count_nonzero(filled), np.count_nonzero(filled[1:] & filled[:-1])
    return bool(3 <= n_filled <= 0.55 * len(filled) and n_neighbours < n_filled / 4)


def _pattern(values: Floats) -> ValuePattern:
    steps = np.diff(values)
    moves = steps[steps != 0]
    if len(moves) == 0:
        return ValuePattern.CONSTANT
    if _is_ramp(moves, len(steps)):
        return ValuePattern.RAMP
    levels = np.unique(values)
    if len(levels) > _MOST_LEVELS or len(moves) > _MOST_CHANGES * len(steps):
        return ValuePattern.SIGNAL
    whole = bool(np.all(levels == np.round(levels))) and levels[0] >= -1
    # Zero and one large value is an electrode that is off or at its rail.
    fits = levels[-1] < (_WORD if len(levels) > 2 else _BYTE)
    runs_down = levels[0] > 1 and bool(np.all(moves == -1))  # A battery does this.
    return ValuePattern.CODES if whole and fits and not runs_down else ValuePattern.LEVELS


def _is_ramp(moves: Floats, n_steps: int) -> bool:
    """A ramp rises evenly, except where it wraps or loses packets. A packet may hold one value."""
    usual = float(np.median(moves))
    if usual <= 0 or len(moves) < max(4, n_steps / 64):
        return False
    if usual in (1, 2):
        return bool(np.mean(moves == usual) >= 0.6 and np.mean(moves < 0) <= 0.07)
    return bool(np.mean(np.abs(moves - usual) <= 0.3 * usual) >= 0.9)
