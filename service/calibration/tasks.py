"""Each calibration as a list of steps. The browser shows them, and reports when it did."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from msgspec import Struct, structs

from classifiers.choice.intent.model import ChoiceModel
from service.calibration.bank import Entry, draw

TaskName: TypeAlias = Literal["key", "imagined", "eyes", "digits", "sounds"]
Key: TypeAlias = Literal["yes", "no", "left", "middle", "right"]

KEY_WINDOW = (-1.0, 0.0)  # from the key press
IMAGINED_WINDOW = (0.5, 2.0)  # from the cue; its first half second is the eyes' own response
CUE_DELAY_S = 2.5
LEAD_IN_S = 3.0
BLOCK_S = 30.0
_REST_S = 15.0
_LONGEST_REACTION_S = 8.0
_PLACES: tuple[Key, ...] = ("left", "middle", "right")


class Step(Struct, frozen=True):
    show: Literal["blank", "cross", "question", "cue", "digits", "instruction"]
    seconds: float
    marker: str | None = None  # sent when the step appears
    text: str = ""
    expects: Key | None = None  # a yes or no ends the step, and is the trial's label
    sound: Literal["tone", "pleasant", "unpleasant"] | None = None
    counts: bool = False  # once it appears, one more trial or round is complete


_Round: TypeAlias = list[Step]


@dataclass(frozen=True)
class Task:
    rounds: Callable[[int, Sequence[Entry], random.Random], Iterator[_Round]]
    unit: str
    fewest: int
    advised: int
    most: int
    seconds_each: float
    more: int  # how many are added to a run that was complete


def steps_of(name: TaskName, n: int, bank: Sequence[Entry], chance: random.Random) -> list[Step]:
    # The lead-in also gives the filters and the baseline some signal before the first trial.
    steps = [Step("instruction", LEAD_IN_S, text="Get ready")]
    for round_ in TASKS[name].rounds(n, bank, chance):
        steps += round_
    ends_with_eyes_closed = name in ("eyes", "sounds")
    done = Step("instruction", 1.0, text="Done", sound="tone" if ends_with_eyes_closed else None)
    return [*steps, done]


def cue_timing(model: ChoiceModel) -> tuple[float, float] | None:
    """How long after a question the model expects a cue, and for how long. None if it does not."""
    start, end = model.window
    return (sum(model.question.span_s) / 2, end) if end > -start else None


def _opening(chance: random.Random) -> _Round:
    """The pause varies, so that the person cannot get ready by counting."""
    return [Step("blank", chance.uniform(1.5, 1.9), "pause"), Step("cross", 0.5, "notice")]


def _key_trials(n: int, bank: Sequence[Entry], chance: random.Random) -> Iterator[_Round]:
    for entry in draw(bank, n, chance):
        asked = Step("question", _LONGEST_REACTION_S, "question", entry.question, entry.answer)
        yield [*_opening(chance), asked, Step("blank", 0.5, "wait")]


def _imagined_trials(n: int, bank: Sequence[Entry], chance: random.Random) -> Iterator[_Round]:
    for entry in draw(bank, n, chance):
        yield [
            *_opening(chance),
            Step("question", CUE_DELAY_S, "question", entry.question),
            Step("cue", IMAGINED_WINDOW[1], entry.answer, entry.question),
            Step("blank", 0.5, "wait", counts=True),
        ]


def _eyes_rounds(n: int, _: Sequence[Entry], __: random.Random) -> Iterator[_Round]:
    opened = "Keep your eyes open, and close them at the tone"
    closed = "Close your eyes until the next tone"
    for number in range(n):
        yield _counted(
            Step("instruction", BLOCK_S, "eyes-open", opened, sound="tone" if number else None),
            Step("instruction", BLOCK_S, "eyes-closed", closed, sound="tone"),
        )


def _digit_trials(n: int, _: Sequence[Entry], chance: random.Random) -> Iterator[_Round]:
    for _number in range(n):
        digits, place = chance.sample("2468", 2), chance.randrange(3)
        digits.insert(place, chance.choice("13579"))
        yield _counted(
            Step("digits", 1.5, "attend", "".join(digits), _PLACES[place]),
            Step("cross", 1.5, "ignore"),
        )


def _sound_rounds(n: int, _: Sequence[Entry], chance: random.Random) -> Iterator[_Round]:
    rest = Step("instruction", _REST_S, "rest", "Rest, with your eyes closed")
    listen = "Listen, with your eyes closed"
    pleasant = Step("instruction", BLOCK_S, "pleasant", listen, sound="pleasant")
    unpleasant = Step("instruction", BLOCK_S, "unpleasant", listen, sound="unpleasant")
    for _number in range(n):
        first, second = chance.sample((pleasant, unpleasant), 2)
        yield _counted(rest, first, rest, second)


def _counted(*steps: Step) -> _Round:
    """Ends the round with an instant that changes nothing on the screen, and only counts it."""
    return [*steps, structs.replace(steps[-1], seconds=0.0, marker=None, sound=None, counts=True)]


TASKS: dict[TaskName, Task] = {
    "key": Task(_key_trials, "trials", 10, 60, 400, 4.2, more=24),
    "imagined": Task(_imagined_trials, "trials", 10, 60, 400, 7.2, more=24),
    "eyes": Task(_eyes_rounds, "rounds", 1, 2, 10, 2 * BLOCK_S, more=1),
    "digits": Task(_digit_trials, "trials", 5, 60, 400, 3.0, more=24),
    "sounds": Task(_sound_rounds, "rounds", 2, 6, 20, 2 * (BLOCK_S + _REST_S), more=2),
}
