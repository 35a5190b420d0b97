"""Applies what is remembered of a headset's device, and finds which models fit its stream."""

import asyncio
import logging
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from msgspec import structs

from acquisition.boards.request import BoardRequest
from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from acquisition.types import SourceOptions
from classifiers.core.decoder import Setup
from classifiers.core.model import Model
from service.people.devices import (
    Adjustments,
    BoardAddress,
    DeviceId,
    Devices,
    DeviceSetup,
    adjusted,
    including,
)
from service.phrases import Refusal
from service.runtime.decoding import why_unfit
from service.runtime.headset import Headset
from service.session.saves import SaveQueue

logger = logging.getLogger(__name__)


@dataclass
class FittedSetup:
    """A stream with its device's set-up applied, and the setup that can decode it."""

    connected: Connected
    setup: Setup
    unfit: dict[str, str] = field(default_factory=dict)  # why a model does not fit, by kind
    ignored: str | None = None  # why the device's names and left-out electrodes do not apply


class DeviceControl:
    """The device that one headset is connected to."""

    def __init__(self, headset: Headset, devices: Devices, saves: SaveQueue) -> None:
        self.ignored: str | None = None  # why the device's set-up does not apply
        self.chose_board = False  # whether a board was connected from the page
        self._headset, self._devices, self._saves = headset, devices, saves

    @property
    def board(self) -> BoardAddress | None:
        if not (request := self._headset.connection.board):
            return None
        options = request.options
        return BoardAddress(
            request.board.name, options.port, options.address, options.serial, options.firmware
        )

    @property
    def remembered(self) -> DeviceSetup | None:
        """The set-up of the present device, which is empty for a new one."""
        if not (found := self._headset.found):
            return None
        id = DeviceId.of(found.header, self.board)
        return self._devices.known.get(id) or DeviceSetup(device=id)

    @property
    def accepted_error(self) -> float | None:
        return device.adjustments.accepted_error if (device := self.remembered) else None

    async def adjust(self, id: DeviceId, wanted: Adjustments, required: Setup) -> None:
        """Sets the present device up, and remembers that. If it cannot work, nothing changes."""
        headset, device = self._headset, self.remembered
        if not headset.found or not device or device.device != id:
            raise Refusal("headset_gone")
        wanted.check()
        _adjusted(headset.found, wanted, headset.connection.options, required)
        await asyncio.to_thread(self._devices.save, structs.replace(device, adjustments=wanted))
        headset.restart(headset.setup)

    def connect(self, board: BoardRequest) -> None:
        """A board is remembered once it has opened, so that the page can offer it again."""
        self.chose_board = True
        self._headset.choose_board(board)

    def fit(self, found: Connected, required: Setup, optional: Collection[Model]) -> FittedSetup:
        """Call it for each stream that connects."""
        headset, device = self._headset, self.remembered
        assert device
        fitted = fit(found, device.adjustments, headset.connection.options, required, optional)
        if fitted.ignored and fitted.ignored != self.ignored:
            logger.warning("%s: the device's set-up is ignored. %s", headset.id, fitted.ignored)
        self.ignored = fitted.ignored
        if self.chose_board and self.board and self.board != device.board:
            reached = structs.replace(device, board=self.board)
            self._saves.add(lambda: asyncio.to_thread(self._devices.save, reached))
        return fitted


def fit(
    found: Connected,
    wanted: Adjustments,
    flags: SourceOptions,
    required: Setup,
    optional: Collection[Model],
) -> FittedSetup:
    """`required` must work, and wins over the adjustments. Optional models are used if they fit.

    So a person whose model is from another headset can still calibrate on this one.
    """
    result = FittedSetup(found, required)
    try:
        result.connected = _adjusted(found, wanted, flags, required)
    except UserError as error:
        result.ignored = str(error)
        unit_alone = Adjustments(unit=wanted.unit)
        result.connected = replace(found, plan=adjusted(found.plan, unit_alone, flags))
    for model in optional:
        connected = result.connected
        accounted_for = {*connected.plan.channels, *wanted.left_out}
        if extra := [name for name in model.channels if name not in accounted_for]:
            connected = replace(connected, plan=including(connected.plan, extra))
        setup = replace(result.setup, models=(*result.setup.models, model))
        if why := why_unfit(connected, setup):
            result.unfit[model.kind] = why
        else:
            result.connected, result.setup = connected, setup
    return result


def _adjusted(
    found: Connected, wanted: Adjustments, flags: SourceOptions, required: Setup
) -> Connected:
    """Refuses adjustments that would keep the required setup from working."""
    if (plan := adjusted(found.plan, wanted, flags)) is found.plan:
        return found
    connected = replace(found, plan=plan)
    if (why := why_unfit(connected, required)) and not why_unfit(found, required):
        cause = why.partition(" The channels are")[0]
        raise Refusal(
            "electrodes_needed",
            f"A model or a setting that was given needs the electrodes as they were. {cause}",
        )
    return connected
