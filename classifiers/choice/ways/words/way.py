"""`words` in rounds: a round is one word for each option, among any number of fillers."""

import re
from collections import deque
from collections.abc import Iterator, Sequence

from acquisition.types import Marker, Question
from classifiers.choice.accumulator import LogLikelihoodRatios
from classifiers.choice.gate import ModelGate
from classifiers.choice.payload import Rejection
from classifiers.choice.question import NO_WORD, YES_WORD, KnownQuestionStarts, Stimulus
from classifiers.choice.way import ElectrodeFit, Way
from classifiers.choice.ways.words.epochs import EpochReader
from classifiers.choice.ways.words.evidence import WordEvidence
from classifiers.choice.ways.words.labels import known_words
from classifiers.choice.ways.words.model import LEAST_WEIGHT, WordsModel
from classifiers.core.decoder import Cue, Setup
from classifiers.signal.path import Signal

_P300_PEAK = re.compile(r"(CP|CPP|P|PPO|PO)(z|[1-8]h?)")
_FOREHEAD = re.compile(r"(N|NFp|Fp|AFp|AF)(z|\d+h?)")


class WordsWay(Way):
    name = "words"
    method = "P300"
    stimulus = "option"
    round_limit = 20
    model_type = WordsModel
    presentation = "service.asking.ways.words"
    advice_rank = (2, 1)  # flicker is quicker where it works well, but words carry no risk

    @classmethod
    def electrode_fit(cls, electrodes: Sequence[str]) -> ElectrodeFit | None:
        if peak := list(filter(_P300_PEAK.fullmatch, electrodes)):
            return ElectrodeFit("good", peak)
        others = [name for name in electrodes if not _FOREHEAD.fullmatch(name)]
        return ElectrodeFit("possible", others) if others else None

    def __init__(self, signal: Signal, setup: Setup) -> None:
        model = setup.model_of(WordsModel)
        assert model
        self._model, self._n_options = model, 2
        self._reader = EpochReader(signal, model.channels, model.window)
        self._evidence = WordEvidence(model.scale.separation)
        self._known_starts = KnownQuestionStarts()
        self.channels, self.bounds = self._reader.channels, model.bounds
        self.gate = ModelGate(signal, self.channels, model, setup)
        self.cache_tasks = [self.gate]

    def observe(self, cue: Cue) -> None:
        self._known_starts.observe(cue)

    def open(self, question: Question | None, n_options: int) -> None:
        self._n_options = n_options
        self._known_starts.clear()
        self._evidence.next_question(self._n_options)

    def locate(self, stimulus: Stimulus, index: int) -> int:
        return self._reader.locate(index)

    def weigh(self, stimulus: Stimulus, index: int) -> LogLikelihoodRatios | Rejection:
        for _ in self._known_starts.take_until(index):
            self._evidence.next_question(self._n_options)
        epoch = self._reader.read(index)
        if isinstance(epoch, Rejection):
            return epoch
        # A word that the accumulator will not count must leave no trace in the evidence either.
        if doubt := self.gate.rejection(self._reader.locate(index)):
            return doubt
        scores, weights = self._model.scorer(epoch[None])
        if weights[0] < LEAST_WEIGHT:
            return Rejection("artifact")
        option = min(stimulus.options, default=None)
        added = self._evidence.add(option, self._model.scale(scores), weights)[:, 0]
        return LogLikelihoodRatios(added.tolist(), len(stimulus.options) / self._n_options)

    def known_rounds(self, recorded: Sequence[Marker]) -> Iterator[tuple[float, Stimulus]]:
        """Of an oddball recording, each target is a yes word, and the next other a no word."""
        rounds = list(super().known_rounds(recorded))
        if not rounds:
            waiting: deque[float] = deque()
            for time, counted in known_words(recorded, self._model.target, self._model.other):
                if counted:
                    waiting.append(time)
                elif waiting:
                    rounds += (waiting.popleft(), YES_WORD), (time, NO_WORD)
        return iter(sorted(rounds, key=lambda each: each[0]))
