"""When the EEG's stamps are corrected, finds out whether a marker stream's slipped with them."""

from collections import deque

from acquisition.lsl.slips import TOLERANCE_S, SlipDetector

_LEAST_SLIP_S = 0.1  # under this, jitter hides the answer, and it matters little
_WIDEST_MATCH_S = 0.08
_UNMOVED_S = 0.03
_LATE_ON_PURPOSE_S = 1.0
_APART_S = 0.5  # markers that are closer may have been held up together
_MARKERS_KEPT = 8


class MarkerSlipDetector:
    """Decides whether a marker stream shares the EEG's slip.

    If it does, its delay changes by the size of the slip. Otherwise its delay stays as it was.
    """

    def __init__(self, eeg: SlipDetector, same_clock: bool) -> None:
        self.eeg = eeg
        self.shift = 0.0  # what was added to the latest marker
        self.surprised = False  # the latest marker came at an unusual time
        self._delays: deque[float] = deque(maxlen=_MARKERS_KEPT)
        self._step = eeg.step
        self._shares: bool | None = True if same_clock and not eeg.step else None
        self._votes: list[bool] = []
        # The markers' shift and the EEG's: before the slip in question, and when last known.
        self._before = self._known = (0.0, 0.0)
        self._odd: tuple[float, float] | None = None  # the first of a run: its arrival, its miss
        self._matched_at = self._last_at = 0.0
        self._prompt_at_lead: float | None = None

    def is_unusual(self, delay: float) -> bool:
        return not self.eeg.is_fast_replay and abs(delay - self.shift - self._usual) > TOLERANCE_S

    def place(self, arrival: float, delay: float) -> bool:
        """Sets `shift` for a marker, and returns whether that is known to be right."""
        if self.eeg.is_fast_replay:
            return self._is_replayed_too(delay)
        if self.eeg.step != self._step:
            self._step, self._before = self.eeg.step, self._known
            self._shares, self._votes = None, []
        if self.eeg.state == "slipped":
            return True  # nothing is decided meanwhile, and nothing can be learnt
        moved = self.eeg.shift - self._before[1]
        miss = delay - self._before[0] - self._usual
        nearest = abs(miss - moved) < abs(miss)
        matches = abs(miss - nearest * moved) <= _WIDEST_MATCH_S
        slight = abs(moved) < _LEAST_SLIP_S
        if matches and not slight:
            self._vote(nearest, moved)
        shares = self._shares if self._shares is not None else matches and nearest
        self.shift = self._before[0] + shares * moved
        miss -= shares * moved
        self.surprised = abs(miss) > TOLERANCE_S
        if self._shares is not None:
            self._known = (self.shift, self.eeg.shift)
        if not slight:
            # One marker may be late on purpose. A run of them no longer bears the finding out.
            self._matched_at = arrival if matches else self._matched_at
            borne_out, self._last_at = self._last_at - self._matched_at < _APART_S, arrival
            return self._shares is not None and borne_out
        self._matched_at = self._last_at = arrival
        return self._keeps_time(arrival, delay - self.shift, miss, moved)

    @property
    def _usual(self) -> float:
        """The lower quartile, since some of a stream's markers may be late on purpose."""
        return sorted(self._delays)[len(self._delays) // 4] if self._delays else 0.0

    def _vote(self, shares: bool, moved: float) -> None:
        self._votes = [*self._votes[-2:], shares]
        # One marker that was held up can look like the case with the longer delay.
        needed = 2 if shares == (moved > 0) else 1
        if self._shares != shares:
            self._shares = shares if self._votes[-needed:] == [shares] * needed else None

    def _keeps_time(self, arrival: float, delay: float, miss: float, moved: float) -> bool:
        """False once a punctual stream has been off by one amount twice in a row."""
        delays = sorted(self._delays)
        punctual = len(delays) >= 5 and delays[-2] - delays[0] <= _WIDEST_MATCH_S
        if punctual and _LEAST_SLIP_S < abs(miss) < _LATE_ON_PURPOSE_S:
            if self._odd is None or abs(miss - self._odd[1]) > TOLERANCE_S:
                self._end_run()
                self._odd = (arrival, miss)
            return arrival - self._odd[0] < _APART_S
        self._end_run()
        if max(abs(moved), abs(self.eeg.uncorrected)) <= _UNMOVED_S:
            self._delays.append(delay)
        return True

    def _end_run(self) -> None:
        if self._odd:
            self._delays.append(self._usual + self._odd[1])
            self._odd = None

    def _is_replayed_too(self, delay: float) -> bool:
        """False if the markers keep to the real clock while the samples run ahead of it."""
        if abs(delay) > TOLERANCE_S:
            self._prompt_at_lead = None
            return True
        if self._prompt_at_lead is None:
            self._prompt_at_lead = self.eeg.lead
        return self.eeg.lead - max(self._prompt_at_lead, 0.0) < 2 * _LEAST_SLIP_S
