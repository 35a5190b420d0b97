"""The demo's simulated person, as the one who takes a calibration or is asked a question."""

import random

from acquisition.simulator.person import EFFECT_LEAD_S
from acquisition.simulator.session import Answer, Simulation
from classifiers.choice.intent.model import ChoiceModel
from service.calibration.tasks import IMAGINED_WINDOW, Key, Step, cue_timing

_HOLD_S = 6.0
_DIGIT_REACTION_S = 0.7
_IMAGINED_REACTION_S = sum(IMAGINED_WINDOW) / 2 + EFFECT_LEAD_S  # puts the effect mid-window


def hold(simulation: Simulation) -> None:
    """Keeps the person from their own script for a few seconds. Call again to go on."""
    simulation.hold_script(_HOLD_S)


def release(simulation: Simulation, time: float) -> None:
    for state in ("eyes-open", "rest"):
        simulation.prompt(time, state)


def take_step(simulation: Simulation, step: Step, time: float) -> tuple[Key, float] | None:
    """Reacts to a step shown at `time`. Returns the key that the person will press, and when."""
    if step.marker is None:
        return None
    if step.expects == "yes" or step.expects == "no":
        _, reaction = simulation.pose_question(time, step.expects)
        return step.expects, time + reaction
    simulation.prompt(time + (_IMAGINED_REACTION_S if step.show == "cue" else 0), step.marker)
    return (step.expects, time + _DIGIT_REACTION_S) if step.expects else None


def answer_question(simulation: Simulation, time: float, model: ChoiceModel | None) -> Answer:
    """Answers in the way that the model was calibrated: at once, or at the cue."""
    if model is None or (cue := cue_timing(model)) is None:
        return simulation.pose_question(time)[0]
    answers: tuple[Answer, ...] = ("yes", "no")
    meant = random.choice(answers)
    simulation.prompt(time + cue[0] + _IMAGINED_REACTION_S, meant)
    return meant
