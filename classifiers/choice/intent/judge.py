"""Turns single windows into choices, and knows every reason to be unsure of one."""

import math
from dataclasses import dataclass

import numpy as np

from acquisition.types import Floats
from classifiers.choice.intent.levels import changed_channels
from classifiers.choice.intent.model import ChoiceModel
from classifiers.choice.intent.reader import Window, WindowReader
from classifiers.choice.payload import Asked, Choice, Objection, Reason, Trigger
from classifiers.choice.trust import Trust
from classifiers.core.model import probability


@dataclass(frozen=True, slots=True)
class Origin:
    """What opened a trial."""

    trigger: Trigger
    time: float = 0.0
    asked: Asked | None = None
    stream: str = ""


def shortfall(log_odds: float, needed: float, reacted: bool) -> Reason | None:
    """Why the evidence of a sound window is not enough, if so."""
    if math.isinf(needed):
        return "needs_rounds"
    if not reacted:
        return "no_reaction"
    return "low_confidence" if abs(log_odds) < needed else None


def level_objection(model: ChoiceModel, levels: Floats, humming: bool) -> Objection | None:
    if humming and not model.trained_with_hum:
        return Objection("bad_channel")
    lowest, highest = model.level_limits
    if not (np.count_nonzero(levels < lowest) or np.count_nonzero(levels > highest)):
        return None
    changed = [model.channels[i] for i in changed_channels(levels, model.level_limits)]
    return Objection("bad_channel" if changed else "artifact", tuple(changed))


class Judge:
    def __init__(self, reader: WindowReader, model: ChoiceModel, trust: Trust) -> None:
        self.reader, self.model, self.trust = reader, model, trust

    def fault(self, reason: Reason, stop: int) -> Objection:
        """For a window that could not be read."""
        broken = self.reader.broken_channels(max(stop, 1)) if reason == "bad_channel" else []
        return Objection(reason, tuple(broken))

    def objection(self, window: Window) -> Objection | None:
        return level_objection(self.model, window.levels, window.humming)

    def unsure(self, origin: Origin, objection: Objection, stop: int | None = None) -> Choice:
        sample = None if stop is None else max(stop - 1, 0)
        return Choice(
            sample=sample,
            t=origin.time if sample is None else self.reader.signal.time_at(sample),
            reason=objection.reason,
            bad_channels=list(objection.bad_channels),
            trigger=origin.trigger,
            question=origin.asked,
            model=self.model.id,
            marker_stream=origin.stream or None,
        )

    def decide(
        self,
        origin: Origin,
        stop: int,
        log_odds: float,
        needed: float,
        objection: Objection | None = None,
        reacted: bool = True,
    ) -> Choice:
        objection = objection or self.trust.objection(stop)
        if not objection and (reason := shortfall(log_odds, needed, reacted)):
            objection = Objection(reason)
        choice = self.unsure(origin, objection or Objection("low_confidence"), stop)
        choice.p_yes = probability(log_odds)
        if not objection:
            choice.answer, choice.reason = "yes" if log_odds > 0 else "no", None
        return choice
