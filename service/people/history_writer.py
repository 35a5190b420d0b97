"""Writes one person's history while they are chosen. The loop only ever appends to a queue."""

import asyncio
import logging
import math
import secrets
from collections import deque
from contextlib import suppress
from typing import TypeVar

from msgspec import structs

from acquisition.errors import UserError
from acquisition.types import Question
from classifiers.choice.payload import Asked, Choice, Result, Selection
from service.people.history import History, HistoryEntry
from service.people.person import now

logger = logging.getLogger(__name__)

K = TypeVar("K")
V = TypeVar("V")

_MOST_WAITING = 100_000
_MOST_OPEN = 256
_RETRY_S = 2.0
_REDELIVERED_WITHIN_S = 30.0  # No question without rounds stays open for longer.
NOT_SENT = "not_sent"


class HistoryWriter:
    """A yes, a no or an option stands in the history only once it has been sent to the broker."""

    def __init__(self, history: History, headset: str, simulated: bool) -> None:
        self.writes = 0  # The page looks again when this changes.
        self.problem: str | None = None
        self._history, self._headset, self._simulated = history, headset, simulated
        self._waiting: deque[HistoryEntry] = deque(maxlen=_MOST_WAITING)
        self._open: dict[Asked, tuple[float, HistoryEntry]] = {}  # with the question's time
        self._unsent: dict[str, HistoryEntry] = {}  # by the result's id
        self._calls: dict[str, HistoryEntry] = {}  # as they were last written, by id
        self._last: Result | None = None
        self._closing = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def asked(self, question: Question) -> None:
        """A question is kept at once, so that it is there even if its answer never comes."""
        asked, last = Asked(question.id, question.text), self._last
        was_answered_at_once = last and (last.question, last.t) == (asked, question.time)
        opened_at = self._open[asked][0] if asked in self._open else -math.inf
        if was_answered_at_once or question.time - opened_at < _REDELIVERED_WITHIN_S:
            return
        entry = structs.replace(
            self._new_entry(asked, "question", question.way),
            kind="selection" if question.options else "choice",
            options=question.options,
            opposite=question.opposite or None,
        )
        _remember(self._open, asked, (question.time, entry))
        self._put(entry)

    def answered(self, result: Result, way: str | None) -> None:
        """Call it for every result, also for one that is too late to be sent."""
        self._last, asked = result, result.question
        begun = self._open.pop(asked)[1] if asked and asked in self._open else None
        entry = structs.replace(
            begun or self._new_entry(asked, "question", None),
            reason=result.reason,
            way=way,
            rounds=result.rounds,
            answered=now(),
            model=result.model,
            **_outcome(result),
        )
        if entry.answer != "unsure":
            _remember(self._unsent, result.id, entry)
            withheld = dict.fromkeys(("answer", "option", "label", "confidence"))
            entry = structs.replace(entry, reason=NOT_SENT, **withheld)
        self._put(entry)

    def called(self, id: str) -> None:
        """A call stands even if it is never sent, since the page sounds it all the same."""
        self.await_acknowledgement(structs.replace(self._new_entry(None, "call", None), id=id))
        self._change_call(id, kind="call", reason=NOT_SENT)

    def await_acknowledgement(self, call: HistoryEntry) -> None:
        _remember(self._calls, call.id, call)

    def acknowledged(self, id: str) -> None:
        self._change_call(id, acknowledged=now())

    def sent(self, id: str) -> None:
        """The decision with this id has gone to the broker."""
        self._change_call(id, reason=None)
        if entry := self._unsent.pop(id, None):
            self._put(entry)

    async def close(self) -> None:
        self._closing.set()
        if self._task:
            await self._task

    def _new_entry(self, asked: Asked | None, trigger: str, way: str | None) -> HistoryEntry:
        return HistoryEntry(
            id=secrets.token_hex(8),
            time=now(),
            question=asked.text if asked else None,
            question_id=asked.id if asked else None,
            trigger=trigger,
            way=way,
            headset=self._headset,
            simulated=self._simulated,
        )

    def _change_call(self, id: str, **changes: object) -> None:
        if id in self._calls:
            self._calls[id] = structs.replace(self._calls[id], **changes)
            self._put(self._calls[id])

    def _put(self, entry: HistoryEntry) -> None:
        self._waiting.append(entry)
        self._task = self._task or asyncio.create_task(self._write())

    async def _write(self) -> None:
        try:
            while self._waiting:
                is_last_try = self._closing.is_set()
                if await self._wrote_batch():
                    continue
                if is_last_try:
                    logger.error("%s: %d entries are lost.", self._headset, len(self._waiting))
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._closing.wait(), _RETRY_S)
        finally:
            self._task = None

    async def _wrote_batch(self) -> bool:
        batch = list(self._waiting)
        self._waiting.clear()
        try:
            await asyncio.to_thread(self._history.write, batch)
        except UserError as error:
            if str(error) != self.problem:
                logger.error("%s: %s", self._headset, error)
            self.problem = str(error)
            self._waiting = deque([*batch, *self._waiting], _MOST_WAITING)
            return False
        self.problem, self.writes = None, self.writes + 1
        return True


def _outcome(result: Result) -> dict[str, object]:
    """The fields of an entry that say what was answered."""
    if isinstance(result, Selection):
        if result.option is None:
            return {"kind": "selection", "answer": "unsure"}
        picked = {"option": result.option, "label": result.label, "confidence": result.confidence}
        return {"kind": "selection", **picked}
    assert isinstance(result, Choice)
    p_yes, is_unsure = result.p_yes, result.answer == "unsure"
    return {
        "answer": result.answer,
        "confidence": None if is_unsure or p_yes is None else round(max(p_yes, 1 - p_yes), 6),
        "trigger": result.trigger,
        "p_yes": p_yes,
    }


def _remember(recent: dict[K, V], key: K, value: V) -> None:
    recent[key] = value
    if len(recent) > _MOST_OPEN:
        del recent[next(iter(recent))]
