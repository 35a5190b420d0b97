"""Which device's layout the values of unnamed columns agree with."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from acquisition.column_content import ColumnSummary, Summaries, ValuePattern
from acquisition.devices.boards import BOARDS
from acquisition.devices.profile import Device

NAME_THE_DEVICE = "Name the device with --device, or its channels with --labels."
DISTINCTIVE_WIDTH = 14  # With fewer columns, any table might be in a board's order by chance.

_MOST_ADDED_COLUMNS = 2
_SIMILAR_STEPS = 4.0  # The steps of two electrodes differ by less than this factor.
_CLOCK_ERROR, _SAME_RATE, _OTHER_RATE = 0.015, 0.03, 0.1


def fitting_boards(width: int, contents: Summaries) -> list[Device]:
    """BrainFlow's boards that these values agree with, each shifted past any index columns."""
    found = [
        board
        for board in placements(BOARDS.values(), width, contents)
        if _at(contents, board.time).is_unix_time
        and (
            width <= board.width
            or board.width >= DISTINCTIVE_WIDTH
            or _shows_packets(board, contents)
        )
        and extra_electrodes(board, contents) <= board.spare
    ]
    return [board for board in found if width <= board.width] or found


def placements(devices: Iterable[Device], width: int, contents: Summaries) -> list[Device]:
    """Each layout at each place where nothing contradicts it.

    People put an index before a device's columns, and labels after them. Early versions of
    BrainFlow had no marker column, and the Unicorn's last column can be switched off.
    """
    n_index = 0
    while n_index < _MOST_ADDED_COLUMNS and _at(contents, n_index).pattern is ValuePattern.RAMP:
        n_index += 1
    placed = (device.shifted(n) for device in devices for n in range(n_index + 1))
    return [each for each in placed if _fits_width(each, width) and _agrees(each, width, contents)]


def extra_electrodes(device: Device, contents: Summaries) -> int:
    """How many of the columns right after the device's electrodes vary as those do."""
    live = [_at(contents, index) for index in device.eeg]
    steps = [each.step for each in live if each.pattern is ValuePattern.SIGNAL] or [1.0]
    low, high = min(steps) / _SIMILAR_STEPS, max(steps) * _SIMILAR_STEPS
    first, found = max(device.eeg) + 1, 0
    for index in range(first, device.width):
        each = _at(contents, index)
        if each.pattern is ValuePattern.SIGNAL and low < each.step < high and not each.is_unix_time:
            found = index + 1 - first
        elif index >= first + device.spare:  # A flat electrode must not hide those after it.
            break
    return found


def holds_for_packets(device: Device, contents: Summaries) -> bool:
    """Whether the device's counter keeps each value for several samples, as a Muse's does."""
    counter = _at(contents, device.counter)
    return counter.pattern is ValuePattern.RAMP and counter.step == 0


def is_common_layout(device: Device) -> bool:
    """Whether the device has only a counter, electrodes and time, as anyone's script might save."""
    return device.time == max(device.eeg) + 1


def choose_board(
    boards: Sequence[Device], width: int, rate: float, contents: Summaries
) -> Device | None:
    """The likeliest of `fitting_boards`, with names only if they are certain. `rate` may be 0."""

    def rate_error(board: Device) -> float:
        return abs(math.log(rate / board.rate)) if rate > 0 and board.rate else 0.0

    def shows_battery(board: Device) -> bool:
        return 0 < _at(contents, board.battery).typical <= 100

    def may_leave_out(board: Device) -> bool:
        """Columns that look like EEG are left out only on good evidence."""
        if _shows_packets(board, contents):
            return rate_error(board) < _OTHER_RATE
        is_exact = width == board.width and rate_error(board) < _CLOCK_ERROR
        is_minor = extra_electrodes(board, contents) < len(board.eeg)
        is_unnamed_and_wide = board.width >= DISTINCTIVE_WIDTH and not board.names
        return not whole and is_minor and (is_exact or is_unnamed_and_wide)

    whole = [board for board in boards if not extra_electrodes(board, contents)]
    boards = [board for board in boards if board in whole or may_leave_out(board)]
    if not boards:
        return None
    boards = [each for each in boards if each.battery is None or shows_battery(each)] or boards
    if min(map(rate_error, boards)) > _SAME_RATE:  # Some boards can be set to another rate.
        boards = [each for each in boards if not each.names] or boards
    error = min(map(rate_error, boards))
    boards = [each for each in boards if rate_error(each) == error]
    boards = list(filter(shows_battery, boards)) or boards
    titles = {each.name for each in boards}  # A BLED board is the same headset through a dongle.
    boards = [each for each in boards if each.name.removesuffix("BLED") not in titles - {each.name}]

    board = max(boards, key=lambda each: len(each.eeg))
    names, caveat, in_packets = board.names, "", _shows_packets(board, contents)
    if len({(each.names, each.eeg) for each in boards}) > 1:
        names, caveat = (), "The values fit each of these devices."
    elif error > (_OTHER_RATE if names else _CLOCK_ERROR):
        names, caveat = (), f"The rate is near {rate:.0f} Hz, so it may be another device."
    elif names and width < board.width and is_common_layout(board) and not in_packets:
        names, caveat = (), "Any device's columns might be saved in this order."
    if n_extra := extra_electrodes(board, contents):
        caveat += f" Columns after its electrodes that look like EEG too are left out: {n_extra}."
    return replace(
        board,
        name=" or ".join(dict.fromkeys(each.name for each in boards)),
        names=names,
        montages={title: usual for each in boards for title, usual in each.montages.items()},
        caveat=caveat and f"{caveat} {NAME_THE_DEVICE}".lstrip(),
    )


def _shows_packets(device: Device, contents: Summaries) -> bool:
    return device.counts_packets and holds_for_packets(device, contents)


def _fits_width(device: Device, width: int) -> bool:
    """The last column may be missing, unless it is the time."""
    least = device.width if device.time == device.width - 1 else device.width - 1
    return least <= width <= device.width + _MOST_ADDED_COLUMNS


def _agrees(device: Device, width: int, contents: Summaries) -> bool:
    no_signals = (device.counter, device.marker, *range(device.width, width))
    electrodes = (_at(contents, index) for index in device.eeg)
    return not (
        any(_at(contents, index).pattern is ValuePattern.SIGNAL for index in no_signals)
        or any(each.is_counter or each.is_unix_time for each in electrodes)
    )


def _at(contents: Summaries, index: int | None) -> ColumnSummary:
    return contents.get(-1 if index is None else index, ColumnSummary())
