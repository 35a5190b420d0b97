"""Leads the person through their menu. Each level is one question with options."""

import asyncio
import logging
import secrets
from collections.abc import Sequence

from acquisition.errors import UserError
from classifiers.choice.payload import Selection
from classifiers.core.decoder import Decision
from classifiers.gestures.call import Call
from service.asking.presenter import NO_RECORDED_OPTIONS, QuestionPresenter
from service.asking.way import presentation_of
from service.messages import Message, Utterance
from service.people.everyday_menu import items_of
from service.people.menu import PHRASES, Menu, MenuItem
from service.phrases import Refusal
from service.runtime.service import log_failure
from service.session.headset_session import HeadsetSession

logger = logging.getLogger(__name__)

_BETWEEN_S = 1.5  # The person sees what was picked, and the blinks of a call die down.
_TRIES = 2
_WORTH_A_SECOND_TRY = ("low_confidence", "artifact")  # Somebody seemed to be answering.


class MenuWalk:
    """One headset's way through the menu, which ends in an utterance or in nothing."""

    def __init__(self, session: HeadsetSession, presenter: QuestionPresenter) -> None:
        self.said: Utterance | None = None
        self._session, self._presenter = session, presenter
        self._task: asyncio.Task[None] | None = None
        self._awaited: tuple[str, asyncio.Future[Selection | None]] | None = None
        session.headset.outbox.on_decision.append(self._take_decision)
        session.headset.outbox.listeners.append(self._take_sent)

    @property
    def is_open(self) -> bool:
        return self._task is not None and not self._task.done()

    async def start(self) -> None:
        menu = await self._load()
        if self.is_open:
            raise Refusal("question_busy")
        self._require_presentable()
        self._launch(menu)

    def stop(self) -> None:
        """A level that is being asked still gets its result, but leads nowhere."""
        if self._task:
            self._task.cancel()

    def _launch(self, menu: Menu | None) -> None:
        self._task = asyncio.create_task(self._walk(menu), name="The walk through a menu")
        self._task.add_done_callback(log_failure)

    def _require_presentable(self) -> None:
        session = self._session
        if self._presenter.current:
            raise Refusal("question_busy", "A question is being asked.")
        if not presentation_of(session.way).takes_options(session.preferences):
            raise Refusal("options_recorded", NO_RECORDED_OPTIONS)
        if not self._presenter.tab_for(session.way):
            raise Refusal("menu_no_tab", "No tab is open on Ask with what the way needs.")

    async def _load(self) -> Menu:
        person = self._session.person
        return await asyncio.to_thread(person.menu.load) if person else Menu()

    async def _load_after_a_call(self) -> Menu:
        await asyncio.sleep(_BETWEEN_S)
        try:
            return await self._load()
        except UserError as error:
            logger.error("%s The everyday menu is offered in its place.", error)
            return Menu()

    async def _walk(self, menu: Menu | None) -> None:
        language = self._session.preferences.language
        title, way_out, way_back = PHRASES[language]
        top = MenuItem(title, items=items_of(menu or await self._load_after_a_call(), language))
        path = [top]
        while path:
            level = path[-1]
            back = MenuItem(way_out, "x") if level is top else MenuItem(way_back, "undo-2")
            options = (*level.items, back)
            selection = await self._pick(level.label, options)
            if not (selection and selection.option):
                return
            picked = options[selection.option - 1]
            path = path[:-1] if picked is back else [*path, picked]
            if picked is not back and not picked.items:
                self._say([each.label for each in path[1:]], selection)
                return
            await asyncio.sleep(_BETWEEN_S * bool(path) / self._session.preferences.pace)

    async def _pick(self, text: str, options: Sequence[MenuItem]) -> Selection | None:
        """None if the level could not be asked, or its result came too late to be sent."""
        selection = None
        for _ in range(_TRIES):
            selection, was_cut_short = await self._ask(text, options)
            if was_cut_short or not selection or selection.reason not in _WORTH_A_SECOND_TRY:
                break
            await asyncio.sleep(_BETWEEN_S)
        return selection

    async def _ask(self, text: str, options: Sequence[MenuItem]) -> tuple[Selection | None, bool]:
        id, presenter = f"menu-{secrets.token_hex(6)}", self._presenter
        self._awaited = id, asyncio.get_running_loop().create_future()
        presenter.pictures[id] = [each.picture for each in options]
        try:
            self._require_presentable()
            labels = tuple(each.label for each in options)
            self._session.headset.questions.ask(id, text, self._session.way, labels)
            presented = presenter.current
            return await self._awaited[1], bool(presented and presented.was_cut_short)
        except UserError as error:
            logger.info("%s: the menu is not shown. %s", self._session.headset.id, error)
            return None, False
        finally:
            self._awaited = None
            del presenter.pictures[id]

    def _say(self, path: list[str], selection: Selection) -> None:
        self.said = Utterance(
            t=selection.t, sample=selection.sample, text=", ".join(path), path=tuple(path)
        )
        self._session.headset.decoding.publish(self.said)

    def _take_decision(self, decision: Decision) -> None:
        if isinstance(decision, Call):
            if self._session.preferences.menu_after_call and not self.is_open:
                self._launch(None)
        elif isinstance(decision, Selection) and self._awaited:
            # One that is in time reaches `_take_sent` before this.
            asyncio.get_running_loop().call_soon(self._resolve, decision, None)

    def _take_sent(self, message: Message) -> None:
        if isinstance(message.payload, Selection):
            self._resolve(message.payload, message.payload)

    def _resolve(self, selection: Selection, outcome: Selection | None) -> None:
        if self._awaited and selection.question:
            id, future = self._awaited
            if selection.question.id == id and not future.done():
                future.set_result(outcome)
