"""`blink` in rounds: a round names each option once. It reads the eyes, and not the brain."""

from collections.abc import Sequence
from typing import ClassVar

from acquisition.types import Question
from classifiers.choice.accumulator import LogLikelihoodRatios
from classifiers.choice.gate import ModelGate
from classifiers.choice.payload import Reason, Rejection
from classifiers.choice.question import KnownQuestionStarts, Stimulus
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.way import ElectrodeFit, Way
from classifiers.choice.ways.blink.evidence import BOUNDS, BlinkEvidence
from classifiers.choice.ways.blink.reader import BlinkReader
from classifiers.core.decoder import Cue, Setup
from classifiers.eyes.sites import eye_sites
from classifiers.signal.path import Signal


class BlinkWay(Way):
    name = "blink"
    method = "EOG"
    stimulus = "option"
    round_limit = 12
    presentation = "service.asking.ways.blink"
    evaluation = "classifiers.choice.ways.blink.evaluate"
    needs = frozenset({"blinking"})
    advice_rank = (0, 0)
    check_advice: ClassVar = {
        "inverted": "Blinks are seen better upside down. Check the leads, and blink a few times.",
        "reversed": "The blinks followed the other word. Blink just after the answer, not before.",
        "too_weak": "Too few blinks followed the answers. Blink once, firmly, after each.",
    }
    bounds = BOUNDS

    @classmethod
    def electrode_fit(cls, electrodes: Sequence[str]) -> ElectrodeFit | None:
        if not (sites := eye_sites(electrodes)):
            return None
        names = [electrodes[index] for index in sites[0].channels]
        return ElectrodeFit("good" if sites[0].certain else "possible", names)

    @classmethod
    def ready(cls, setup: Setup) -> bool:
        """Its markers are also those of `words`, so it must be asked for."""
        return setup.settings_of(ChoiceSettings).way == cls.name

    def __init__(self, signal: Signal, setup: Setup) -> None:
        self.reader = BlinkReader(signal)
        self.channels = list(range(len(signal.channels)))
        self.gate = ModelGate(signal, self.channels, None, setup)
        # With `quality` among the decoders both are kept up anyway, so most headsets need neither.
        self.cache_tasks = [self.gate, self.reader.eyes] if self.ready(setup) else []
        self._rate = signal.rate
        self._evidence = BlinkEvidence(2)
        self._known_starts = KnownQuestionStarts()

    def observe(self, cue: Cue) -> None:
        self.reader.observe(cue)
        self._known_starts.observe(cue)

    def open(self, question: Question | None, n_options: int) -> Reason | None:
        self._known_starts.clear()
        self._evidence = BlinkEvidence(n_options, self._evidence)
        return None if self.reader.eyes.has_electrodes else "no_eyes"

    def locate(self, stimulus: Stimulus, index: int) -> int:
        return self.reader.locate(index)

    def weigh(self, stimulus: Stimulus, index: int) -> LogLikelihoodRatios | Rejection:
        n_options = self._evidence.n_options
        for _ in self._known_starts.take_until(index):
            self._evidence = BlinkEvidence(n_options, self._evidence)
        response = self.reader.read(index)
        if isinstance(response, Rejection):
            return response
        # A window that the accumulator will not count must leave no trace in the evidence either.
        if doubt := self.gate.rejection(self.reader.locate(index)):
            return doubt
        option = min(stimulus.options, default=None)
        added = self._evidence.add(option, index / self._rate, response)
        return LogLikelihoodRatios(added.tolist(), len(stimulus.options) / n_options)
