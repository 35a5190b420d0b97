"""What the Set-up view shows of a device and of the boards, and how it connects one."""

import asyncio

from acquisition.boards.catalogue import boards
from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.errors import UserError
from service.people.devices import BoardAddress
from service.phrases import Refusal, refused_as
from service.session.headset_session import HeadsetSession


def describe_device(session: HeadsetSession) -> dict[str, object] | None:
    found, device = session.headset.found, session.device.remembered
    if not found or not device:
        return None
    flags, plan = session.headset.connection.options, found.plan
    return {
        "id": device.device,
        "electrodes": plan.channels,
        "montages": plan.montages,
        "own_montages": list(plan.device.montages) if plan.device else [],
        "adjustments": device.adjustments,
        "flags": {
            "labels": bool(flags.labels),
            "unit": flags.unit,
            "accepted_error": session.configured.accepted_error,
        },
    }


def describe_boards() -> dict[str, object]:
    """The first call loads BrainFlow, so make it off the loop."""
    try:
        fields = ("name", "needs", "picked_by", "has_firmware_choice")
        found = [{field: getattr(board, field) for field in fields} for board in boards()]
    except UserError as error:
        return {"all": [], "problem": str(error)}
    return {"all": found, "problem": None}


async def connect(session: HeadsetSession, board: BoardAddress) -> None:
    if session.simulation:
        raise Refusal("demo_only")
    typed = (board.port, board.address, board.serial)
    port, address, serial = ((each or "").strip() or None for each in typed)
    options = BoardOptions(board.name, port, address, serial, firmware=board.firmware)
    with refused_as("board_unfit"):
        request = await asyncio.to_thread(BoardRequest.checked, options)
    session.device.connect(request)
