"""`flicker` in rounds: each round is one look at the yes or the no patch."""

import logging
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from acquisition.errors import UserError
from acquisition.types import Question
from classifiers.choice import markers
from classifiers.choice.accumulator import LogLikelihoodRatios
from classifiers.choice.gate import ModelGate
from classifiers.choice.payload import Reason, Rejection
from classifiers.choice.question import Stimulus
from classifiers.choice.settings import SHORTEST_ROUND_S, ChoiceSettings
from classifiers.choice.way import ElectrodeFit, LookAgain, Way
from classifiers.choice.ways.flicker import early_end
from classifiers.choice.ways.flicker.electrodes import NEAR_VISUAL_CORTEX, OVER_VISUAL_CORTEX
from classifiers.choice.ways.flicker.interference import BOUNDS, InterferenceFilter, RateEvidence
from classifiers.choice.ways.flicker.rates import Rates, check_rates, fault_of
from classifiers.choice.ways.flicker.reader import FlickerReader
from classifiers.core.decoder import Cue, Setup
from classifiers.signal.path import BUFFER_S, Signal

logger = logging.getLogger(__name__)

_SETTLING = 0.2  # In this first share of a round, the eyes find the patch and the response builds.
_FLICKERING = 0.9  # A faster presenter is taken to flicker for this share of its rounds' spacing.
_SPARE_S = 0.25  # A round's end is not read, so that `ayenay/spoiled` for its frames comes in time.


@dataclass
class _Round:
    """All positions are sample counts."""

    end: int
    early_start: int  # Every window that could end the round early starts here.
    due: int
    interference: InterferenceFilter
    ended_early: bool = False
    without_it: InterferenceFilter | None = None  # Once it is weighed, this is the filter before.


class RoundReading(NamedTuple):
    """A round's evidence before interference is taken out, and how long it had to flicker."""

    evidence: RateEvidence
    seconds: float
    is_early: bool = False


