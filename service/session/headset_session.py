"""One headset's person, models, preferences and checks. It runs on the event loop."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
from msgspec import structs

from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from acquisition.lsl.library import local_clock
from acquisition.simulator.session import Simulation
from acquisition.types import Question
from classifiers.choice.advice import Advice, advise
from classifiers.choice.payload import Result
from classifiers.choice.settings import ChoiceSettings, Overridable
from classifiers.core.decoder import Decision, Setup
from classifiers.core.model import GuardedModel, Model
from service.messages import Message
from service.people.devices import Devices
from service.people.person import LastCheck, PersonRecord, now
from service.people.person_models import ModelFile, keep_model, run_of
from service.people.preferences import Preferences
from service.people.runs import RunStore
from service.people.store import PersonStore
from service.runtime.headset import Headset
from service.session.active_person import ActivePerson
from service.session.calls import CallControl
from service.session.device import DeviceControl
from service.session.page_markers import PageMarkers
from service.session.saves import SaveQueue
from service.session.way_settings import choice_settings, model_of_way, usual_way

logger = logging.getLogger(__name__)

_MOST_CLOCK_LEAD_S = 3.0
_OVERRIDDEN: tuple[Overridable, ...] = ("unfamiliar_signal", "failed_check")


class HeadsetSession:
    """While a person is chosen, every change is also saved in their folder."""

    def __init__(
        self,
        headset: Headset,
        store: PersonStore,
        devices: Devices,
        simulation: Simulation | None,
        model_paths: Mapping[str, Path],
    ) -> None:
        """`model_paths` has the file of each model that was given at the start, by its id."""
        self.headset, self.simulation, self._store = headset, simulation, store
        self.configured = self.settings  # as the flags and the settings file gave them
        self.person: ActivePerson | None = None
        self.models = {  # those that have a file, by kind
            model.kind: ModelFile(model, path, run_of(path))
            for model in headset.setup.models
            if (path := model_paths.get(model.id))
        }
        self.preferences = Preferences()
        self.at_chance: set[str] = set()  # the ways whose last calibration or check was so
        self.checked_at: dict[str, float] = {}  # by way, on the LSL clock
        self.sent_answer: str | None = None  # the id of the last result that the broker took
        self.saves, self.markers = SaveQueue(headset.id), PageMarkers()
        self.device = DeviceControl(headset, devices, self.saves)
        self.calls = CallControl(headset)
        self._picked_way: str | None = None
        self._given: set[str] = set()  # the kinds of the person's models that `--model` gave
        headset.prepare = self._prepare
        headset.questions.listeners.append(self._keep_question)
        headset.outbox.on_decision.append(self._keep_decision)
        headset.link.on_sent = self._note_sent

    @property
    def name(self) -> str | None:
        """The name of the person who is chosen."""
        return self.person.record.name if self.person else None

    @property
    def runs(self) -> RunStore:
        """The calibration runs of the person, or else those of nobody at this headset."""
        store = self._store
        return store.runs(self.name) if self.name else RunStore(store.data, self.headset.id)

    @property
    def settings(self) -> ChoiceSettings:
        return self.headset.setup.settings_of(ChoiceSettings)

    @property
    def way(self) -> str:
        """The way in which the page asks. Only a pick made since the start wins over `--way`."""
        named = self._picked_way or self.configured.way or self.preferences.way
        return named or usual_way(self.headset.setup, self.advice)

    @property
    def advice(self) -> Sequence[Advice]:
        """Every way, in the order for this person to try them. It is empty without a headset."""
        channels = self.headset.status.channels
        return advise(channels, self.preferences.abilities) if channels else ()

    @property
    def runs_fast(self) -> bool:
        """A fast replay's stamps run ahead of the clock, so nobody can keep time with it."""
        feed = self.headset.feed
        return feed is not None and feed.latest_stamp > local_clock() + _MOST_CLOCK_LEAD_S

    @property
    def required_setup(self) -> Setup:
        """The setup without the person's own models, which are put aside if they do not fit."""
        setup, optional = self.headset.setup, self._optional_models()
        return replace(setup, models=tuple(m for m in setup.models if m.kind not in optional))

    def model_for(self, way: str) -> GuardedModel | None:
        """The model in use for a way of answering."""
        return model_of_way(self.headset.setup, way)

    def file_of(self, model: Model) -> ModelFile | None:
        file = self.models.get(model.kind)
        return file if file and file.model.id == model.id else None

    def simulated_models(self) -> list[str]:
        """The ids of the models in use that were trained in `demo`, unless this is `demo`."""
        files = map(self.file_of, () if self.simulation else self.headset.setup.models)
        return [file.model.id for file in files if file and file.run and file.run.simulated]

    def start(self, name: str | None) -> None:
        """Call it before the headset runs. Models that were given with a name become theirs."""
        if name:
            self._store.load_or_add(name)
            for model in self.headset.setup.models:
                file = self.file_of(model)
                keep_model(self._store, name, model, file.path if file else None)
            given = {model.kind for model in self.headset.setup.models}
            self._activate(self._load(name), given)
            return
        for file in self.models.values():
            self._prefer_form_of(file)
        self._warn_of_simulated_models()

    async def choose(self, name: str | None, on_chosen: Callable[[], None] = lambda: None) -> None:
        """Puts every model aside, and loads the person's. If they cannot load, nothing changes."""
        await self.saves.wait()
        person = await asyncio.to_thread(self._load, name) if name is not None else None
        self.headset.interrupt()  # An open question goes into the history of the one who was asked.
        leaving = self.person
        self._activate(person, set())
        on_chosen()
        if leaving:
            await leaving.close()

    def prefer(self, changes: Mapping[str, object]) -> None:
        """Changes some of the preferences, which are named as the fields of `Preferences` are."""
        try:
            wanted = msgspec.convert({**structs.asdict(self.preferences), **changes}, Preferences)
        except msgspec.ValidationError as error:
            raise UserError(f"These preferences cannot be used: {error!s:.200}.") from error
        self.preferences = wanted
        if "way" in changes:
            self._picked_way = wanted.way
        self._change_record(lambda record: structs.replace(record, preferences=wanted))
        self._use_settings(self._choice_settings(self.headset.setup))
        self.calls.prefer(wanted, changes)

    def use_model(self, file: ModelFile) -> None:
        """Puts a model in use, in place of the one of its kind."""
        kind = file.model.kind
        self._replace_model(file.model)
        self.models[kind] = file
        self._given.discard(kind)
        self._prefer_form_of(file)
        self._warn_of_simulated_models()
        if person := self.person:
            person.unused.pop(kind, None)

            async def save() -> None:
                name, model = person.record.name, file.model
                kept = await asyncio.to_thread(keep_model, self._store, name, model, file.path)
                if (present := self.models.get(kind)) and present.path == file.path:
                    self.models[kind] = replace(kept, model=present.model)

            self.saves.add(save)

    def note_check(self, way: str, passed: bool, checked: GuardedModel | None) -> None:
        """`checked` is the way's model with its new check. A way without one is noted by name."""
        self.checked_at[way] = local_clock()
        if passed:
            self.at_chance.discard(way)
        if checked:
            self._replace_model(checked)
            if file := self.file_of(checked):
                self.models[checked.kind] = replace(file, model=checked)
        else:
            last = {way: LastCheck(passed, now())}
            self._change_record(lambda record: structs.replace(record, checks=record.checks | last))

    def override_safeguard(self, on: bool) -> None:
        """While it is on, a model answers despite an unfamiliar signal or a failed check."""
        reasons = tuple(sorted({*self.settings.override, *_OVERRIDDEN})) if on else ()
        self._use_settings(structs.replace(self.settings, override=reasons))

    async def close(self) -> None:
        await self.saves.wait()
        await self.markers.close()
        if self.person:
            await self.person.close()

    def _keep_question(self, question: Question) -> None:
        if self.person:
            self.person.writer.asked(question)

    def _note_sent(self, message: Message) -> None:
        if isinstance(message.payload, Result):
            self.sent_answer = message.payload.id
        if self.person and isinstance(message.payload, Decision):
            self.person.writer.sent(message.payload.id)

    def _keep_decision(self, made: Decision) -> None:
        if self.person:
            self.person.keep_decision(made, self.headset.setup)

    def _load(self, name: str) -> ActivePerson:
        return ActivePerson(self._store, name, self.headset.id, self.simulation is not None)

    def _activate(self, person: ActivePerson | None, given: set[str]) -> None:
        """Nothing of the person before carries over, except the page's language for nobody."""
        self.person, self._given, self._picked_way, self.saves.problem = person, given, None, None
        self.models, self.at_chance, self.checked_at = {}, set(), {}
        self.preferences = Preferences(language=self.preferences.language)
        if person:
            self.models, self.preferences = person.models, person.record.preferences
            self.at_chance = {way for way, last in person.record.checks.items() if not last.passed}
            for why in person.unused.values():
                logger.warning("%s: %s", self.headset.id, why)
        logger.info("%s: %s is chosen.", self.headset.id, self.name or "Nobody")
        models = tuple(file.model for file in self.models.values())
        setup = replace(self.headset.setup, models=models).with_settings(self.configured)
        setup = setup.with_settings(self.calls.begin(person, self.preferences))
        self.headset.restart(setup.with_settings(self._choice_settings(setup)))
        self._warn_of_simulated_models()

    def _replace_model(self, model: Model) -> None:
        self.headset.use_model(model)
        if isinstance(model, GuardedModel):  # An override was meant for the model before.
            self._use_settings(structs.replace(self.settings, override=self.configured.override))

    def _prefer_form_of(self, file: ModelFile) -> None:
        """The response to a shown word is unlike that to a played one."""
        if file.run and file.run.words_as:
            self.prefer({"words_as": file.run.words_as})

    def _warn_of_simulated_models(self) -> None:
        for id in self.simulated_models():
            logger.warning(
                "%s: the model %s was trained in `demo`, on the simulated person, so it knows "
                "nothing of a real one. Calibrate again.",
                *(self.headset.id, id),
            )

    def _change_record(self, changed: Callable[[PersonRecord], PersonRecord]) -> None:
        if (person := self.person) and changed(person.record) != person.record:
            person.record, name = changed(person.record), person.record.name
            self.saves.add(lambda: asyncio.to_thread(self._store.change, name, changed))

    def _use_settings(self, settings: ChoiceSettings) -> None:
        if settings != self.settings:
            self.headset.decoding.use_settings(settings)

    def _optional_models(self) -> dict[str, Model]:
        own = self.models if self.person else {}
        return {kind: file.model for kind, file in own.items() if kind not in self._given}

    def _choice_settings(self, setup: Setup) -> ChoiceSettings:
        """The way that was picked for nobody is only the page's, so markers do not ask in it."""
        own = self.preferences if self.person else structs.replace(self.preferences, way=None)
        return choice_settings(setup, self.configured, own, self.device.accepted_error)

    def _prepare(self, found: Connected) -> tuple[Connected, Setup]:
        required, optional = self.required_setup, self._optional_models()
        required = required.with_settings(self._choice_settings(required))
        fitted = self.device.fit(found, required, optional.values())
        if person := self.person:
            person.note_unfit(optional, fitted.unfit)
            # Even without a model, a stranger's answers must not count as this person's.
            self.headset.connection.source.keep_to_device = True
        return fitted.connected, fitted.setup
