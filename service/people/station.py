"""One headset's place in daily use: who wears it, with which models, and how it is set up."""

import asyncio
import logging
import sqlite3
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from msgspec import structs

from acquisition.boards.request import BoardRequest
from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from acquisition.types import Question
from classifiers.choice.payload import Choice
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Setup
from classifiers.core.model import Model
from service.calibration.preferences import Preferences
from service.messages import Message
from service.people.belongings import Owned, keep_model, load_models
from service.people.devices import Adjustments, BoardAddress, DeviceId, Devices, DeviceSetup
from service.people.fitting import adjusted_to_work, fit
from service.people.person import LastCheck, Person, now
from service.people.register import Register
from service.people.scribe import Scribe
from service.runtime.headset import Headset

logger = logging.getLogger(__name__)


@dataclass
class Wearer:
    person: Person
    models: dict[str, Owned]  # by kind
    unreadable: dict[str, str]  # why, by kind
    hold: sqlite3.Connection

    @classmethod
    def load(cls, register: Register, name: str) -> "Wearer":
        """It waits for the disk."""
        person = register.load(name)
        return cls(person, *load_models(register, person), register.hold(name))


class Station:
    def __init__(
        self, headset: Headset, register: Register, devices: Devices, simulated: bool
    ) -> None:
        self.headset, self.configured = headset, headset.setup.settings_of(ChoiceSettings)
        self.wearer: Wearer | None = None
        self.scribe: Scribe | None = None
        self.set_aside: dict[str, str] = {}  # why one of their models does not fit, by kind
        self.ignored: str | None = None  # why the device's set-up does not apply
        self.unsaved: str | None = None  # why their last change did not reach the disk
        self._register, self._devices, self.simulated = register, devices, simulated
        self.chose_board = False  # on the page
        self._given: set[str] = set()  # kinds of their models that must fit, since a flag asks
        self._saving: asyncio.Task[None] | None = None
        headset.prepare = self._prepare
        headset.on_question.append(self._asked)
        headset.outbox.listeners.append(self._heard)

    @property
    def name(self) -> str | None:
        return self.wearer.person.name if self.wearer else None

    @property
    def preferences(self) -> Preferences:
        """`--way` wins over their own."""
        own = self.wearer.person.preferences if self.wearer else Preferences()
        return structs.replace(own, way=self.configured.way or own.way)

    @property
    def model_files(self) -> dict[str, Path]:
        """The wearer's, by the model's id."""
        return (
            {each.model.id: each.path for each in self.wearer.models.values()}
            if self.wearer
            else {}
        )

    @property
    def board(self) -> BoardAddress | None:
        if not (request := self.headset.connection.board):
            return None
        options = request.options
        return BoardAddress(request.board.name, options.port, options.address, options.serial)

    @property
    def device(self) -> DeviceSetup | None:
        if not (found := self.headset.found):
            return None
        id = DeviceId.of(found.header, self.board)
        return self._devices.known.get(id) or DeviceSetup(device=id)

    def begin_with(self, name: str, model_files: Mapping[str, Path]) -> None:
        """Before the headset starts. Models that were given with the name become theirs."""
        self._register.load_or_add(name)
        for model in self.headset.setup.models:
            keep_model(self._register, name, model, model_files.get(model.id))
            self._given.add(model.kind)
        self._seat(Wearer.load(self._register, name))

    async def choose(self, name: str | None, seated: Callable[[], None] = lambda: None) -> None:
        """Every model in use is put aside, whoever comes. If they cannot, nothing changes."""
        await self._saved()
        wearer = (
            await asyncio.to_thread(Wearer.load, self._register, name) if name is not None else None
        )
        self.headset.interrupt()  # what is open is answered now, for the one who was asked
        leaving, self._given = (self.wearer, self.scribe), set()
        self._seat(wearer)
        seated()
        await self._see_off(*leaving)

    def keep_model(self, model: Model, path: Path | None) -> None:
        """The model has been put in use. Without a path it is the same one, checked anew."""
        if not (wearer := self.wearer):
            return
        name, kind = wearer.person.name, model.kind
        self.set_aside.pop(kind, None)
        wearer.unreadable.pop(kind, None)
        if not path:
            if kind in wearer.models:
                wearer.models[kind] = replace(wearer.models[kind], model=model)
            return
        wearer.models[kind] = Owned(model, path, None)
        self._given.discard(kind)

        async def save() -> None:
            kept = await asyncio.to_thread(keep_model, self._register, name, model, path)
            if wearer.models[kind].path == path:
                wearer.models[kind] = replace(kept, model=wearer.models[kind].model)

        self._save(save)

    def keep_preferences(self, preferences: Preferences) -> None:
        self._amend(preferences=preferences)

    def keep_flicker_check(self, passed: bool) -> None:
        self._amend(flicker_check=LastCheck(passed, now()))

    def _amend(self, **fields: object) -> None:
        def changed(person: Person) -> Person:
            return structs.replace(person, **fields)

        if (wearer := self.wearer) and changed(wearer.person) != wearer.person:
            wearer.person, name = changed(wearer.person), wearer.person.name
            self._save(lambda: asyncio.to_thread(self._register.change, name, changed))
            settings = self._choice_settings(self.headset.setup)
            if settings != self.headset.setup.settings_of(ChoiceSettings):
                self.headset.decoding.use_settings(settings)

    async def adjust(self, id: DeviceId, wanted: Adjustments) -> None:
        """Sets the present device up, and remembers that. If it cannot work, nothing changes."""
        found, device = self.headset.found, self.device
        if not found or not device or device.device != id:
            raise UserError("That device is no longer connected. Connect it, and save again.")
        wanted.check()
        adjusted_to_work(found, wanted, self.headset.connection.options, self._required())
        await asyncio.to_thread(self._devices.save, structs.replace(device, adjustments=wanted))
        self.headset.restart(self.headset.setup)

    def connect(self, board: BoardRequest) -> None:
        """Once it has opened, it is remembered, so that the page can offer it again."""
        self.chose_board = True
        self.headset.choose_board(board)

    async def close(self) -> None:
        await self._saved()
        await self._see_off(self.wearer, self.scribe)

    def _seat(self, wearer: Wearer | None) -> None:
        self.wearer, self.set_aside, self.unsaved, self.scribe = wearer, {}, None, None
        if wearer:
            history = self._register.history(wearer.person.name)
            self.scribe = Scribe(history, self.headset.id, self.simulated)
            for why in wearer.unreadable.values():
                logger.warning("%s: %s", self.headset.id, why)
        logger.info("%s: %s is chosen.", self.headset.id, self.name or "Nobody")
        fresh = replace(self.headset.setup, models=()).with_settings(self.configured)
        self.headset.restart(self._with_own(fresh.with_settings(self._choice_settings(fresh))))

    async def _see_off(self, wearer: Wearer | None, scribe: Scribe | None) -> None:
        if wearer and scribe:
            try:
                await scribe.close()
            finally:
                wearer.hold.close()

    def _with_own(self, setup: Setup) -> Setup:
        own = {kind: each.model for kind, each in self.wearer.models.items()} if self.wearer else {}
        return replace(setup, models=tuple(({m.kind: m for m in setup.models} | own).values()))

    def _optional(self) -> dict[str, Model]:
        owned = self.wearer.models if self.wearer else {}
        return {kind: each.model for kind, each in owned.items() if kind not in self._given}

    def _required(self) -> Setup:
        setup, optional = self.headset.setup, self._optional()
        return replace(setup, models=tuple(m for m in setup.models if m.kind not in optional))

    def _choice_settings(self, setup: Setup) -> ChoiceSettings:
        """Flags win over the person's way and the device's accepted error."""
        device, configured = self.device, self.configured
        way = self.wearer.person.preferences.way if self.wearer else None
        remembered = device.adjustments.accepted_error if device else None
        return structs.replace(
            setup.settings_of(ChoiceSettings),
            # Flicker that another program shows needs its rates, which only flags give.
            way=configured.way or (None if way == "flicker" and not configured.hz else way),
            accepted_error=configured.accepted_error or remembered,
        )

    def _prepare(self, found: Connected) -> tuple[Connected, Setup]:
        device, given = self.device, self._required()
        assert device
        given = given.with_settings(self._choice_settings(given))
        flags, own = self.headset.connection.options, self._optional().values()
        result = fit(found, device.adjustments, flags, given, own)
        for kind, why in result.set_aside.items():
            if self.set_aside.get(kind) != why:
                logger.warning(
                    "%s: %s's %s model is not in use. %s", self.headset.id, self.name, kind, why
                )
        if result.ignored and result.ignored != self.ignored:
            logger.warning(
                "%s: the device's set-up is ignored. %s", self.headset.id, result.ignored
            )
        self.set_aside, self.ignored = result.set_aside, result.ignored
        if self.wearer:  # even without a model, a stranger's answers must not count as theirs
            self.headset.connection.source.keep_to_device = True
        if self.chose_board and self.board and self.board != device.board:
            reached = structs.replace(device, board=self.board)
            self._save(lambda: asyncio.to_thread(self._devices.save, reached))
        return result.connected, result.setup

    def _save(self, write: Callable[[], Awaitable[object]]) -> None:
        """In the order of the changes."""

        async def after(earlier: asyncio.Task[None] | None) -> None:
            if earlier:
                await asyncio.wait([earlier])
            try:
                await write()
                self.unsaved = None
            except UserError as error:
                self.unsaved = str(error)
                logger.error("%s: %s", self.headset.id, error)

        self._saving = asyncio.create_task(after(self._saving))

    async def _saved(self) -> None:
        if self._saving:
            await asyncio.wait([self._saving])

    def _asked(self, question: Question) -> None:
        if self.scribe:
            self.scribe.asked(question)

    def _heard(self, message: Message) -> None:
        if self.scribe and isinstance(message.payload, Choice):
            self.scribe.answered(message.payload)