class FlickerWay(Way):
    name = "flicker"
    method = "SSVEP"
    stimulus = "sides"
    round_limit = 8
    presentation = "service.asking.ways.flicker"
    evaluation = "classifiers.choice.ways.flicker.evaluate"
    needs = frozenset({"sight", "no_seizures"})
    advice_rank = (1, 2)
    check_advice: ClassVar = {
        "reversed": "The response followed the other patch. Look at the one with the answer.",
        "too_weak": "The response was faint. Dim the room, and check the electrodes at the back.",
    }
    bounds = BOUNDS

    def __init__(self, signal: Signal, setup: Setup) -> None:
        settings = setup.settings_of(ChoiceSettings)
        if settings.hz:
            check_rates(settings.hz, signal.rate, setup.notch)
        self._signal, self._mains = signal, setup.notch
        self._usual_hz = self._hz = settings.hz
        self._n_options = 2
        self._full_length = self._length = round(settings.round_s * signal.rate)
        self._shortest = round(SHORTEST_ROUND_S * signal.rate)
        self._rounds: dict[int, _Round] = {}  # A round's key is its first sample.
        self._previous: int | None = None  # This question's last round began at this sample.
        self.interference: InterferenceFilter | None = None  # The next round makes a new one.
        self.reader = FlickerReader(signal, setup.pick_channels(signal), setup.notch)
        self.channels = self.reader.channels
        self.gate = ModelGate(signal, self.channels, None, setup)
        self.cache_tasks = [self.gate] if settings.hz else []  # Most headsets never flicker.

    @classmethod
    def electrode_fit(cls, electrodes: Sequence[str]) -> ElectrodeFit | None:
        if over := list(filter(OVER_VISUAL_CORTEX.fullmatch, electrodes)):
            return ElectrodeFit("good", over)
        near = list(filter(NEAR_VISUAL_CORTEX.fullmatch, electrodes))
        return ElectrodeFit("possible", near) if near else None

    @classmethod
    def ready(cls, setup: Setup) -> bool:
        """Without rates in the settings, a question has to bring its own."""
        return bool(setup.settings_of(ChoiceSettings).hz)

    @classmethod
    def check(cls, setup: Setup) -> None:
        settings = setup.settings_of(ChoiceSettings)
        if settings.hz:
            check_rates(settings.hz, mains=setup.notch)
        elif settings.way == cls.name:
            raise UserError("--way flicker needs the rates of yes and no, such as --hz 15,20.")

    def open(self, question: Question | None, n_options: int) -> Reason | None:
        self._n_options = n_options
        self._forget_question()
        self._hz = (question and question.hz) or self._usual_hz
        if not self._hz:
            return "no_rates"
        if fault := fault_of(self._hz, self._signal.rate, self._mains):
            logger.warning("A question's rates of flicker cannot be used: %s.", fault)
            return "no_rates"
        return None

    def observe(self, cue: Cue) -> None:
        label = cue.label.casefold()
        if label == markers.SPOILED:
            last = self._last_round
            if last and last.without_it and cue.index is not None and cue.index < last.end:
                self.interference = last.without_it
            self._previous, self._length = None, self._full_length
        elif label == markers.CLOSE:
            # A close that comes early in a round only says that this round is the last.
            self._cut(cue.index, least=max(self._shortest, self._full_length // 2))
            self._forget_question()

    def locate(self, stimulus: Stimulus, index: int) -> int:
        self._cut(index, least=1)
        self._follow_pace(index)
        if not self.interference:
            before = self.reader.before(index, self.hz)
            self.interference = InterferenceFilter(self.hz, before, self._n_options)
        oldest = index - BUFFER_S * self._signal.second
        self._rounds = {start: each for start, each in self._rounds.items() if start > oldest}
        end = min([index + self._length, *(start for start in self._rounds if start > index)])
        early_start = index + round(_SETTLING * self._length)
        due = early_start + self._samples(early_end.SHORTEST_WINDOW_S)
        due = max(due, index + self._shortest)
        self._rounds[index] = _Round(end, early_start, due, self.interference)
        return due

    def weigh(self, stimulus: Stimulus, index: int) -> LogLikelihoodRatios | Rejection | LookAgain:
        found = self.read(index)
        if not isinstance(found, RoundReading):
            return found
        planned = self._rounds[index]
        planned.without_it = deepcopy(planned.interference)
        return planned.interference.ratios(found.evidence, stimulus.options)

    def spoilable_until(self, index: int) -> int:
        """A presenter may report dropped frames after their round was weighed."""
        return self._rounds[index].end if index in self._rounds else 0

    def read(self, index: int) -> RoundReading | Rejection | LookAgain:
        """Looks at the round that began at this sample, each time that it is due."""
        if not (planned := self._rounds.get(index)):
            return Rejection("too_late")
        last_read = planned.end - self._samples(_SPARE_S)
        if planned.due >= planned.end:
            if (length := planned.end - index) < self._shortest:
                return Rejection("spoiled")
            found = self.reader.read(index + round(_SETTLING * length), last_read, self.hz)
            if isinstance(found, Rejection):
                return found
            return RoundReading(early_end.discounted(found), length / self._signal.rate)
        # A short window can miss a line, so once there is a sign of one, rounds are read whole.
        if planned.due >= last_read or not planned.interference.is_consistent:
            return self.wait_for_end(index)
        found = self.reader.read(planned.early_start, planned.due, self.hz)
        # A fault may pass, so only the whole round is rejected.
        evidence = (0.0, 0.0) if isinstance(found, Rejection) else found
        counted = planned.interference.without_steady(evidence)
        if early_end.is_enough(counted):
            planned.ended_early = True
            return RoundReading(evidence, (planned.due - index) / self._signal.rate, is_early=True)
        planned.due = min(planned.due + self._samples(early_end.next_look_s(counted)), planned.end)
        return LookAgain(planned.due)

    def wait_for_end(self, index: int) -> LookAgain:
        """Has the next look at this round read all of it."""
        planned = self._rounds[index]
        planned.due = planned.end
        return LookAgain(planned.due)

    @property
    def hz(self) -> Rates:
        assert self._hz  # Without rates, `open` has refused the question.
        return self._hz

    @property
    def _last_round(self) -> _Round | None:
        return None if self._previous is None else self._rounds.get(self._previous)

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._signal.rate)

    def _forget_question(self) -> None:
        self._previous = self.interference = None
        self._length = self._full_length

    def _follow_pace(self, index: int) -> None:
        """A presenter with shorter rounds ends each with the next, and so sets their length."""
        start, previous, self._previous = self._previous, self._last_round, index
        # The page follows a round that ended early with the next at once, which sets no pace.
        if start is None or (previous and previous.ended_early):
            return
        self._length = self._full_length
        if self._shortest <= index - start < self._full_length:
            self._length = max(self._shortest, round(_FLICKERING * (index - start)))
            if previous:
                previous.end = min(previous.end, start + self._length)

    def _cut(self, index: int | None, least: int) -> None:
        for start, each in self._rounds.items():
            if index is not None and index - start >= least:
                each.end = min(each.end, index)
