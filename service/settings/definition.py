"""Every setting of `serve`. Keys match the command line's flags."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct

from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.devices.naming import device_named
from acquisition.errors import UserError
from acquisition.types import SourceOptions
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways import WAYS
from classifiers.core.decoder import Settings, Setup
from classifiers.core.model import Model
from classifiers.models.file import load_model
from classifiers.registry import DECODERS
from classifiers.signal.filters import Mains
from service.messages import DEFAULT_PREFIX

logger = logging.getLogger(__name__)

DEFAULT_HTTP = "127.0.0.1:8765"
DEFAULT_BROKER_LISTEN = "127.0.0.1:1883"


class HeadsetSettings(Struct, frozen=True, kw_only=True):
    """With a pattern in `stream`, `{name}` in the other texts stands for each stream's name."""

    headset: str | None = None
    stream: str | None = None
    markers: str | None = None
    board: str | None = None  # A board is read through BrainFlow, in place of a stream.
    board_port: str | int | None = None
    board_address: str | None = None
    board_serial: str | int | None = None
    board_firmware: str | int | None = None
    board_file: str | None = None
    board_outlet: bool = False
    person: str | None = None  # This person's models are used, and their history is kept.
    model: str | tuple[str, ...] = ()
    record: str | None = None
    channels: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    unit: str | None = None
    device: str | None = None
    rate: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    mains: Mains | None = None
    trust_chance_model: bool = False

    @property
    def model_paths(self) -> tuple[str, ...]:
        return (self.model,) if isinstance(self.model, str) else self.model

    @property
    def is_pattern(self) -> bool:
        return self.stream is not None and any(sign in self.stream for sign in "*?")

    def source_options(self, setup: Setup) -> SourceOptions:
        """A column that a model was trained on counts as EEG, whatever its type."""
        trained = (name for model in setup.models for name in model.channels)
        return SourceOptions(
            rate=self.rate,
            labels=self.labels,
            unit=self.unit,
            device=self.device,
            channels=(*self.channels, *trained),
            stream=self.stream,
            markers=self.markers,
        )

    def find_board(self) -> BoardRequest | None:
        port, serial, firmware = (
            str(each) if each else None
            for each in (self.board_port, self.board_serial, self.board_firmware)
        )
        details = (port, self.board_address, serial, self.board_file)
        if self.board is not None:
            return BoardRequest.checked(
                BoardOptions(self.board, *details, self.board_outlet, firmware)
            )
        if any(details) or self.board_outlet or firmware:
            raise UserError("The --board-... options need --board NAME. See `ayenay boards`.")
        return None

    def load_setup(self, decoders: tuple[Settings, ...], given: tuple[Model, ...] = ()) -> Setup:
        """Load the models of the settings' files, and add those `given`."""
        device_named(self.device)  # A misspelt name is refused before any stream is found.
        models = (*(load_model(Path(path)) for path in self.model_paths), *given)
        if len({type(model) for model in models}) < len(models):
            raise UserError("Two of the models are of the same kind. Give one of each at most.")
        setup = Setup(decoders, models, self.channels, self.trust_chance_model, self.mains)
        for decoder in DECODERS:
            decoder.check(without_unusable_settings(setup) if self.person else setup)
            for caution in decoder.cautions(setup):
                logger.warning("%s", caution)
        return setup


def without_unusable_settings(setup: Setup) -> Setup:
    """Leave out the settings that need a missing model, as before a person calibrates."""
    settings = setup.settings_of(ChoiceSettings)
    for way in WAYS.values():
        if way.model_type and not setup.model_of(way.model_type):
            settings = way.without_model(settings)
    return setup if settings == setup.settings_of(ChoiceSettings) else setup.with_settings(settings)


class ServiceSettings(Struct, frozen=True, kw_only=True):
    prefix: str = DEFAULT_PREFIX
    # Several addresses are the nodes of a cluster; None starts the embedded broker.
    broker: str | tuple[str, ...] | None = None
    broker_listen: str = DEFAULT_BROKER_LISTEN
    ca_file: str | None = None
    username: str | None = None
    password_file: str | None = None
    home_assistant: bool = False
    # None means DEFAULT_HTTP, or a free port if that is taken; "off" means no page.
    http: str | None = None
    token_file: str | None = None
    allowed_hosts: tuple[str, ...] = ()  # The page may also be reached by these names.
    tablet: bool = False  # The page is also served over HTTPS on the local network.
    tablet_port: Annotated[int, Meta(ge=1, le=65534)] = 8766  # The next one is used too.
    data_dir: str | None = None  # This holds people, calibration runs and device set-ups.
    questions: str | None = None  # This file replaces the built-in question bank.
    discover: Literal["machine", "lan"] = "machine"
    peers: tuple[str, ...] = ()
    shard: str | None = None  # "2/3" is the second of three instances.
    # The default is one process for each core.
    workers: Annotated[int, Meta(ge=1, le=256)] | None = None
    max_age_s: Annotated[float, Meta(ge=0.1, le=60)] = 2.0  # No choice is sent later than this.

    def __post_init__(self) -> None:
        if self.tablet and self.http == "off":
            raise UserError("--tablet serves the page, which --http off turns off. Leave one out.")


@dataclass(frozen=True)
class Configuration:
    service: ServiceSettings = ServiceSettings()  # noqa: RUF009 (frozen)
    headsets: tuple[HeadsetSettings, ...] = (HeadsetSettings(),)
    decoders: tuple[Settings, ...] = ()
    models: tuple[Model, ...] = ()  # A Python program gives these, without a file.
