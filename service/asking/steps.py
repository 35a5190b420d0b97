"""What the page plays: a list of steps. The browser shows them, and reports when it did."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, TypeAlias

from msgspec import Struct, structs

from classifiers.choice import markers
from classifiers.choice.question import Stimulus
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.way import Need
from classifiers.core.model import GuardedModel
from service.asking.bank import BankQuestion
from service.people.preferences import Preferences, WordsAs

Key: TypeAlias = Literal["yes", "no", "left", "middle", "right"]

_WORD_MARKERS = {"yes": markers.WORD_YES, "no": markers.WORD_NO}


class Step(Struct, frozen=True):
    """One stimulus or pause."""

    # The page draws blank, cross, question, options, cue, digits and instruction. Ways add more.
    show: str
    seconds: float  # or longer, if it is spoken and that takes longer
    marker: str | None = None  # sent when the step appears
    text: str = ""  # a question, which is never translated
    expects: Key | None = None  # A yes or no ends the step, and is the trial's label.
    sound: Literal["tone", "pleasant", "unpleasant"] | None = None
    counts: bool = False  # Once it appears, one more trial or round is complete.
    say: str | None = None  # a phrase, by its name in the table of the person's language
    word: str | None = None  # an option's name, or the phrase of a filler
    swapped: bool = False  # whether the two sides are exchanged in this round
    splits: bool = False  # The page splits the options anew for the round that begins here.
    round: int = 0  # counted from 1, on the step that begins the round
    meant: str | None = None  # the true option from here on, if it is known
    act_s: float | None = None  # from here to the middle of the window that will be read
    needs_every_frame: bool = False  # A dropped frame spoils its round, which is shown again.


Rounds: TypeAlias = Iterator[list[Step]]


class Option(Struct, frozen=True):
    """One of a question's options, unless those are yes and no."""

    name: str  # by which steps refer to it
    label: str  # It is never translated.
    picture: str | None = None


def options_of(labels: Sequence[str], pictures: Sequence[str | None] = ()) -> tuple[Option, ...]:
    pairs = enumerate(zip_longest(labels, pictures), 1)
    return tuple(Option(f"option_{number}", *pair) for number, pair in pairs)


class FlickerConfig(Struct, frozen=True):
    """A screen on which flicker was allowed, and the rates picked for it."""

    refresh_hz: float
    hz: tuple[float, float]  # of the two sides, in a round that is not swapped


class StepPlan(Struct, frozen=True, kw_only=True):
    """The steps, and all that the page needs to play them."""

    steps: Sequence[Step]
    way: str | None  # whose script draws them
    words_as: WordsAs
    flicker: FlickerConfig | None
    spare_rounds: int  # So many rounds with dropped frames are shown again.
    options: Sequence[Option] = ()
    second_part: int | None = None  # With an opposite, the page goes to this step after an answer.


@dataclass(frozen=True)
class StepContext:
    """All that the steps depend on."""

    bank: Sequence[BankQuestion] = ()
    preferences: Preferences = field(default_factory=Preferences)
    rng: random.Random = field(default_factory=random.Random)
    model: GuardedModel | None = None  # the way's
    flicker: FlickerConfig | None = None
    settings: ChoiceSettings = field(default_factory=ChoiceSettings)
    labelled: tuple[Option, ...] = ()  # none for yes or no

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options."""
        return tuple(option.name for option in self.labelled) or ("yes", "no")

    def _marker_of(self, word: str) -> str:
        """The marker with which an option or a filler starts."""
        if self.labelled and word in self.options:
            return Stimulus("option", frozenset({self.options.index(word)})).label
        return _WORD_MARKERS.get(word, markers.WORD_OTHER)

    def word_step(self, word: str, seconds: float, round: int) -> Step:
        """Shows or plays an option or a filler. `round` is 0 unless it begins one."""
        return Step("word", seconds, self._marker_of(word), word=word, round=round)

    def paced(self, seconds: float) -> float:
        return seconds / self.preferences.pace

    def plan(self, steps: Sequence[Step], way: str | None) -> StepPlan:
        parts = (markers.PART_QUESTION, markers.PART_OPPOSITE)
        starts = [index for index, step in enumerate(steps) if step.marker in parts]
        return StepPlan(
            steps=steps,
            way=way,
            words_as=self.preferences.words_as,
            flicker=self.flicker,
            spare_rounds=sum(step.needs_every_frame for step in steps),
            options=self.labelled,
            second_part=starts[-1] if starts else None,
        )


@dataclass(frozen=True, kw_only=True)
class Task:
    """A calibration or a check: its steps, how long it may be, and what it gives."""

    rounds: Callable[[int, StepContext], Rounds]  # gives the steps of so many units
    unit: str  # the name of a phrase
    fewest: int
    advised: int
    most: int
    more: int  # So many units are added to a run that was complete.
    seconds_each: float
    is_paced: bool = False  # whether the person's pace changes its length
    ends_with_eyes_closed: bool = False
    way: str | None = None
    kind: str | None = None  # of the model that it gives
    is_check: bool = False
    needs: tuple[Need, ...] = ()  # of the person, beyond what its way needs
    labels: tuple[str, ...] = ()  # Training needs markers with each of these.
    training_options: Callable[[ChoiceSettings], Mapping[str, object]] = lambda _: {}


def counted(*steps: Step) -> list[Step]:
    """Ends the round with an instant that changes nothing on the screen, and only counts it."""
    return [*steps, structs.replace(steps[-1], seconds=0.0, marker=None, sound=None, counts=True)]
