"""`intent` in rounds: each round is one window, read as at a trained marker."""

import math
from collections.abc import Iterator, Sequence

from acquisition.errors import UserError
from acquisition.types import Marker, Question
from classifiers.choice import markers
from classifiers.choice.accumulator import LogLikelihoodRatios
from classifiers.choice.gate import ModelGate
from classifiers.choice.payload import Rejection
from classifiers.choice.question import (
    NO_SIDE,
    YES_SIDE,
    DuplicateFilter,
    Stimulus,
    is_opening,
    stimulus_of,
)
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.way import ElectrodeFit, Way
from classifiers.choice.ways.intent.decision import WindowDecider
from classifiers.choice.ways.intent.features import MOTOR_ELECTRODE
from classifiers.choice.ways.intent.model import IntentModel, side_ratios
from classifiers.choice.ways.intent.reader import WindowReader
from classifiers.choice.ways.intent.single import SingleWindows
from classifiers.core.decoder import Cue, Setup
from classifiers.signal.path import Signal


class IntentWay(Way):
    """The person makes or imagines one movement for the yes side, and another for the no side."""

    name = "intent"
    method = "motor imagery"
    stimulus = "sides"
    round_limit = 8
    model_type = IntentModel
    presentation = "service.asking.ways.intent"
    advice_rank = (3, 3)

    @classmethod
    def electrode_fit(cls, electrodes: Sequence[str]) -> ElectrodeFit | None:
        motor = list(filter(MOTOR_ELECTRODE.fullmatch, electrodes))
        # Odd numbers lie on the left.
        sides = {int(name.rstrip("h")[-1]) % 2 for name in motor if not name.endswith("z")}
        if len(sides) == 2 and any(name.startswith("C") for name in motor):
            return ElectrodeFit("good", motor)
        return ElectrodeFit("possible", motor) if motor else None

    @classmethod
    def check(cls, setup: Setup) -> None:
        model, settings = setup.model_of(IntentModel), setup.settings_of(ChoiceSettings)
        if "self-paced" in settings.triggers and (model is None or model.self_paced is None):
            raise UserError("Self-paced mode needs a model made with `ayenay train --self-paced`.")
        super().check(setup)

    @classmethod
    def cautions(cls, setup: Setup) -> list[str]:
        model, error = setup.model_of(IntentModel), setup.settings_of(ChoiceSettings).accepted_error
        if not model or math.isfinite(model.thresholds(error or model.accepted_error).choice):
            return []
        return [
            f"The model {model.id} has too few held-out trials to vouch for a single window, so "
            "each is `unsure` (needs_rounds). Ask in rounds, train on more trials, or raise "
            "--accepted-error."
        ]

    @classmethod
    def without_model(cls, settings: ChoiceSettings) -> ChoiceSettings:
        triggers = tuple(each for each in settings.triggers if each != "self-paced")
        return super().without_model(settings).changed(triggers=triggers)

    def __init__(self, signal: Signal, setup: Setup) -> None:
        model = setup.model_of(IntentModel)
        assert model
        self._model, self._n_options, self._copies = model, 2, DuplicateFilter()
        self._reader = reader = WindowReader(
            signal, model.channels, model.window, model.pipeline, model.pause_labels
        )
        self.channels, self.bounds = reader.channels, model.bounds
        self.score_prior = model.score_prior
        self.least_apart_s = 0.9 * (model.window[1] - model.window[0])
        self.gate = ModelGate(signal, reader.channels, model, setup)
        self.cache_tasks = [reader.baseline, self.gate]
        self._decider = WindowDecider(reader, model, self.gate)
        self.single_windows = SingleWindows(self._decider, setup.settings_of(ChoiceSettings))

    def observe(self, cue: Cue) -> None:
        label = cue.label.casefold()
        if cue.question or is_opening(label):
            self._copies = DuplicateFilter()
        # Of the markers of a question, only a round shows that a pause is over. Its copy does not.
        shown = stimulus_of(label)
        is_round = (
            shown
            and shown.kind == self.stimulus
            and self._copies.admits(shown, cue.time, cue.stream)
        )
        if is_round or not label.startswith(markers.PREFIX):
            self._reader.observe(cue)

    def open(self, question: Question | None, n_options: int) -> None:
        self._n_options = n_options

    def locate(self, stimulus: Stimulus, index: int) -> int:
        return self._reader.locate(index)[0]

    def weigh(self, stimulus: Stimulus, index: int) -> LogLikelihoodRatios | Rejection:
        stop, end = self._reader.locate(index)
        window = self._reader.read(stop, end)
        if isinstance(window, str):
            return self._decider.fault(window, stop)
        model, features = self._model, window.features
        yes, no = side_ratios(model.choice(features), model.activity(features)).tolist()
        return self._decider.rejection(window) or LogLikelihoodRatios.of_sides(
            yes, no, stimulus.options, self._n_options
        )

    def known_rounds(self, recorded: Sequence[Marker]) -> Iterator[tuple[float, Stimulus]]:
        """A trial with a trained label is a round too."""
        yield from super().known_rounds(recorded)
        sides = {self._model.yes.casefold(): YES_SIDE, self._model.no.casefold(): NO_SIDE}
        for marker in recorded:
            if side := sides.get(marker.label.casefold()):
                yield marker.time, side
