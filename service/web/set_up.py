"""What the Set-up view shows of a device and of the boards, and how it connects one."""

import asyncio

from acquisition.boards.catalogue import boards
from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.errors import UserError
from service.people.devices import BoardAddress
from service.people.station import Station


def describe_device(station: Station) -> dict[str, object] | None:
    found, device = station.headset.found, station.device
    if not found or not device:
        return None
    flags, plan = station.headset.connection.options, found.plan
    return {
        "id": device.device,
        "electrodes": plan.channels,
        "montages": plan.montages,
        "own_montages": list(plan.device.montages) if plan.device else [],
        "adjustments": device.adjustments,
        "flags": {
            "labels": bool(flags.labels),
            "unit": flags.unit,
            "accepted_error": station.configured.accepted_error,
        },
    }


def describe_boards() -> dict[str, object]:
    """The first call loads BrainFlow, so make it off the loop."""
    try:
        found = [{"name": b.name, "needs": b.needs, "picked_by": b.picked_by} for b in boards()]
    except UserError as error:
        return {"all": [], "problem": str(error)}
    return {"all": found, "problem": None}


async def connect(station: Station, board: BoardAddress) -> None:
    if station.simulated:
        raise UserError("The demo keeps to its simulated person. Use `ayenay serve`.")
    details = (
        (each and each.strip()) or None for each in (board.port, board.address, board.serial)
    )
    port, address, serial = details
    request = await asyncio.to_thread(
        BoardRequest.checked, BoardOptions(board.name, port, address, serial)
    )
    station.connect(request)
