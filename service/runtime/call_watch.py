"""While calls are on, announces that one could not be heard, since silence would look well."""

import logging
from typing import Literal, TypeAlias

from acquisition.lsl.library import local_clock
from classifiers.core.guard import SignalCheck
from classifiers.eyes.detector import BlinkDetector
from classifiers.gestures.call import CallSettings
from classifiers.quality.decoder import Quality
from service.messages import Alert, CallProblem, CallState, Message
from service.runtime.decoding import Decoding

logger = logging.getLogger(__name__)

Cause: TypeAlias = Literal["no_signal", "no_electrodes", "bad_signal", "unproven"]

REPEAT_S = 30
_CLEAR_S = 3
_WORN_S = 30  # A blink shows for this long that the headset is on a head.
# Each cause has its problem, the seconds for which it may last unannounced, and its advice.
_CAUSES: dict[Cause, tuple[CallProblem, float, str]] = {
    "no_signal": ("no_signal", 5, "No signal from the headset is being decoded."),
    "no_electrodes": ("no_eyes", 5, "This headset has no electrode near the eyes."),
    "bad_signal": ("no_eyes", 10, "The electrodes cannot see the eyes. Check how they sit."),
    "unproven": ("no_eyes", 30, "These electrodes have shown no blinks yet. Blink three times."),
}


class CallAlarm:
    """Decides when to announce. It knows no clock: `update` is called once a second."""

    def __init__(self) -> None:
        self.cause: Cause | None = None  # This is the one that was last announced.
        self._lost = 0.0  # This is the share of the grace that is used up.
        self._good_s = self._silent_s = 0

    def update(self, cause: Cause | None) -> bool:
        """Return whether to announce `self.cause` now. None then means that all is well again."""
        self._silent_s += 1
        if cause is None:
            # Good seconds restore the grace slowly, so a fault that comes and goes is announced.
            self._lost, self._good_s = max(self._lost - 1 / 30, 0.0), self._good_s + 1
            if self.cause is None or self._good_s < _CLEAR_S:
                return False
            self._lost = 0.0
        else:
            self._lost, self._good_s = min(self._lost + 1 / _CAUSES[cause][1], 1.0), 0
            if self._lost < 0.999 or (cause == self.cause and self._silent_s < REPEAT_S):
                return False
        self.cause, self._silent_s = cause, 0
        return True


class CallWatch:
    """Sends one headset's alerts."""

    def __init__(self, headset: str, decoding: Decoding) -> None:
        self._headset, self._decoding = headset, decoding
        self._alarm = CallAlarm()
        self._doubt: SignalCheck | None = None

    @property
    def state(self) -> CallState:
        if not self._decoding.setup.settings_of(CallSettings).enabled:
            return "off"
        return _CAUSES[self._alarm.cause][0] if self._alarm.cause else "listening"

    def note(self, message: Message) -> None:
        """A headset on the table may be quiet, but the guard knows that it is not worn."""
        if isinstance(message.payload, Quality):
            self._doubt = message.payload.doubt

    def check(self, has_signal: bool) -> None:
        """Call once a second."""
        if self.state == "off":
            self._alarm = CallAlarm()
        elif self._alarm.update(self._cause(has_signal)):
            self._announce()

    def stop(self) -> None:
        """The service stops serving this headset."""
        if self.state != "off":
            self._alarm.cause = "no_signal"
            self._announce()

    def _cause(self, has_signal: bool) -> Cause | None:
        feed = self._decoding.feed
        if not (has_signal and feed) or feed.behind:
            return "no_signal"
        signal = feed.engine.signal
        if not signal.rate_is_right(signal.count // signal.second):
            return "no_signal"
        detector = BlinkDetector.shared(signal)
        if (sight := detector.view(signal.count).sight) != "clear":
            return "unproven" if sight == "warming_up" else sight
        # The few channels of a worn headband are now and then as unrelated as noise.
        blinked = detector.seen(signal.count - _WORN_S * signal.second, signal.count)
        unworn = self._doubt == "not_eeg" and not blinked
        return "bad_signal" if unworn or self._doubt == "looped_signal" else None

    def _announce(self) -> None:
        problem, detail = None, "Calls can be heard again."
        if cause := self._alarm.cause:
            problem, detail = _CAUSES[cause][0], f"A call cannot be heard. {_CAUSES[cause][2]}"
        logger.log(logging.WARNING if cause else logging.INFO, "%s: %s", self._headset, detail)
        self._decoding.publish(Alert(t=local_clock(), problem=problem, detail=detail))
