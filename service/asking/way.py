"""What a way of answering declares to the service: its steps, its calibrations and its script."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import chain, count, islice
from pathlib import Path
from typing import ClassVar

from msgspec import structs

from acquisition.simulator import Paradigm
from acquisition.simulator.session import Simulation
from classifiers.choice import markers
from classifiers.choice.way import Way
from classifiers.choice.ways import WAYS, way_named
from classifiers.core.model import GuardedModel
from service.asking.bank import BankQuestion, draw
from service.asking.steps import FlickerConfig, Rounds, Step, StepContext, StepPlan, Task
from service.people.preferences import Preferences

ASKED = "ayenay/asked"  # The question has been read. A long one would otherwise time out.
SCRIPTS = Path(__file__).parents[1] / "web" / "static" / "ways"


@dataclass(eq=False)
class TabCapabilities:
    """What a browser tab is able and allowed to present."""

    wake: Callable[[], None]  # has the tab's next frame sent at once
    flicker: FlickerConfig | None = None  # set only while the person allows flicker
    has_sound: bool = False  # For a person who goes by ear, this takes a voice too.
    has_words: bool = False  # false while recorded words are wanted and missing


class WayPresentation:
    """A way's module has an instance of its subclass, named `PRESENTATION`."""

    way: ClassVar[type[Way]]
    script: ClassVar[Path]  # the page's module, as `web/static/ways.js` describes it
    calibrations: ClassVar[Mapping[str, Task]] = {}  # by name; the page offers the first that suits
    check_questions: ClassVar[int] = 3
    check_rounds: ClassVar[int]  # in each of the check's questions
    least_useful_auc: ClassVar[float] = 0.7  # A calibration that will stay under it is given up.
    closing_s: ClassVar[float] = 0.5  # a blank after the last round
    flickers: ClassVar[bool] = False  # It needs a tab in which the person has allowed flicker.
    uses_words: ClassVar[bool] = False  # They are shown or played, as the person prefers.
    reads_one_window: ClassVar[bool] = False  # It also answers a question without rounds.
    # `demo` asks in the first of these paradigms, and trains on so many seconds of the second.
    demo_questions: ClassVar[Paradigm] = "idle"
    demo_calibration: ClassVar[tuple[Paradigm, int] | None] = None

    def rounds(self, text: str, context: StepContext) -> Rounds:
        """The steps of each round of a question, without end."""
        raise NotImplementedError

    def lead_in(self, context: StepContext) -> list[Step]:
        """The steps between a question and its first round."""
        return []

    def simulate(
        self, simulation: Simulation, plan: StepPlan, step: Step, time: float, meant: str | None
    ) -> None:
        """Has the simulated person, who means the option `meant`, react to a step."""
        raise NotImplementedError

    def simulate_window(self, simulation: Simulation, model: GuardedModel, time: float) -> None:
        """Has the simulated person answer a question without rounds, if this way reads those."""

    def describe_model(self, model: GuardedModel) -> Mapping[str, object]:
        """What the way's script needs to know of its model."""
        return {}

    def can_present(self, tab: TabCapabilities, preferences: Preferences) -> bool:
        if self.flickers:
            return tab.flicker is not None and (tab.has_sound or not preferences.by_ear)
        if self.uses_words and preferences.words_as != "shown":
            return tab.has_sound and tab.has_words
        return tab.has_sound or not preferences.by_ear

    def takes_options(self, preferences: Preferences) -> bool:
        """Nobody has recorded a label, and a model does not carry over to another form."""
        return not (self.uses_words and preferences.words_as == "recorded")

    def round_limit(self, context: StepContext) -> int:
        """The person's own limit, or as many rounds as fit in the longest question allowed."""
        own = (context.model and context.model.round_limit) or self.way.round_limit
        if self.way.stimulus == "sides":  # A round can only halve the options.
            own *= math.ceil(math.log2(len(context.options)))
        round_s = sum(step.seconds for step in next(self._any_rounds("", context)))
        return max(2, min(own, int(context.settings.longest_question_s / round_s)))

    def question_steps(self, text: str, context: StepContext, opposite: str = "") -> list[Step]:
        """An opposite comes first or second at random, so that no habit gives agreeing answers."""
        if not opposite:
            return self._asking(text, context)
        parts = [(markers.PART_QUESTION, text), (markers.PART_OPPOSITE, opposite)]
        (first_marker, first), (second_marker, second) = context.rng.sample(parts, 2)
        return [
            Step("blank", 0.1, first_marker),
            *self._asking(first, context)[:-1],
            Step("blank", self.closing_s + 1),  # The last round is weighed meanwhile.
            Step("blank", 0.3, second_marker),
            Step("instruction", context.paced(1.5), say="next_question"),
            *self._asking(second, context),
        ]

    def check_steps(self, n: int, context: StepContext) -> Rounds:
        """`n` told answers try the way. With every third, a yes and a no are left to the person."""
        drawn = draw(context.bank, n, context.rng)
        others = [each for each in context.bank if each not in drawn]
        for number, each in enumerate(drawn, 1):
            untold = () if number % 3 else _yes_and_no(others, context)
            *rounds, closing = self._closed_rounds(self.check_rounds, each.question, context)
            telling = told(each.answer, "answer_is", context.paced(3), each.question)
            yield [
                *(step for question in untold for step in self._untold(question, context)),
                *(telling, *rounds, structs.replace(closing, counts=True)),
            ]

    def _untold(self, each: BankQuestion, context: StepContext) -> list[Step]:
        marker, text = f"{markers.PREFIX}untold-{each.answer}", each.question
        seconds = _reading_s(text, context) + context.paced(1.5)
        asking = Step("question", seconds, marker, text, say="answer_yourself", meant=each.answer)
        return [asking, *self._closed_rounds(self.check_rounds, text, context)]

    def _asking(self, text: str, context: StepContext) -> list[Step]:
        reading = [Step("question", _reading_s(text, context), text=text)]
        if labels := "    ".join(option.label for option in context.labelled):
            reading.append(Step("options", _reading_s(labels, context), ASKED, text))
        rounds = self._closed_rounds(self.round_limit(context), text, context)
        return [*reading, Step("blank", 0.3, ASKED), *rounds]

    def _any_rounds(self, text: str, context: StepContext) -> Rounds:
        rounds = self.rounds(text, context)
        if context.labelled and self.way.stimulus == "sides":
            return (_split_round(steps, context) for steps in rounds)
        return rounds

    def _closed_rounds(self, n: int, text: str, context: StepContext) -> list[Step]:
        steps = chain.from_iterable(islice(self._any_rounds(text, context), n))
        return [*self.lead_in(context), *steps, Step("blank", self.closing_s, markers.CLOSE)]


