"""Under overload, routine measures give way first, and then the headsets that came last."""

import logging
from collections.abc import Collection
from typing import Protocol

from acquisition.errors import listing
from service.runtime.gauge import Load
from service.runtime.status import NO_ROOM, SEARCHING

logger = logging.getLogger(__name__)

FEW = 4  # so few headsets are hardly ever the cause of a busy machine
_STRAINED_LAG_S, _SWAMPED_LAG_S, _EASY_LAG_S = 0.015, 0.1, 0.006
_STRAINED_BEHIND_S = 1.2
_FULL_CPU, _EASY_CPU = 0.9, 0.7
_MOST_AT_ONCE = 8
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 60  # steps without a newcomer, after one was turned away


class Governed(Protocol):
    id: str
    kept_out: str | None
    thinned: bool

    @property
    def is_online(self) -> bool: ...

    @property
    def keeps_time(self) -> bool: ...


class Governor:
    """Governs the headsets of one process. It does no input or output."""

    def __init__(self, headsets: Collection[Governed]) -> None:
        self.has_room = True  # for one more, with nobody waiting
        self._headsets = headsets
        self._served: list[Governed] = []  # in the order in which they came online
        self._strained_for = self._calm_for = self._pause = 0  # steps
        self._expanded = True  # since one was last turned away

    def receive(self, headset: Governed) -> None:
        """Call before it starts, and before it is among the headsets."""
        if sum(not each.kept_out for each in self._headsets) >= FEW or not self.has_room:
            headset.kept_out = SEARCHING

    def step(self, load: Load) -> None:
        """Call about once a second."""
        online = [each for each in self._headsets if each.is_online and not each.kept_out]
        self._served = list(dict.fromkeys(e for e in (*self._served, *online) if e in online))
        # A fast replay takes all that there is, and is none the worse for it.
        heavy = load.cpu > _EASY_CPU and all(each.keeps_time for each in online)
        at_fault = len(online) > FEW or heavy
        late = load.lag_s > _STRAINED_LAG_S or load.behind_s > _STRAINED_BEHIND_S
        strained = at_fault and (late or load.cpu > _FULL_CPU)
        easy = not at_fault or (not late and load.lag_s < _EASY_LAG_S and load.cpu < _EASY_CPU)
        self._strained_for = self._strained_for + 1 if strained else 0
        self._calm_for = 0 if strained else self._calm_for + 1
        waiting = [each for each in self._headsets if each.kept_out]
        paused = self._calm_for < self._pause
        if self._calm_for > 2 * _LONGEST_PAUSE:
            self._pause = 0
        if easy and not paused:
            self._expand(waiting, load)
        elif strained or waiting:
            self._contract(waiting, load)
        self.has_room = easy and not (paused or waiting)

    def _expand(self, waiting: list[Governed], load: Load) -> None:
        """Another headset's choices come before the routine measures."""
        each_cpu = load.cpu / max(len(self._served), 1)
        fitting = int((_EASY_CPU - load.cpu) / 2 / each_cpu) if each_cpu else FEW
        n = max(1, min(fitting, 1 if self._pause > _FIRST_PAUSE else _MOST_AT_ONCE))
        for headset in waiting[:n]:
            headset.kept_out, self._expanded = None, True
        thinned = [] if waiting else [each for each in self._headsets if each.thinned]
        for headset in thinned[:n]:
            headset.thinned = False
        if 0 < len(thinned) <= n:
            logger.info("The overload has passed. Every measure is published again.")

    def _contract(self, waiting: list[Governed], load: Load) -> None:
        if whole := [each for each in self._served if not each.thinned]:
            if self._strained_for == 1 and load.lag_s < _SWAMPED_LAG_S:
                return  # it may be a passing moment
            if len(whole) == len(self._served):
                logger.warning("Overloaded: attention, emotion and bands give way to choices.")
            for headset in self._headsets:
                headset.thinned = True
            self._strained_for = min(self._strained_for, 1)
            return
        if self._strained_for >= (2 if load.lag_s > _SWAMPED_LAG_S else 3) and self._served[1:]:
            share = 4 if load.lag_s > _SWAMPED_LAG_S else 10
            waiting = [*waiting, *self._served[-max(1, len(self._served) // share) :]]
            if self._expanded or not self._pause:
                self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
            self._strained_for, self._expanded = 1, False
        if told := [each for each in waiting if each.kept_out != NO_ROOM]:
            logger.warning("Overloaded: %s turned away.", listing(each.id for each in told))
        for headset in told:
            headset.kept_out = NO_ROOM
