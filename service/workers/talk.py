"""What the first process and a worker tell each other."""

import logging
from dataclasses import dataclass
from typing import TypeAlias

from service.mqtt.endpoint import Endpoint
from service.runtime.summary import Listing, Summary
from service.settings.definition import Configuration, HeadsetSettings
from service.web.commands import Command


@dataclass(frozen=True)
class Begin:
    configuration: Configuration
    embedded: Endpoint | None  # the way into the first process's broker


@dataclass(frozen=True)
class Serve:
    entry: HeadsetSettings


@dataclass(frozen=True)
class Release:
    headset: str


@dataclass(frozen=True)
class Others:
    listings: dict[str, Listing]


@dataclass(frozen=True)
class FromTab:
    tab: int
    command: Command | None  # None when it has gone


@dataclass(frozen=True)
class Report:
    """Sent each second, and so also a sign of life."""

    summaries: dict[str, Summary]
    resumes: dict[str, HeadsetSettings]  # what each would be started with again
    refused: dict[str, str]  # why those that were dealt to it have not started
    has_room: bool


@dataclass(frozen=True)
class Released:
    entry: HeadsetSettings


@dataclass(frozen=True)
class ToTab:
    tab: int
    text: str | None  # None closes its socket


Order: TypeAlias = Serve | Release | Others | FromTab
News: TypeAlias = Report | Released | ToTab | logging.LogRecord
