"""Tables without a header whose layout tells the device: BrainFlow's, and Unicorn Recorder's."""

from dataclasses import replace

import numpy as np

from acquisition.column_content import Summaries, summarize
from acquisition.devices.profile import Device, SourceInfo
from acquisition.files.text import cells, timing
from acquisition.files.text.layouts import TextLayout
from acquisition.files.text.openbci import with_cyton_pins
from acquisition.files.text.rows import column_blocks
from acquisition.files.text.table import TextTable
from acquisition.layout_matching import (
    DISTINCTIVE_WIDTH,
    choose_board,
    fitting_boards,
    holds_for_packets,
    is_common_layout,
)
from acquisition.recognition import described, device_notes, identify, place_named
from acquisition.types import Column, Floats
from acquisition.unix_time import is_unix_milliseconds

_MEASURED_ROWS = 8192  # So many rows tell 250 Hz from 256 Hz through Bluetooth's bursts.


def board_layout(table: TextTable, named: Device | None) -> TextLayout | None:
    """The layout of the device that the values agree with, if there is one."""
    head, width = head_values(table), len(table.header)
    contents = summarize(lambda _: [head], range(width))
    device = place_named(named, width, contents) if named else _device(table, head, contents)
    if device is None:
        return None
    layout = TextLayout(
        described([Column()] * width, device, contents),
        time=device.time,
        counter=device.counter,
        device=replace(device, eeg=()),  # The columns are described already.
        settled=True,
        notes=tuple(device_notes(device)),
    )
    return with_cyton_pins(table, layout) if "Cyton" in device.name else layout


def head_values(table: TextTable) -> Floats:
    """The first rows as numbers, with NaN for any cell that is no number."""
    values = [[cells.number_or_nan(cell, table.decimal) for cell in row] for row in table.head]
    return np.array(values).reshape(-1, len(table.header))


def _device(table: TextTable, head: Floats, contents: Summaries) -> Device | None:
    width = len(table.header)
    boards = fitting_boards(width, contents)
    if not boards:
        return identify([Column()] * width, SourceInfo(), contents)
    board = choose_board(boards, width, _rate(table, boards[0], contents), contents)
    return None if board is None or _is_own_table(table, head, board, contents) else board


def _is_own_table(table: TextTable, head: Floats, board: Device, contents: Summaries) -> bool:
    """BrainFlow writes even its counter with decimals. A script that numbers rows does not."""
    counter = board.counter or 0
    if board.width >= DISTINCTIVE_WIDTH or not all(
        cell.isdecimal() for cell in table.column(counter)
    ):
        return False
    counts_rows = bool(np.all(np.diff(head[:, counter]) == 1))
    return counts_rows or (is_common_layout(board) and not holds_for_packets(board, contents))


def _rate(table: TextTable, board: Device, contents: Summaries) -> float:
    columns = [board.time or 0, board.counter or 0]
    parts: list[Floats] = [np.empty((0, 2))]
    for block in column_blocks(table, columns):
        parts.append(block[:, columns])
        if sum(map(len, parts)) >= _MEASURED_ROWS:
            break
    times, counter = np.concatenate(parts).T
    rate = timing.measured_rate(times, counter)
    return rate * 1000 if is_unix_milliseconds(contents[columns[0]].typical) else rate
