"""Presents `words` (P300): each round has every word once, and the person counts their answer."""

from itertools import chain, count, islice
from typing import ClassVar

from acquisition.simulator.session import Simulation
from classifiers.choice import markers
from classifiers.choice.ways.words.way import WordsWay
from service.asking.steps import Rounds, Step, StepContext, StepPlan, Task
from service.asking.way import SCRIPTS, WayPresentation, told, tone_samples

WORDS = ("yes", "no", "filler_1", "filler_2", "filler_3")
_SHOWN_APART_S = 0.36  # This gives under three flashes a second.
_PLAYED_APART_S = 0.5
_BLOCK_S = 29.0  # Eight blocks stay within four minutes.


def _apart_s(context: StepContext) -> float:
    return _SHOWN_APART_S if context.preferences.words_as == "shown" else _PLAYED_APART_S


def _repeats(context: StepContext) -> Rounds:
    """No word comes twice running, since the second would go unnoticed."""
    last, apart_s = None, _apart_s(context)
    # Fillers keep the counted word rare, which its response needs.
    words = (*context.options, *WORDS[len(context.options) :])
    for number in count(1):
        order = context.rng.sample(words, len(words))
        if order[0] == last:
            order.reverse()
        last = order[-1]
        yield [
            context.word_step(word, apart_s, 0 if place else number)
            for place, word in enumerate(order)
        ]


def _blocks(n: int, context: StepContext) -> Rounds:
    """In the calibration, the person counts one known word through each block."""
    for number in range(n):
        answer = "no" if number % 2 else "yes"
        lead = [told(answer, "count", max(context.paced(3), 2)), *tone_samples((answer,), context)]
        left_s = _BLOCK_S - sum(step.seconds for step in lead) - 2
        repeats = islice(_repeats(context), int(left_s / (len(WORDS) * _apart_s(context))))
        yield [*lead, *chain.from_iterable(repeats), Step("blank", 1.0, markers.CLOSE, counts=True)]


class WordsPresentation(WayPresentation):
    way = WordsWay
    script = SCRIPTS / "words.js"
    calibrations: ClassVar = {
        "words": Task(
            rounds=_blocks, unit="blocks", fewest=2, advised=8, most=8, more=4,
            seconds_each=_BLOCK_S,
        )
    }  # fmt: skip
    check_rounds = 9
    least_useful_auc = 0.62  # A word takes under half a second, so a faint response will do.
    closing_s = 1.0
    uses_words = True
    demo_questions = "words-rounds"
    demo_calibration = ("oddball", 240)

    def rounds(self, text: str, context: StepContext) -> Rounds:
        return _repeats(context)

    def lead_in(self, context: StepContext) -> list[Step]:
        return tone_samples(context.options, context)

    def simulate(
        self, simulation: Simulation, plan: StepPlan, step: Step, time: float, meant: str | None
    ) -> None:
        if step.show == "word":
            simulation.meet_word(time, step.word == meant)


PRESENTATION = WordsPresentation()
