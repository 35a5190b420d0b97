"""One question in rounds while it is open: its evidence so far, and the result that this gives."""

from dataclasses import dataclass, field
from typing import Any

from classifiers.choice.accumulator import EvidenceAccumulator, LogLikelihoodRatios, next_yes_side
from classifiers.choice.payload import (
    Asked,
    Choice,
    EvidenceUpdate,
    Rejection,
    Result,
    Selection,
)
from classifiers.choice.question import YES, DuplicateFilter, Stimulus
from classifiers.choice.way import Way
from classifiers.core.decoder import Cue
from classifiers.core.model import probability


@dataclass
class OpenQuestion:
    """With an opposite it has two parts, each with its own evidence. They must agree."""

    cue: Cue
    asked: Asked
    way_name: str | None  # None until its first round shows it
    labels: tuple[str | None, ...] = ()  # of its options; none for yes or no
    has_opposite: bool = False
    way: Way | None = None
    ends_at: int = 0  # a sample count, which each of its markers moves
    closed: bool = False
    # A heap of windows: when each is due, its marker's sample, its number, and what was shown.
    under_way: list[tuple[int, int, int, Stimulus]] = field(default_factory=list)
    copies: DuplicateFilter = field(default_factory=DuplicateFilter)
    rejected: list[Rejection] = field(default_factory=list)
    # The last window, with the sample until which it can be spoiled although it was counted.
    last_counted: tuple[int, LogLikelihoodRatios] | None = None
    asking_opposite: bool = False
    _parts: dict[bool, EvidenceAccumulator] = field(default_factory=dict)  # by asking_opposite
    _weighed: int = 0  # windows that counted

    @property
    def n_options(self) -> int:
        return len(self.labels) or 2

    @property
    def evidence(self) -> EvidenceAccumulator:
        """Of the part that is being asked."""
        assert self.way
        if self.asking_opposite not in self._parts:
            part = EvidenceAccumulator(self.way.bounds, self.n_options, self.way.score_prior)
            self._parts[self.asking_opposite] = part
        return self._parts[self.asking_opposite]

    @property
    def decided(self) -> bool:
        answers = [part.answer for part in self._parts.values()]
        return len(answers) > self.has_opposite and None not in answers

    @property
    def given_up(self) -> bool:
        assert self.way
        return self.evidence.is_hopeless(self.way.round_range()[0])

    def add(self, found: LogLikelihoodRatios | Rejection, spoilable_until: int = 0) -> None:
        if isinstance(found, Rejection):
            self.rejected.append(found)
        else:
            self.evidence.add(found)
            self._weighed += 1
            self.last_counted = spoilable_until, found

    def spoil(self, index: int | None) -> None:
        """The rounds that are under way at this sample count for nothing."""
        self.rejected += [Rejection("spoiled")] * len(self.under_way)
        self.under_way.clear()
        if self.last_counted and index is not None and index < self.last_counted[0]:
            self.evidence.remove(self.last_counted[1])
            self._weighed -= 1
            self.rejected.append(Rejection("spoiled"))
        self.last_counted = None

    def update(
        self, stimulus: Stimulus, found: LogLikelihoodRatios | Rejection, window_t: float
    ) -> EvidenceUpdate:
        """What the page is told after a window."""
        evidence = self.evidence
        probabilities = evidence.probabilities
        return EvidenceUpdate(
            question=self.asked,
            p_yes=probabilities[YES],
            done=evidence.done,
            needed=probability(evidence.bounds.against_other),
            way=self.way_name,
            rounds=evidence.rounds,
            windows=self._weighed + len(self.rejected),
            window_t=window_t,
            p_options=probabilities,
            p_nobody=evidence.p_nobody,
            spoiled=found.reason if isinstance(found, Rejection) else None,
            next_yes_side=sorted(next_yes_side(probabilities, stimulus.options)),
            opposite=self.asking_opposite,
            part_answered=evidence.answer is not None,
        )

    def result(self, rejection: Rejection | None, **shared: Any) -> Result:
        """`shared` are the fields that say when it ended, and with which way and model."""
        option, rejection = (None, rejection) if rejection else self._outcome()
        counted = [(opposite, part) for opposite, part in self._parts.items() if part.rounds]
        shared |= {
            "reason": rejection and rejection.reason,
            "bad_channels": list(rejection.bad_channels) if rejection else [],
            "question": self.asked,
            "rounds": sum(part.rounds for _, part in counted),
            "marker_stream": self.cue.stream or None,
        }
        if self.labels:
            return Selection(
                option=None if option is None else option + 1,
                label=None if option is None else self.labels[option],
                confidence=max(self.evidence.probabilities) if counted else None,
                **shared,
            )
        # A yes to the opposite is a no to the question.
        leans = [
            (-1) ** flipped * float(part.totals[0] - part.totals[1]) for flipped, part in counted
        ]
        return Choice(
            answer="unsure" if option is None else "yes" if option == YES else "no",
            p_yes=probability(sum(leans)) if leans else None,
            trigger="question",
            **shared,
        )

    def _outcome(self) -> tuple[int | None, Rejection | None]:
        if self.decided:
            answer = self._parts[False].answer
            if self.has_opposite and answer == self._parts[True].answer:
                return None, Rejection("inconsistent")
            return answer, None
        if len(self.rejected) > self._weighed and not (self.way and self.given_up):
            return None, max(reversed(self.rejected), key=self.rejected.count)
        undecided = [part for part in self._parts.values() if part.answer is None]
        if not (self._weighed and undecided):
            return None, Rejection("no_rounds")
        return None, Rejection("no_reaction" if undecided[-1].p_nobody > 0.5 else "low_confidence")
