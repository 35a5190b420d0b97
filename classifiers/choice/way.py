"""All that a way of answering declares, and how it turns windows into evidence."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias

from acquisition.errors import UserError
from acquisition.types import Marker, Question
from classifiers.choice import markers
from classifiers.choice.accumulator import Bounds, LogLikelihoodRatios
from classifiers.choice.gate import ModelGate
from classifiers.choice.payload import Choice, Reason, Rejection
from classifiers.choice.question import Stimulus, StimulusKind, known_rounds
from classifiers.choice.score_prior import ScorePrior
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import CacheTask, Cue, Payload, Setup
from classifiers.core.model import GuardedModel
from classifiers.core.training import Evaluator
from classifiers.signal.path import Signal

Need: TypeAlias = Literal["blinking", "sight", "hearing", "movement", "no_seizures"]


class ElectrodeFit(NamedTuple):
    """The electrodes that speak for a way."""

    fit: Literal["good", "possible"]
    electrodes: Sequence[str]


class LookAgain(NamedTuple):
    """The window is still growing, and is to be weighed again at a later sample count."""

    at: int


class SingleWindowModes(Protocol):
    """Decides outside questions in rounds. It is due, and steps, as a decoder does."""

    @property
    def due(self) -> int: ...

    @property
    def has_open_question(self) -> bool: ...

    def observe(self, cue: Cue) -> list[Choice]: ...

    def step(self) -> Iterable[Payload]: ...

    def abandon(self, reason: Reason) -> list[Choice]: ...


class Way:
    """The class says what others need to know of a way. An instance reads one signal."""

    name: ClassVar[str]
    method: ClassVar[str]  # the field's name for it
    stimulus: ClassVar[StimulusKind]  # which markers it reads
    round_limit: ClassVar[int]  # of a question on the page, until a verdict sets the person's own
    model_type: ClassVar[type[GuardedModel] | None] = None
    # These modules are only named, since decoding needs neither.
    presentation: ClassVar[str]  # puts its questions on the page
    evaluation: ClassVar[str | None] = None  # holds its EVALUATOR, if it has no model

    needs: ClassVar[frozenset[Need]] = frozenset()  # of the person
    advice_rank: ClassVar[tuple[int, int]] = (9, 9)  # among good fits, and among the others
    check_advice: ClassVar[Mapping[str, str]] = {}  # by a failed check's cause, if not the usual

    channels: list[int]
    bounds: Bounds
    score_prior: ScorePrior | None = None  # for a way with sides, if training sets its evidence
    gate: ModelGate
    least_apart_s: float = markers.SAME_TRIGGER_S  # a round closer to the last is ignored
    cache_tasks: Sequence[CacheTask] = ()
    single_windows: SingleWindowModes | None = None

    @classmethod
    def round_range(cls) -> tuple[int, int]:
        """The fewest rounds before a question is given up, and the most that a verdict sets."""
        return math.ceil(cls.round_limit / 2), 3 * cls.round_limit

    @classmethod
    def electrode_fit(cls, electrodes: Sequence[str]) -> ElectrodeFit | None:
        """From the standard names of a headset's electrodes. None if none of them suits it."""
        return None

    @classmethod
    def ready(cls, setup: Setup) -> bool:
        """Whether markers alone can ask in this way, with no question that names it."""
        return bool(cls.model_type and setup.model_of(cls.model_type))

    @classmethod
    def check(cls, setup: Setup) -> None:
        """Refuse a setup that cannot work on any signal."""
        wanted = setup.settings_of(ChoiceSettings).way == cls.name
        if wanted and cls.model_type and not setup.model_of(cls.model_type):
            raise UserError(
                f"--way {cls.name} needs a --model made with `ayenay train --way {cls.name}`."
            )

    @classmethod
    def cautions(cls, setup: Setup) -> list[str]:
        """What the user should know of a setup that will work."""
        return []

    @classmethod
    def without_model(cls, settings: ChoiceSettings) -> ChoiceSettings:
        """The settings, less those that need this way's model."""
        return settings.changed(way=None) if settings.way == cls.name else settings

    @classmethod
    def evaluator(cls) -> Evaluator:
        """Judges the way on recordings, if it has no model."""
        if not cls.evaluation:
            raise UserError(f"The {cls.name} way is judged by its model. Give that model.")
        evaluator: Evaluator = import_module(cls.evaluation).EVALUATOR
        return evaluator

    def __init__(self, signal: Signal, setup: Setup) -> None:
        """A way with a model is made only where the setup has that model."""
        raise NotImplementedError

    def observe(self, cue: Cue) -> None:
        """Sees every cue, in a question or not."""

    def open(self, question: Question | None, n_options: int) -> Reason | None:
        """A question begins; None if a marker opened it. Returns why it cannot be asked, if so."""
        return None

    def locate(self, stimulus: Stimulus, index: int) -> int:
        """The sample count at which the window of a marker at sample `index` is first weighed."""
        raise NotImplementedError

    def weigh(self, stimulus: Stimulus, index: int) -> LogLikelihoodRatios | Rejection | LookAgain:
        """Called at that count, and reads only samples before it."""
        raise NotImplementedError

    def spoilable_until(self, index: int) -> int:
        """Before this sample, `ayenay/spoiled` takes back the last window, although it counted."""
        return 0

    def weigh_if_trusted(
        self, stimulus: Stimulus, index: int, stop: int
    ) -> LogLikelihoodRatios | Rejection | LookAgain:
        """What the accumulator counts. `stop` is the count at which the window was due."""
        found = self.weigh(stimulus, index)
        if isinstance(found, LogLikelihoodRatios):
            return self.gate.rejection(stop) or found
        return found

    def known_rounds(self, recorded: Sequence[Marker]) -> Iterator[tuple[float, Stimulus]]:
        """The rounds of a recording whose answer is known, turned so that it is yes."""
        return known_rounds(recorded, self.stimulus)
