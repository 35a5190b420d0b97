"""Checks an EEG stream's stamps against their arrival, and corrects them where that is safe."""

from dataclasses import replace

import numpy as np

from acquisition.lsl.least_delay import LeastDelay
from acquisition.lsl.samples import Samples
from acquisition.types import Timing, TimingState

TOLERANCE_S = 0.05
HOLD_S = 1.0
_WIDEST_TOLERANCE_S = 0.12
_LEAST_DRIFT_S = 0.015  # under this, stamps are left exactly as they came
_SLEW = 0.005  # the correction of a drift changes by this share of the time that passes
_SETTLING_S = 3
_LONGEST_BACKLOG_S = 0.5
_FAR_AHEAD_S = 3.0
_PROMPT_S = 0.03


class SlipDetector:
    """Detects a slip: a change in the stamps that the samples' arrival does not share.

    Samples that arrive on time for their stamps pass at once. Others are held, until

    - later ones are on time: they were only held up;
    - a step in the stamps accounts for the difference: the step is taken out;
    - neither happens. Then the stamps or the delay changed, and nothing tells which.
    """

    def __init__(self, rate: float, own_clock: bool) -> None:
        self.state: TimingState = "checked"
        self.step = self.drift = 0.0  # both are added to the stamps
        self.excess = 0.0  # how much later than usual the latest samples came
        self.uncorrected = 0.0  # the error that is left in the latest delivered stamps
        self.lead = 0.0  # how far the latest stamps lie in the future
        self.delivered_until = -np.inf  # the arrival of the latest samples that were handed on
        self._period, self._own_clock = 1 / rate, own_clock
        self._least: LeastDelay | None = None
        self._usual = self._first = 0.0  # the delay of true stamps, and of the first ones
        self._held: list[Samples] = []
        self._held_since = self._last_stamp = 0.0
        self._may_look_late = False  # the held samples came during a sleep, and may only look late
        self._count = 0
        self._lags = [np.inf, np.inf]  # the least `_lag` of the last second, and of this one
        self._lag = 0.0  # the latest stamp, less the time that the count of samples accounts for
        self._last_jump = (-np.inf, 0.0)  # when the stamps last moved abruptly, and by how much

    @property
    def shift(self) -> float:
        return self.step + self.drift

    @property
    def is_fast_replay(self) -> bool:
        """Whether samples come faster than real time, so that their arrival says nothing."""
        return self.state == "unchecked"

    @property
    def is_steady(self) -> bool:
        return self.state == "checked" and not self._held and self.excess < _PROMPT_S

    def feed(
        self, samples: Samples, arrival: float, unwatched: bool = False
    ) -> list[Samples | Timing]:
        """Returns what can be delivered. `unwatched` samples came some time before `arrival`."""
        self._count += len(samples.stamps)
        stamp = float(samples.stamps[-1]) + self.step
        delay, lag = arrival - stamp, stamp - self._count * self._period
        if self._least is None:
            self._first, self._last_stamp = delay, float(samples.stamps[0]) - self._period
            self._least, self._lag = self._start_over(arrival, delay), lag
        if jumped := abs(lag - self._lag) > TOLERANCE_S / 2:
            self._last_jump = (arrival, lag - self._lag)
        self._may_look_late = unwatched and not (jumped or self._held)
        self._lag = lag
        if not self._held:
            self._held_since = arrival
        self._held.append(samples)
        self.lead = self.drift - delay
        if self.is_fast_replay:
            return self._follow_fast_replay(arrival, delay, lag)

        timings: list[Samples | Timing] = []
        self.excess, jump = delay - self._least.at(arrival), lag - min(self._lags)
        tolerance = min(TOLERANCE_S + 3 * self._least.noise, _WIDEST_TOLERANCE_S)
        if abs(self.excess) > tolerance:
            if abs(self.excess + jump) <= tolerance < 2 * abs(jump):
                if self._take_out(jump, arrival, timings):
                    delay, self.excess = delay + jump, self.excess + jump
                    self._lag = lag = lag - jump
            elif self.excess + (jump if 0 < jump < np.inf else 0) < -tolerance:
                self._came_early(arrival, delay)
        on_time = abs(self.excess) <= tolerance
        if self._least.add(arrival, delay):
            self._second_passed(arrival, on_time)
        if self.is_fast_replay:
            return [Timing("unchecked"), *self._release(arrival)]
        if on_time or self.state == "slipped":
            self.uncorrected = delay - self.drift - self._usual
        if not on_time:
            return self._declare_slip(arrival)
        self._lags[1] = min(self._lags[1], lag)
        if self.state == "slipped":
            self.state = "checked"
            timings.append(Timing("checked"))
        return [*timings, *self._follow_drift(arrival, tolerance)]

    def tick(self, now: float) -> list[Samples | Timing]:
        """Releases samples that have been held for too long, when no new ones come."""
        if self._may_look_late and self._held:
            return [*self._release(now)]
        return self._declare_slip(now)

    def _declare_slip(self, now: float) -> list[Samples | Timing]:
        """Reports a slip, and releases the samples, once they have been held for long enough."""
        if self.state == "slipped":
            return [*self._release(now)]
        if not self._held or now - self._held_since < HOLD_S:
            return []
        self.state = "slipped"
        return [Timing("slipped", round(self.excess, 3)), *self._release(now)]

    def _start_over(self, arrival: float, delay: float) -> LeastDelay:
        self._usual, self.excess = 0.0 if self._own_clock else delay - self.drift, 0.0
        self._least, self._lags = LeastDelay(arrival, delay), [np.inf, np.inf]
        return self._least

    def _follow_fast_replay(
        self, arrival: float, delay: float, lag: float
    ) -> list[Samples | Timing]:
        assert self._least
        released: list[Samples | Timing] = [*self._release(arrival)]
        if self._least.add(arrival, delay, True) and self._least.has_been_level(3, TOLERANCE_S):
            self._first = self._least.at(arrival)
            self._start_over(arrival, self._first)
            self.state, self._lags[0] = "checked", lag
            released.append(Timing("checked"))
        return released

    def _came_early(self, arrival: float, delay: float) -> None:
        """Accepts a shorter delay, unless the samples seem to come before they were taken."""
        assert self._least
        settling = self._least.n_seconds < _SETTLING_S
        in_future = self.lead > TOLERANCE_S
        if self.step or (in_future and not settling and self.excess > -_FAR_AHEAD_S):
            return
        if in_future or (settling and delay < self._first - _LONGEST_BACKLOG_S):
            self.state = "unchecked"
        self._start_over(arrival, delay)

    def _second_passed(self, arrival: float, on_time: bool) -> None:
        assert self._least
        if on_time and self._lags[1] < np.inf:
            self._lags = [self._lags[1], np.inf]
        if self._least.n_seconds <= 2 * _SETTLING_S and not self._least.slope and self._usual > 0:
            self._usual = max(0.0, min(self._usual, self._least.at(arrival) - self.drift))

    def _take_out(self, jump: float, arrival: float, timings: list[Samples | Timing]) -> bool:
        """Undoes a step of the stamps from the sample at which it happened."""
        stamps = np.concatenate([each.stamps for each in self._held])
        steps = (np.diff(stamps, prepend=self._last_stamp) - self._period) / jump
        at = int(steps.argmax())
        if len(stamps) > 2 and np.median(np.diff(stamps)) < self._period / 2:
            at = 0  # stamps taken on arrival step between any two bursts, so the first is meant
        elif steps[at] < 0.5:
            if arrival - self._last_jump[0] > 2 * HOLD_S or self._last_jump[1] / jump < 0.5:
                return False  # it built up gradually
            at = 0  # it has been handed on already, as a gap or under a warning
            timings.append(Timing("jumped", abs(jump)))
        stamps[:at] += jump  # `step` will be added to them all
        raw = np.concatenate([each.raw for each in self._held])
        self._held = [Samples(raw, stamps, arrival)]
        self.step -= jump
        return True

    def _follow_drift(self, arrival: float, tolerance: float) -> list[Samples | Timing]:
        assert self._least
        if not self._least.n_seconds:
            return [*self._release(arrival)]
        target = self._least.at(arrival) - self._usual
        if abs(target) < _LEAST_DRIFT_S + (0 if self._least.slope else 3 * self._least.noise):
            target = 0.0
        if abs(jump := target - self.drift) > tolerance:
            self.drift = target
            return [Timing("jumped", abs(jump)), *self._release(arrival)]
        return [*self._release(arrival, target, (_SLEW + abs(self._least.slope)) * self._period)]

    def _release(self, now: float, target: float = 0.0, slew: float = 0.0) -> list[Samples]:
        """Returns the held samples. The drift moves to `target` by at most `slew` a sample."""
        released = []
        for samples in self._held:
            stamps = samples.stamps
            self._last_stamp = float(stamps[-1])
            if slew and target != self.drift:
                reach = slew * np.arange(1, len(stamps) + 1)
                drifts = np.clip(target, self.drift - reach, self.drift + reach)
                self.drift = float(drifts[-1])
                samples = replace(samples, stamps=stamps + self.step + drifts)
            elif self.shift:
                samples = replace(samples, stamps=stamps + self.shift)
            released.append(samples)
        self._held, self.delivered_until = [], now
        return released
