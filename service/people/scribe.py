"""Writes one person's history while they are chosen. The loop only ever appends to a queue."""

import asyncio
import logging
import secrets
from collections import deque

from msgspec import structs

from acquisition.errors import UserError
from acquisition.types import Question
from classifiers.choice.payload import Asked, Choice
from service.people.history import Entry, History
from service.people.person import now

logger = logging.getLogger(__name__)

_MOST_WAITING = 100_000
_MOST_OPEN = 256
_RETRY_S = 2.0


class Scribe:
    def __init__(self, history: History, headset: str, simulated: bool) -> None:
        self.writes = 0  # so that the page knows when to look again
        self.problem: str | None = None
        self._history, self._headset, self._simulated = history, headset, simulated
        self._waiting: deque[Entry] = deque(maxlen=_MOST_WAITING)
        self._open: dict[Asked, Entry] = {}
        self._last: Choice | None = None
        self._closing = asyncio.Event()
        self._writer: asyncio.Task[None] | None = None

    def asked(self, question: Question) -> None:
        """Kept at once, so that it is there even if its answer never comes."""
        asked, last = Asked(question.id, question.text), self._last
        was_answered_at_once = last and (last.question, last.t) == (asked, question.time)
        if was_answered_at_once or asked in self._open:
            return
        if len(self._open) >= _MOST_OPEN:
            del self._open[next(iter(self._open))]
        self._open[asked] = self._begun(asked, "question", question.way)
        self._put(self._open[asked])

    def answered(self, choice: Choice) -> None:
        self._last, asked, p_yes = choice, choice.question, choice.p_yes
        begun = self._open.pop(asked, None) if asked else None
        is_decided = choice.answer != "unsure" and p_yes is not None
        entry = structs.replace(
            begun or self._begun(asked, choice.trigger, None),
            answer=choice.answer,
            confidence=round(max(p_yes or 0, 1 - (p_yes or 0)), 6) if is_decided else None,
            reason=choice.reason,
            way=choice.way or ("intent" if choice.model else None),  # one window is always intent
            rounds=choice.rounds,
            answered=now(),
            trigger=choice.trigger,
            p_yes=p_yes,
            model=choice.model,
        )
        self._put(entry)

    async def close(self) -> None:
        self._closing.set()
        if self._writer:
            await self._writer

    def _begun(self, asked: Asked | None, trigger: str, way: str | None) -> Entry:
        return Entry(
            id=secrets.token_hex(8),
            time=now(),
            question=asked.text if asked else None,
            question_id=asked.id if asked else None,
            trigger=trigger,
            way=way,
            headset=self._headset,
            simulated=self._simulated,
        )

    def _put(self, entry: Entry) -> None:
        self._waiting.append(entry)
        self._writer = self._writer or asyncio.create_task(self._write())

    async def _write(self) -> None:
        try:
            while self._waiting:
                is_last_try = self._closing.is_set()
                if await self._wrote_batch():
                    continue
                if is_last_try:
                    logger.error("%s: %d entries are lost.", self._headset, len(self._waiting))
                    return
                closing = asyncio.ensure_future(self._closing.wait())
                await asyncio.wait([closing], timeout=_RETRY_S)
                closing.cancel()
        finally:
            self._writer = None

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