def presentation_of(name: str) -> WayPresentation:
    presentation: WayPresentation = import_module(way_named(name).presentation).PRESENTATION
    return presentation


def presentations() -> dict[str, WayPresentation]:
    """The presentation of every way that is registered now, by the way's name."""
    return {name: presentation_of(name) for name in WAYS}


def told(answer: str, phrase: str, seconds: float, text: str = "") -> Step:
    """A step that tells the person which answer to give, and marks it as the true one."""
    marker = f"{markers.PREFIX}expect-{answer}"
    return Step("question", seconds, marker, text, say=f"{phrase}_{answer}", meant=answer)


def tone_samples(words: Sequence[str], context: StepContext) -> list[Step]:
    """A tone means nothing until it has been named, so it is played once before the rounds."""
    named = words if context.preferences.words_as == "tones" else ()
    if context.labelled:
        samples = [Step("sample", 1.5, ASKED, say="sounds_option", word=word) for word in named]
    else:
        samples = [Step("sample", 1.5, say=f"sounds_{word}", word=word) for word in named]
    return [*samples, Step("cross", 1.0)]


def _reading_s(text: str, context: StepContext) -> float:
    return context.paced(min(1.5 + len(text) / 20, 8))


def _yes_and_no(unasked: Sequence[BankQuestion], context: StepContext) -> list[BankQuestion]:
    """One question of each answer, in random order. Only a very small bank repeats a told one."""

    def one(answer: str) -> BankQuestion:
        pools = ([e for e in bank if e.answer == answer] for bank in (unasked, context.bank))
        return context.rng.choice(next(filter(None, pools)))

    return [one(answer) for answer in context.rng.sample(("yes", "no"), 2)]


def _split_round(steps: Sequence[Step], context: StepContext) -> list[Step]:
    """A round of yes and no becomes one of options, whose sides the page picks as it begins."""
    finding_s = max(context.paced(0.5 * len(context.labelled)), 1.0)
    first, *rest = (
        structs.replace(
            step,
            seconds=step.seconds + finding_s * (step.show == "sides"),
            marker=markers.ROUND if step.marker == markers.ROUND_SWAPPED else step.marker,
            swapped=False,
        )
        for step in steps
    )
    return [structs.replace(first, splits=True), *rest, Step("blank", 0.2)]


def alternating_sides() -> Iterator[tuple[int, bool, str]]:
    """For a way with two sides: each round's number, whether it is swapped, and its marker."""
    for number in count(1):
        swapped = number % 2 == 0
        yield number, swapped, markers.ROUND_SWAPPED if swapped else markers.ROUND


def is_on_first_side(step: Step, meant: str | None) -> bool:
    return (meant == "yes") != step.swapped
