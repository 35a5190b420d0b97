"""The least delay between a stream's stamps and their arrival, and how it drifts."""

from collections import deque
from collections.abc import Collection
from itertools import pairwise
from statistics import median

FASTEST_DRIFT = 0.05
_SECONDS_KEPT = 10
_SECONDS_FOR_A_SLOPE = 5
_LARGEST_STEP_S = 0.15  # a longer jump is never taken for drift


class LeastDelay:
    """Fits a line to the least delay of each second.

    Whatever holds samples up only adds delay, so the least delay shows the clock's offset.
    """

    def __init__(self, time: float, delay: float) -> None:
        self.slope = 0.0
        self.noise = 0.0  # how much the least delay varies from second to second
        self._line = self._least = (time, delay)
        self._second_ends = time + 1
        self._seconds: deque[tuple[float, float]] = deque(maxlen=_SECONDS_KEPT)

    @property
    def n_seconds(self) -> int:
        return len(self._seconds)

    def at(self, time: float) -> float:
        return self._line[1] + self.slope * (time - self._line[0])

    def add(self, time: float, delay: float, follow_jumps: bool = False) -> bool:
        """Returns whether a second was completed."""
        if time < self._second_ends:
            if delay < self._least[1]:
                self._least = (time, delay)
            return False
        least, self._least, self._second_ends = self._least, (time, delay), time + 1
        step = least[1] - (self._seconds[-1] if self._seconds else self._line)[1]
        if follow_jumps or min(abs(step), abs(least[1] - self.at(least[0]))) <= _LARGEST_STEP_S:
            self._seconds.append(least)
            self._fit(time)
        return True

    def has_been_level(self, n_seconds: int, tolerance: float) -> bool:
        recent = [delay for _, delay in self._seconds][-n_seconds:]
        return len(recent) == n_seconds and max(recent) - min(recent) <= tolerance

    def _fit(self, now: float) -> None:
        self.slope = 0.0
        if len(self._seconds) >= _SECONDS_FOR_A_SLOPE:
            rises = [(b[1] - a[1]) / max(b[0] - a[0], 1.0) for a, b in pairwise(self._seconds)]
            rise = median(rises)
            self.noise = median(abs(each - rise) for each in rises)
            # A fast drift shows in most seconds, a slow one only over all of them.
            agreed = sum(each * rise > 0 for each in rises) >= max(4, 0.6 * len(rises))
            if not (agreed and abs(rise) > 3 * self.noise):
                rise = _straight_slope(self._seconds) if self.n_seconds == _SECONDS_KEPT else 0.0
            self.slope = max(-FASTEST_DRIFT, min(rise, FASTEST_DRIFT))
        self._line = (now, min(delay + self.slope * (now - t) for t, delay in self._seconds))


def _straight_slope(points: Collection[tuple[float, float]]) -> float:
    """The slope of the points if they keep close to a sloping line, and otherwise 0."""
    mean_time, mean_delay = (sum(each) / len(points) for each in zip(*points, strict=True))
    centred = [(time - mean_time, delay - mean_delay) for time, delay in points]
    slope = sum(t * delay for t, delay in centred) / sum(t * t for t, _ in centred)
    misses = sum((delay - slope * t) ** 2 for t, delay in centred)
    return slope if misses < sum(delay**2 for _, delay in centred) / 2.5**2 else 0.0
