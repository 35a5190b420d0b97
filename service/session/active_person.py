"""The person who is chosen at a headset."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress

from acquisition.errors import UserError
from classifiers.choice.payload import Result
from classifiers.choice.ways import WAYS
from classifiers.core.decoder import Decision, Setup
from classifiers.gestures.call import Call
from service.people.history import HistoryEntry
from service.people.history_writer import HistoryWriter
from service.people.person_models import load_models
from service.people.store import PersonStore
from service.session.way_settings import model_of_way

logger = logging.getLogger(__name__)

_CALL_WAITS_S = 3600  # A call that nobody acknowledged outlasts a restart for this long.


class ActivePerson:
    """Making one waits for the disk. Until it is closed, no process can delete the person."""

    def __init__(self, store: PersonStore, name: str, headset: str, simulated: bool) -> None:
        self.record, self._headset = store.load(name), headset
        # Both are by kind. `unused` says why a model does not open, or does not fit the headset.
        self.models, self.unused = load_models(store, self.record)
        self.unacknowledged_calls: list[HistoryEntry] = []
        with suppress(UserError):  # The writer reports a damaged history.
            self.unacknowledged_calls = store.history(name).unacknowledged_calls(_CALL_WAITS_S)
        self.writer = HistoryWriter(store.history(name), headset, simulated)
        self.relaxations = store.relaxations(name)
        self.menu = store.menu(name)
        self._lock = store.hold(name)

    def keep_decision(self, made: Decision, setup: Setup) -> None:
        """The choice of a single window names no way, so its model tells which it was."""
        if isinstance(made, Call):
            self.writer.called(made.id)
        elif isinstance(made, Result):
            by_model = {model.id: way for way in WAYS if (model := model_of_way(setup, way))}
            self.writer.answered(made, made.way or by_model.get(made.model or ""))

    def note_unfit(self, tried: Iterable[str], unfit: Mapping[str, str]) -> None:
        """Of the kinds of model that were tried on a stream, `unfit` says why some do not fit."""
        for kind in tried:
            before = self.unused.pop(kind, None)
            if why := unfit.get(kind):
                self.unused[kind] = why
            if why and why != before:
                logger.warning(
                    "%s: %s's %s model is not in use. %s",
                    *(self._headset, self.record.name, kind, why),
                )

    async def close(self) -> None:
        try:
            await self.writer.close()
        finally:
            self._lock.close()
