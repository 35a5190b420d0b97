"""Plain data that every layer shares. Signals are in microvolts, times in seconds."""

import hashlib
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
WayName: TypeAlias = str  # It is a key of the registry of ways.

QUESTION_LABEL = "question"
PAUSE_LABELS = ("pause", "rest", "T0")


@dataclass(frozen=True, slots=True)
class Chunk:
    samples: Floats  # They are (n_samples, n_channels), as float32.
    stamps: Floats  # They are (n_samples,), as float64, on the same clock as the markers.


@dataclass(frozen=True, slots=True)
class Marker:
    time: float
    label: str
    stream: str = field(default="", compare=False)  # This names the stream that carried it.


@dataclass(frozen=True, slots=True)
class Question:
    """A question posed on the `ask` topic or the page."""

    time: float
    id: str
    text: str
    way: WayName | None = None  # With a way, it is asked in rounds.
    hz: tuple[float, float] | None = None  # These rates of flicker replace those of the settings.
    options: tuple[str, ...] = ()  # These are labels. A yes/no question has none.
    opposite: str = ""  # This is the same question the other way round, which is asked too.

    @property
    def in_rounds(self) -> bool:
        return bool(self.way or self.options or self.opposite)


@dataclass(frozen=True, slots=True)
class Interruption:
    """The signal stopped, or the service fell behind and left `skipped` samples undecoded."""

    skipped: int = 0


TimingState: TypeAlias = Literal["checked", "unchecked", "slipped", "jumped"]


@dataclass(frozen=True, slots=True)
class Timing:
    """What the stamps' arrival shows about them.

    From here on they are `checked` and right, `unchecked` as in a fast replay, or have `slipped`
    by about `seconds`. `jumped` leaves that state, and puts `seconds` on both sides in doubt.
    """

    state: TimingState
    seconds: float = 0.0


Event: TypeAlias = Marker | Question | Interruption | Timing


@dataclass(frozen=True)
class Recording:
    """One unbroken connection to one headset."""

    name: str
    rate: float
    channels: tuple[str, ...]
    samples: Floats  # They are (n_samples, n_channels), as float32.
    stamps: Floats  # They are as recorded, except that stamps taken on arrival are evened out.
    markers: tuple[Marker, ...] = ()  # They are in order of time.
    # `serve --record` keeps each event in order of arrival, with the count of samples before it.
    journal: tuple[tuple[int, Event], ...] | None = None
    notes: tuple[str, ...] = ()  # They tell the user what the reader assumed or left out.
    # These are copied from the journal, because training sets that aside but must avoid each slip.
    timings: tuple[tuple[int, Timing], ...] = ()
    # These notes say that the markers may be misplaced. A verdict repeats them.
    timing_warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.journal is not None:
            timings = tuple((at, each) for at, each in self.journal if isinstance(each, Timing))
            object.__setattr__(self, "timings", timings)

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate if self.rate > 0 else 0.0

    @property
    def fingerprint(self) -> str:
        """The same for a copy under any name, whatever its markers."""
        rows = self.samples[:: max(1, len(self.samples) // 4096)]
        return hashlib.sha256(rows.tobytes()).hexdigest()[:16]


@dataclass(frozen=True)
class Column:
    """One column of a stream or file, as its source describes it. Unknown parts are empty."""

    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class SourceOptions:
    """What the user supplies when a stream or file does not say, or says wrongly."""

    rate: float | None = None
    labels: tuple[str, ...] = ()
    unit: str | None = None
    channels: tuple[str, ...] = ()  # These count as EEG too, whatever their type or name.
    stream: str | None = None  # This is the EEG stream's name, source id or host.
    markers: str | None = None  # This names one marker stream or column. By default, all count.
    events: str | None = None  # This BIDS events.tsv replaces any beside the file.
    device: str | None = None  # This device's profile is used, and no other is looked for.
    lock_to_response: bool = True  # A `response_time` column moves each label to the response.
