"""A headset whose signal comes through BrainFlow. Its markers may still come over LSL."""

import logging
from collections.abc import Callable
from contextlib import closing

import numpy as np

from acquisition.boards.connection import PULL_TIMEOUT_S, BoardConnection
from acquisition.boards.failures import BoardFailed
from acquisition.boards.request import BoardRequest
from acquisition.columns import plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.limits import check_decodable
from acquisition.lsl import library
from acquisition.lsl.base_source import SILENT_AFTER_S, BaseSource, Connected, Item
from acquisition.lsl.clock import ClockReading
from acquisition.lsl.corrector import PulledChunk, StampCorrector
from acquisition.lsl.directory import Directory
from acquisition.lsl.outlets import HeadsetOutlets
from acquisition.lsl.samples import Samples
from acquisition.stream_header import StreamHeader
from acquisition.types import Chunk, Column, SourceOptions

logger = logging.getLogger(__name__)

_FIRST_SAMPLES_S = 10.0
_RETRY_S = 1.0


class BoardSource(BaseSource):
    """Opens the board, and opens it again whenever it is lost."""

    def __init__(
        self,
        request: BoardRequest,
        name: str,
        directory: Directory,
        options: SourceOptions,
        deliver: Callable[[Item], None],
        one_of_many: bool = False,
    ) -> None:
        """`name` stands where a stream's name would: in the status, and for `NAME-markers`."""
        super().__init__(directory, options, deliver, one_of_many)
        self._request, self._name = request, name
        self._was_heard = False
        self._given_up: str | None = None  # why no further attempt can succeed
        self._outlet: HeadsetOutlets | None = None

    def _run(self) -> None:
        super()._run()
        if self._outlet:
            self._outlet.close()

    def _attempt(self) -> None:
        board, name, retry_s = self._request.board, self._name, _RETRY_S
        if self._given_up:
            self._wait(self._given_up)
        elif self._was_heard and self.keep_to_device and self._request.takes_any_headset:
            self._wait(
                f"The board {name!r} was lost, and the next one found may be someone else's. Start "
                f"again with --board-{board.picked_by[0]}, so that only yours is opened."
            )
        else:
            try:
                connected = self._describe()
                with closing(BoardConnection(self._request)) as connection:
                    if connection.wait_until_open(self._is_cancelled):
                        self._receive(connection, connected)
            except BoardFailed as error:
                why = f"The board {name!r} cannot be read. {error}"
                # A board that has worked with these options and libraries can work again.
                if error.retry_s is None and not self._was_heard:
                    self._given_up = f"{why} It is not tried again."
                    self._wait(self._given_up, misfit=True)
                else:
                    self._wait(f"{why} Trying again.", at_once=True)
                    retry_s = error.retry_s or _RETRY_S
            except UserError as error:
                self._wait(str(error), misfit=True)
        self._stopping.wait(retry_s)

    def _is_cancelled(self) -> bool:
        return self._stopping.is_set() or bool(self.kept_out)

    def _describe(self) -> Connected:
        device, source = self._request.board.device, f"The board {self._name!r}"
        columns = [Column()] * device.width
        plan = plan_columns(columns, self._options, source, SourceInfo(device=device))
        rate = self._options.rate or device.rate or 0.0
        check_decodable(rate, len(plan.channels), source)
        header = StreamHeader(self._name, "EEG", rate, "double64", plan.columns, "BrainFlow")
        return Connected(header, rate, plan, np.dtype(np.float64))

    def _receive(self, connection: BoardConnection, connected: Connected) -> None:
        plan, corrector = connected.plan, StampCorrector(self._name, connected.rate)
        board = self._request.board
        corrector.counter_column = board.device.counter
        if self._request.options.outlet and not self._outlet:
            self._outlet = HeadsetOutlets(self._name, connected.rate, plan.channels)
            self.markers.ignored_source_id = self._outlet.marker_source_id
        self._deliver(connected)
        self.markers.follow(self._name, corrector)
        triggers = plan.trigger_steps()
        # Neither a device's own clock nor a recording's is ours, however close to it they are.
        is_other_clock = board.has_own_clock or self._request.options.file is not None
        polls_left = _FIRST_SAMPLES_S / PULL_TIMEOUT_S
        unix_lead = np.inf if is_other_clock else library.unix_lead()
        try:
            while (polls_left := polls_left - 1) > 0:
                if self._is_cancelled():
                    return
                raw, now = connection.pull(), library.local_clock()
                if len(raw):
                    self._was_heard, polls_left = True, SILENT_AFTER_S / PULL_TIMEOUT_S
                reading = ClockReading(now, now + unix_lead, 0.0, self._name)
                corrected = corrector.take(PulledChunk(raw, raw[:, board.device.time], reading))
                self._deliver_all(corrected, corrector)
                for each in corrected:
                    if self._outlet and isinstance(each, Samples):
                        chunk = Chunk(plan.to_microvolts(each.raw), each.stamps)
                        self._outlet.push(chunk, each.markers(triggers))
        finally:
            self._deliver_all(corrector.flush(), corrector)
        self._wait(f"The board {self._name!r} sends nothing. Opening it again.", at_once=True)
