"""Presents `blink`: each round names every option once, and the person blinks after theirs."""

from itertools import count

from acquisition.simulator.session import Simulation
from classifiers.choice.ways.blink.way import BlinkWay
from service.asking.steps import Rounds, Step, StepContext, StepPlan
from service.asking.way import SCRIPTS, WayPresentation, tone_samples

# The times are uneven, so that no steady beat of blinking can fall in with one option.
_APART_S = (1.1, 1.6)


class BlinkPresentation(WayPresentation):
    way = BlinkWay
    script = SCRIPTS / "blink.js"
    check_rounds = 4
    uses_words = True
    demo_questions = "blink-rounds"

    def rounds(self, text: str, context: StepContext) -> Rounds:
        """A slow pace spreads the options out. A quick one cannot shorten the time to blink."""
        stretch = max(context.paced(1.0), 1.0)
        for number in count(1):
            order = context.rng.sample(context.options, len(context.options))
            yield [
                context.word_step(
                    word, stretch * context.rng.uniform(*_APART_S), 0 if place else number
                )
                for place, word in enumerate(order)
            ]

    def lead_in(self, context: StepContext) -> list[Step]:
        return tone_samples(context.options, context)

    def simulate(
        self, simulation: Simulation, plan: StepPlan, step: Step, time: float, meant: str | None
    ) -> None:
        if step.show == "word" and step.word == meant:
            simulation.blink_after(time)


PRESENTATION = BlinkPresentation()
