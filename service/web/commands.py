"""What a tab may send. Times are on the LSL clock, which the tab learns by `ping`."""

from typing import Annotated, Literal, TypeAlias

import msgspec
from msgspec import Meta, Struct

from acquisition.errors import UserError
from acquisition.limits import MAX_CHANNELS, MAX_INBOUND_BYTES
from acquisition.types import WayName
from service.calibration.preferences import Language, Preferences
from service.calibration.steps import Key
from service.calibration.tasks import TaskName
from service.people.devices import Adjustments, BoardAddress, DeviceId

View: TypeAlias = Literal["live", "calibrate", "ask", "history", "people", "set-up", "hidden"]
_Name: TypeAlias = Annotated[str, Meta(max_length=256)]


class _Command(Struct, frozen=True, forbid_unknown_fields=True, tag=str.lower):
    pass


class Next(_Command, frozen=True):
    """The tab has dealt with its last frame."""


class Ping(_Command, frozen=True):
    sent: float


class Watch(_Command, frozen=True):
    view: View
    headset: _Name | None = None  # the first, if there is none of this id
    first_channel: Annotated[int, Meta(ge=0, lt=MAX_CHANNELS)] = 0


class Pick(_Command, frozen=True):
    stream: _Name


class Offer(_Command, frozen=True):
    """What the tab can present."""

    refresh_hz: Annotated[float, Meta(gt=0, le=1000)] | None = None  # only while flicker is allowed
    has_sound: bool = False
    has_words: bool = False


class Prefer(_Command, frozen=True):
    preferences: Preferences


class Override(_Command, frozen=True):
    on: bool


class Ask(_Command, frozen=True):
    text: str
    way: WayName | None = None


class Encoding(_Command, frozen=True):
    """Of the user's question bank."""

    name: _Name


class Start(_Command, frozen=True):
    task: TaskName
    length: int


class Resume(_Command, frozen=True):
    run: _Name


class Shown(_Command, frozen=True):
    step: int
    time: float
    question: int | None = None  # its presentation's number; none in a run


class Dropped(_Command, frozen=True):
    """A frame of this step's flicker was not shown."""

    step: int
    question: int | None = None


class Pressed(_Command, frozen=True):
    step: int
    key: Key
    time: float


class Stop(_Command, frozen=True):
    hidden: bool = False
    question: int | None = None


class Train(_Command, frozen=True):
    run: _Name


class Use(_Command, frozen=True):
    run: _Name


class Dismiss(_Command, frozen=True):
    pass


class Look(_Command, frozen=True):
    """Has a list read, which then comes in a frame."""

    at: Literal["people", "boards"]


class Choose(_Command, frozen=True):
    name: _Name | None


class Add(_Command, frozen=True):
    name: _Name
    language: Language = "en"


class Delete(_Command, frozen=True):
    name: _Name


class GiveRun(_Command, frozen=True):
    name: _Name
    headset: _Name  # the folder that it lies in
    run: _Name


class GiveModels(_Command, frozen=True):
    """Those that are in use while nobody is chosen."""

    name: _Name


class Adjust(_Command, frozen=True):
    device: DeviceId
    adjustments: Adjustments


class Connect(_Command, frozen=True):
    board: BoardAddress


Daily: TypeAlias = Look | Choose | Add | Delete | GiveRun | GiveModels | Adjust | Connect
Request: TypeAlias = (
    Pick | Prefer | Override | Ask | Encoding | Start | Resume | Train | Use | Dismiss | Daily
)
Report: TypeAlias = Shown | Dropped | Pressed | Stop
Command: TypeAlias = Next | Ping | Watch | Offer | Report | Request

_decoder: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)


def parse_command(data: object) -> Command:
    if not isinstance(data, str):
        raise UserError("The socket takes JSON as text, not binary messages.")
    if (size := len(data.encode())) > MAX_INBOUND_BYTES:
        raise UserError(f"A message of {size} bytes is over the limit of {MAX_INBOUND_BYTES}.")
    try:
        return _decoder.decode(data)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise UserError(
            f"The message was not understood: {error!s:.200}. Reload the page."
        ) from error
