"""Under overload, drops the routine measures first, and then the headsets that came last."""

import logging
from collections.abc import Collection
from typing import Protocol

from acquisition.errors import listing
from service.runtime.load import Load
from service.runtime.status import NO_ROOM, SEARCHING

logger = logging.getLogger(__name__)

FEW_HEADSETS = 4  # So few headsets are hardly ever the cause of a busy machine.
_EASY_LAG_S, _STRAINED_LAG_S, _FAILING_LAG_S, _SEVERE_LAG_S = 0.008, 0.015, 0.03, 0.2
_FAILING_BEHIND_S = 1.2
_EASY_CPU, _FULL_CPU = 0.7, 0.9
_AMPLE_CORES, _SCANT_CORES = 0.4, 0.2
_MOST_AT_ONCE = 16
# The rest are counted in steps.
_EASY_BEFORE_MEASURES = 5
_STEPS_WHEN_FAILING, _STEPS_WHEN_SEVERE = 8, 2  # One stall must not cost a headset.
# No headset is admitted for this long after one was turned away.
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 60


class GovernedHeadset(Protocol):
    id: str
    kept_out: str | None  # This says why its signal is not read.
    thinned: bool  # Its dispensable measures are left out.

    @property
    def is_online(self) -> bool: ...

    @property
    def keeps_time(self) -> bool: ...


class Governor:
    """Governs the headsets of one process. It does no input or output."""

    def __init__(self, headsets: Collection[GovernedHeadset]) -> None:
        self.has_room = True  # One more headset would fit, and none is waiting.
        self._headsets = headsets
        self._served: list[GovernedHeadset] = []  # in the order in which they came online
        # These count the steps in a row with each degree of load.
        self._easy_for = self._strained_for = self._failing_for = self._severe_for = 0
        self._pause = self._since_shedding = 0
        self._grew = False  # This says whether one was admitted since the last was turned away.

    def receive(self, headset: GovernedHeadset) -> None:
        """Admit a new headset or make it wait. Call this before it starts and is listed."""
        if sum(not each.kept_out for each in self._headsets) >= FEW_HEADSETS or not self.has_room:
            headset.kept_out = SEARCHING

    def step(self, load: Load) -> None:
        """Call about once a second."""
        online = [each for each in self._headsets if each.is_online and not each.kept_out]
        self._served = list(dict.fromkeys(e for e in (*self._served, *online) if e in online))
        self._count_steps(load)
        waiting = [each for each in self._headsets if each.kept_out]
        may_grow = self._easy_for > 0 and self._since_shedding >= self._pause
        if may_grow:
            self._expand(waiting, load)
        elif not all(each.thinned for each in self._served):
            if self._strained_for >= 2 or (waiting and not self._easy_for):
                self._thin()
        elif self._severe_for >= _STEPS_WHEN_SEVERE:
            self._turn_away([*waiting, *self._shed(one_in=3)])
        elif self._failing_for >= _STEPS_WHEN_FAILING:
            self._turn_away([*waiting, *self._shed(one_in=12)])
        elif self._served:
            self._turn_away(waiting)
        self.has_room = may_grow and not waiting

    def _count_steps(self, load: Load) -> None:
        served = self._served
        # A fast replay uses all the processor time there is, and that is no overload.
        heavy = bool(served) and load.cpu > _EASY_CPU and all(each.keeps_time for each in served)
        if len(served) <= FEW_HEADSETS and not heavy:
            load = Load()
        lag_s = _lag_of_load(load)
        failing = lag_s > _FAILING_LAG_S or load.behind_s > _FAILING_BEHIND_S
        strained = failing or lag_s > _STRAINED_LAG_S or load.cpu > _FULL_CPU
        easy = not strained and lag_s < _EASY_LAG_S and load.cpu < _EASY_CPU
        self._easy_for = self._easy_for + 1 if easy else 0
        self._strained_for = self._strained_for + 1 + failing if strained else 0
        counts_double = lag_s > _SEVERE_LAG_S / 2 or load.behind_s > _FAILING_BEHIND_S
        self._failing_for = self._failing_for + 1 + counts_double if failing else 0
        self._severe_for = self._severe_for + 1 if lag_s > _SEVERE_LAG_S else 0
        self._since_shedding += 1
        if self._since_shedding > 5 * _LONGEST_PAUSE:
            self._pause = 0

    def _expand(self, waiting: list[GovernedHeadset], load: Load) -> None:
        """Another headset's choices come before the routine measures."""
        n_read = max(len(self._headsets) - len(waiting), FEW_HEADSETS)
        # Only half of the room is used.
        fitting = int((_EASY_CPU / max(load.cpu, 0.01) - 1) * n_read / 2)
        # Connecting takes time from those that are served.
        most = 2 if len(self._served) > FEW_HEADSETS else _MOST_AT_ONCE
        n = 1 if self._pause > _FIRST_PAUSE else max(1, min(fitting, most))
        for headset in waiting[:n]:
            headset.kept_out, self._grew = None, True
        if not waiting and self._easy_for >= _EASY_BEFORE_MEASURES:
            thinned = [each for each in self._headsets if each.thinned]
            for headset in thinned[:FEW_HEADSETS]:
                headset.thinned = False
            if 0 < len(thinned) <= FEW_HEADSETS:
                logger.info("The overload has passed. Every measure is published again.")

    def _thin(self) -> None:
        if not any(each.thinned for each in self._headsets):
            logger.warning("Overloaded: attention, emotion and bands give way to choices.")
        for headset in self._headsets:
            headset.thinned = True

    def _shed(self, one_in: int) -> list[GovernedHeadset]:
        """Choose the headsets to turn away: those that came last, but never the first."""
        if self._grew or not self._pause:
            self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        self._failing_for = self._severe_for = self._since_shedding = 0
        self._grew = False
        return self._served[1:][-max(1, len(self._served) // one_in) :]

    def _turn_away(self, headsets: list[GovernedHeadset]) -> None:
        if told := [each for each in headsets if each.kept_out != NO_ROOM]:
            logger.warning("Overloaded: %s turned away.", listing(each.id for each in told))
        for headset in told:
            headset.kept_out = NO_ROOM


def _lag_of_load(load: Load) -> float:
    """Ignore the lag of a virtual machine that wakes late with idle cores; it is no overload."""
    if load.cpu >= _EASY_CPU or load.lag_s > _SEVERE_LAG_S or load.spare < _SCANT_CORES:
        return load.lag_s
    return 0.0 if load.spare > _AMPLE_CORES else min(load.lag_s, _FAILING_LAG_S)
