"""Takes a headset's questions, from MQTT or from the page, and sees that each gets one result."""

from collections.abc import Callable
from typing import Protocol

from acquisition.errors import UserError, listing
from acquisition.lsl.library import local_clock
from acquisition.types import Question, WayName
from classifiers.choice.payload import unanswered
from classifiers.choice.settings import ChoiceSettings
from service.messages import Ask, AskError
from service.mqtt.asks import id_in, parse_ask, unknown_fields
from service.runtime.decoding import Decoding
from service.runtime.inbound import InboundLimits
from service.runtime.status import StatusReporter


class PresenterProtocol(Protocol):
    """Puts questions in rounds to the person, and sends their markers."""

    def is_presenting(self, question: Question) -> bool: ...

    def accept(self, question: Question) -> Question | None:
        """The question as it will be put, or None if it cannot be."""


class QuestionIntake:
    def __init__(self, decoding: Decoding, reporter: StatusReporter, limits: InboundLimits) -> None:
        self.presenter: PresenterProtocol | None = None
        self.listeners: list[Callable[[Question], None]] = []  # These get each one that is put.
        self._decoding, self._reporter, self._limits = decoding, reporter, limits
        # This is for an `ask` without a way. The page's later choice of a way does not change it.
        self._configured_way = decoding.setup.settings_of(ChoiceSettings).way
        self._last_unknown: list[str] = []

    def ask(
        self,
        id: str,
        text: str,
        way: WayName | None = None,
        options: tuple[str, ...] = (),
        opposite: str = "",
    ) -> None:
        """Put a question. It gets one choice or selection, even without a model or a signal."""
        self._limits.admit_ask()
        decoding, now = self._decoding, local_clock()
        # A fast replay's stamps run ahead of the clock.
        time = max(now, decoding.feed.latest_stamp) if decoding.feed else now
        question = Question(time, id, text, way, options=options, opposite=opposite)
        if question.in_rounds and self.presenter and self.presenter.is_presenting(question):
            return  # The broker delivered the question again.
        if self._reporter.waiting:
            decoding.publish(unanswered(question, "no_signal"))
        elif decoding.choices_paused:
            decoding.publish(unanswered(question, "calibrating"))
        elif put := self._as_put(question):
            decoding.event(put)
            for listener in self.listeners:
                listener(put)
        else:
            decoding.publish(unanswered(question, "no_presenter"))

    def take_message(self, body: bytes, retained: bool) -> AskError | None:
        """Put the question of an `ask` message, or return why it is refused."""
        try:
            if retained:
                raise UserError("A retained question was ignored, since it may be old.")
            ask = parse_ask(body)
            self._warn_of(unknown_fields(body))
            way = ask.way or self._configured_way
            self.ask(str(ask.id), ask.text, way, ask.options or (), ask.opposite or "")
        except UserError as error:
            if self._limits.refuse_ask(str(error)):
                return AskError(question_id=id_in(body), detail=str(error))
        return None

    def _warn_of(self, unknown: list[str]) -> None:
        """A program may add fields on purpose, so the same ones are logged only once."""
        if unknown and unknown != self._last_unknown:
            self._last_unknown = unknown
            self._limits.warn(
                f"A question's fields {unknown!r:.200} are not known, and are ignored. It takes "
                f"{listing(Ask.__struct_fields__)}."
            )

    def _as_put(self, question: Question) -> Question | None:
        if not question.in_rounds:
            return question
        return self.presenter.accept(question) if self.presenter else None
