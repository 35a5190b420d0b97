"""What the page knows of one headset: the latest of each message, and a little history."""

import asyncio
from collections import Counter, deque

from acquisition.types import Question
from classifiers.choice.payload import Asked, Choice, EvidenceUpdate, Result, Selection
from classifiers.core.decoder import Payload
from classifiers.quality.decoder import Quality
from classifiers.stability.decoder import Stability
from classifiers.stability.window import WINDOW_S
from service.messages import Message
from service.runtime.headset import Headset
from service.runtime.summary import HeadsetSummary

_ANSWERS_KEPT = 8
_RATIOS_KEPT = 300


class Monitor:
    """It sits on the decision path, so it only keeps references. Tabs come and look."""

    def __init__(self, headset: Headset) -> None:
        self.headset = headset
        self.latest: dict[str, Payload] = {}
        self.answers: deque[Result] = deque(maxlen=_ANSWERS_KEPT)
        self.answer_counts: Counter[str] = Counter()
        self.ratios: deque[tuple[float, float | None]] = deque(maxlen=_RATIOS_KEPT)
        self.question: Question | None = None
        self.last_asked: str | None = None  # the last question's id
        # Each wakes a tab, to show a question at once.
        self.on_question: set[asyncio.Event] = set()
        headset.outbox.listeners.append(self._take)
        headset.questions.listeners.append(self._show)

    def summary(self) -> HeadsetSummary:
        summary, quality = HeadsetSummary.of(self.headset), self.latest.get(Quality.kind)
        summary.answers = self.answer_counts.copy()
        if summary.status.state == "online" and isinstance(quality, Quality):
            summary.sample_age_s = quality.age_s or 0
            summary.good_channels = list(quality.channels.values()).count("good")
        return summary

    def forget_signal(self) -> None:
        self.latest.clear()
        self.ratios.clear()

    def forget_person(self) -> None:
        self.forget_signal()
        self.answers.clear()
        self.question = self.last_asked = None

    def _take(self, message: Message) -> None:
        payload = message.payload
        if isinstance(payload, Selection):
            self.answer_counts["picked" if payload.option else "unpicked"] += 1
        if isinstance(payload, Choice):
            self.answer_counts[payload.answer] += 1
        if isinstance(payload, Result):
            self.answers.append(payload)
            if self.question and payload.question == Asked(self.question.id, self.question.text):
                self.question = None
            return
        if isinstance(payload, Stability):
            if payload.window_s > WINDOW_S:
                return
            self.ratios.append((payload.t, payload.ratio))
        self.latest[payload.kind] = payload

    def _show(self, question: Question) -> None:
        self.latest.pop(EvidenceUpdate.kind, None)
        self.last_asked = question.id
        # A question that is `unsure` whatever the signal may have been answered already.
        if not self.answers or self.answers[-1].t != question.time:
            self.question = question
        for event in self.on_question:
            event.set()
