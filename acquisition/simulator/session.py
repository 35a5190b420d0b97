"""A simulated session: the person, led through one of the papers' paradigms or asked questions."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Literal, TypeAlias

import numpy as np

from acquisition.limits import check_decodable
from acquisition.simulator import Paradigm, face, questions
from acquisition.simulator.person import FULL_CHANNELS, PAPER_CHANNELS, Mood, Person
from acquisition.simulator.questions import Stretch
from acquisition.types import Chunk, Marker, Recording

Answer: TypeAlias = Literal["yes", "no"]

_BLOCK_S = 30.0
_MOODS: dict[str, Mood] = {"rest": "rest", "pleasant": "pleasant", "unpleasant": "unpleasant"}
_BLINKS = {"blink": 1, "blink2": 2, "blink3": 3}
_QUESTIONS = {
    "intent-rounds": questions.intent_rounds,
    "words-rounds": questions.word_rounds,
    "flicker-rounds": questions.flicker_rounds,
    "blink-rounds": questions.blink_rounds,
}


@dataclass(frozen=True)
class SimulatorSettings:
    paradigm: Paradigm = "choice"
    seed: int = 0
    effect: float = 1.0  # This scales what tells yes from no, in every way. 0 leaves nothing.
    rate: float = 1024.0
    mains_hz: float = 60.0
    channels: tuple[str, ...] = ()  # The default is the paper's eight for intent, and else twelve.
    hz: tuple[float, float] = (15.0, 12.0)  # Yes and no flicker at these rates in `flicker-rounds`.


class Simulation:
    """Sample 0 is at time `origin`. One thread may read while another prompts the person."""

    def __init__(self, settings: SimulatorSettings, origin: float = 0.0) -> None:
        intent = settings.paradigm in ("choice", "intent-rounds")
        self.channels = settings.channels or (PAPER_CHANNELS if intent else FULL_CHANNELS)
        self.rate = settings.rate
        self.origin = origin
        self.meant: str | None = None  # The person was last prompted to give this answer.
        check_decodable(self.rate, len(self.channels), "The simulator")
        self._person = Person(
            self.channels, self.rate, settings.seed, settings.effect, settings.mains_hz
        )
        self._flicker_hz = settings.hz if settings.paradigm == "flicker-rounds" else None
        self._blinks_answers = settings.paradigm == "blink-rounds"
        self._expected = ""  # This is the answer to the script's open question.
        self._rng = np.random.default_rng([settings.seed, 1])
        self._stretches = self._script(settings.paradigm)
        self._planned: deque[tuple[int, str]] = deque()
        self._next_stretch = 0
        self._lock = threading.Lock()

    @property
    def mood(self) -> Mood:
        return self._person.mood

    def read(self, n: int) -> tuple[Chunk, list[Marker]]:
        """The next `n` samples, and the markers among them."""
        with self._lock:
            person, parts, markers = self._person, [], []
            start, stop = person.count, person.count + n
            while person.count < stop:
                if person.count >= self._next_stretch:
                    self._plan_stretch()
                while self._planned and self._planned[0][0] <= person.count:
                    index, label = self._planned.popleft()
                    self._enter_state(label)
                    markers.append(Marker(self.origin + index / self.rate, label))
                upcoming = self._planned[0][0] if self._planned else self._next_stretch
                parts.append(person.read(min(stop, upcoming) - person.count))
        stamps = self.origin + np.arange(start, stop) / self.rate
        return Chunk(np.concatenate(parts), stamps), markers

    def hold_script(self, seconds: float) -> None:
        """Set the paradigm aside for this long, so that someone else can lead the person."""
        with self._lock:
            if self._planned:
                self._planned.clear()
                self._person.forget_reactions()
            self._next_stretch = self._person.count + round(seconds * self.rate)

    def pose_question(self, time: float, answer: Answer | None = None) -> tuple[Answer, float]:
        """The person answers a question seen at `time`. Returns the answer and reaction time."""
        with self._lock:
            answer = answer or ("yes" if self._rng.random() < 0.5 else "no")
            reaction = self._reaction_time()
        self.prompt(time + reaction, answer)
        return answer, reaction

    def prompt(self, time: float, label: str) -> None:
        """The person behaves as the paradigms' marker `label` at `time` says."""
        with self._lock:
            self._prepare(self._index(time), label)
            self._enter_state(label)
            if label in ("yes", "no"):
                self.meant = "yes" if label == "yes" else "no"

    def meet_word(self, time: float, attended: bool) -> None:
        """A word is shown or played at `time`; `attended` if it is the one being counted."""
        with self._lock:
            self._person.meet_word(self._index(time), attended)

    def look_at(self, time: float, hz: float, seconds: float) -> None:
        """From `time`, the person looks at a flicker of this rate, and at no other."""
        with self._lock:
            self._person.look_at(self._index(time), hz, seconds)

    def look_away(self, time: float) -> None:
        with self._lock:
            self._person.look_away(self._index(time))

    def blink_after(self, time: float) -> None:
        """The person blinks in reaction to an option that is shown or spoken at `time`."""
        with self._lock:
            self._blink_after(self._index(time))

    def call(self, time: float, pace: float = 1.0) -> float:
        """The person gives the call's pattern from `time`. Returns the time of its last blink."""
        with self._lock:
            return time + self._call(self._index(time), pace)

    def _blink_after(self, index: int) -> None:
        self._person.blink(index + round(self._rng.uniform(0.35, 0.65) * self.rate))

    def _call(self, index: int, pace: float = 1.0) -> float:
        offsets = [face.BLINK_S + time for time in face.call_times(self._rng, pace)]
        for offset in offsets:
            self._person.blink(index + round(offset * self.rate))
        return offsets[-1]

    def _index(self, time: float) -> int:
        return round((time - self.origin) * self.rate)

    def _plan_stretch(self) -> None:
        start = self._person.count
        markers, seconds = next(self._stretches)
        for offset, label in sorted(markers, key=lambda marker: marker[0]):
            index = start + round(offset * self.rate)
            self._planned.append((index, label))
            self._prepare(index, label)
            self._answer(index, label)
        self._next_stretch = start + round(seconds * self.rate)

    def _prepare(self, index: int, label: str) -> None:
        if label in ("yes", "no"):
            self._person.respond(index, "yes" if label == "yes" else "no")
        elif label == "attend":
            self._person.attend(index)
        elif label in ("target", "other"):
            self._person.meet_word(index, label == "target")
        elif label in _BLINKS:
            for n in range(_BLINKS[label]):
                self._person.blink(index + round((face.BLINK_S + 0.4 * n) * self.rate))
        elif label == "jaw":
            self._person.clench(index)
        elif label == "call":
            self._call(index)

    def _answer(self, index: int, label: str) -> None:
        """Follows a marker of the script's question."""
        if label.startswith(questions.EXPECT):
            self._expected = label.removeprefix(questions.EXPECT)
        elif self._blinks_answers:
            if label == questions.WORD + self._expected:
                self._blink_after(index)
        elif label.startswith(questions.WORD):
            self._person.meet_word(index, label == questions.WORD + self._expected)
        elif label in (questions.ROUND, questions.ROUND_SWAPPED):
            yes_side = (self._expected == "yes") == (label == questions.ROUND)
            if self._flicker_hz:
                hz = self._flicker_hz[0 if yes_side else 1]
                self._person.look_at(index, hz, questions.FLICKER_S)
            else:
                self._person.respond(index, "yes" if yes_side else "no")

    def _enter_state(self, label: str) -> None:
        if label in _MOODS:
            self._person.mood = _MOODS[label]
        elif label in ("eyes-open", "eyes-closed", "resting", "arithmetic"):
            self._person.eyes_closed = label != "eyes-open"
            self._person.is_counting = label == "arithmetic"

    def _reaction_time(self) -> float:
        return float(np.clip(self._rng.lognormal(np.log(1.4), 0.18), 0.9, 2.4))

    def _script(self, paradigm: Paradigm) -> Iterator[Stretch]:
        if paradigm in ("choice", "all"):
            yield from self._trials(with_everything=paradigm == "all")
        if paradigm == "oddball":
            yield from questions.oddball(self._rng)
        if paradigm in _QUESTIONS:
            yield from questions.questions(self._rng, _QUESTIONS[paradigm])
        stretches: dict[Paradigm, list[Stretch]] = {
            "attention": [([(1.0, "attend"), (2.5, "ignore")], 3.0)],
            "emotion": [
                ([(0.0, label)], _BLOCK_S) for label in ("rest", "pleasant", "rest", "unpleasant")
            ],
            "stability": [([(0.0, label)], 2 * _BLOCK_S) for label in ("eyes-open", "eyes-closed")],
            "call": [([(10.0, "call")], _BLOCK_S)],
            "gestures": [([(3.0, label)], 5.0) for label in (*_BLINKS, "jaw")],
            "idle": [([], _BLOCK_S)],
        }
        yield from cycle(stretches[paradigm])

    def _trials(self, with_everything: bool) -> Iterator[Stretch]:
        for mood in cycle(("pleasant", "unpleasant")):
            for i, answer in enumerate(self._rng.permutation(["yes", "no"] * 3).tolist()):
                pause = self._rng.uniform(1.5, 2.0)
                response = pause + 0.6 + self._reaction_time()
                markers = [(0.0, "pause"), (pause, "notice"), (pause + 0.6, "question")]
                markers += [(response, answer), (response + 0.2, "wait")]
                if with_everything:
                    markers += [(pause, "attend"), (response + 0.2, "ignore")]
                    markers += [(pause, mood)] if i == 0 else []
                yield markers, response + 1.0


def simulate(settings: SimulatorSettings, seconds: float) -> Recording:
    simulation = Simulation(settings)
    total, step = round(seconds * settings.rate), round(settings.rate)
    samples = np.empty((total, len(simulation.channels)), np.float32)
    markers: list[Marker] = []
    for start in range(0, total, step):
        chunk, new = simulation.read(min(step, total - start))
        samples[start : start + step] = chunk.samples
        markers += new
    stamps = np.arange(total) / settings.rate
    name = f"simulated-{settings.paradigm}-{settings.seed}"
    return Recording(name, settings.rate, simulation.channels, samples, stamps, tuple(markers))
