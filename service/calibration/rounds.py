"""The steps of a question in rounds, for each way. A check and the words calibration share them."""

from collections.abc import Callable, Iterator
from itertools import count, islice

from msgspec import structs

from acquisition.simulator.session import Answer
from acquisition.types import WayName
from classifiers.choice import markers
from service.calibration.bank import draw
from service.calibration.steps import CUE_DELAY_S, Context, Step

MOST_ROUNDS: dict[WayName, int] = {"intent": 8, "words": 20, "flicker": 4}
CHECK_QUESTIONS = 3
CHECK_ROUNDS: dict[WayName, int] = {"intent": 3, "words": 9, "flicker": 2}
WORDS = ("yes", "no", "filler_1", "filler_2", "filler_3")
SHOWN_APART_S = 0.36  # under three flashes a second
PLAYED_APART_S = 0.5
WORDS_BLOCK_S = 29.0  # eight of them stay within four minutes
ASKED = "ayenay/asked"  # the question has been read; a long one would otherwise time out

_COUNTDOWN_S = 1.8
_LOOK_S = 2.0  # to find the patch, and for the last round's response to fade
_WORD_MARKERS = {"yes": markers.WORD_YES, "no": markers.WORD_NO}
_EXPECT = {"yes" if is_yes else "no": label for label, is_yes in markers.EXPECTED.items()}


def question_steps(way: WayName, text: str, context: Context) -> list[Step]:
    reading = Step("question", context.paced(min(1.5 + len(text) / 20, 8)), text=text)
    asked = Step("blank", 0.3, ASKED)
    return [reading, asked, *_rounds(way, MOST_ROUNDS[way], text, context)]


def check_questions(way: WayName, n: int, context: Context) -> Iterator[list[Step]]:
    """The answer is told, so that the check tries the model and not the person's knowledge."""
    for entry in draw(context.bank, n, context.chance):
        told = _told(entry.answer, "answer_is", context.paced(3), entry.question)
        *rounds, closing = _rounds(way, CHECK_ROUNDS[way], entry.question, context)
        yield [told, *rounds, structs.replace(closing, counts=True)]


def word_blocks(n: int, context: Context) -> Iterator[list[Step]]:
    """The calibration: the person counts one known word through each block."""
    for number in range(n):
        answer: Answer = "no" if number % 2 else "yes"
        lead = [_told(answer, "count", max(context.paced(3), 2)), *_samples((answer,), context)]
        left_s = WORDS_BLOCK_S - sum(step.seconds for step in lead) - 2
        repeats = int(left_s / (len(WORDS) * _apart_s(context)))
        words = [step for each in islice(_words("", context), repeats) for step in each]
        yield [*lead, *words, Step("blank", 1.0, markers.CLOSE, counts=True)]


def _told(answer: Answer, phrase: str, seconds: float, text: str = "") -> Step:
    return Step("question", seconds, _EXPECT[answer], text, say=f"{phrase}_{answer}", meant=answer)


def _rounds(way: WayName, n: int, text: str, context: Context) -> list[Step]:
    lead = _samples(("yes", "no"), context) if way == "words" else []
    steps = [step for each in islice(_WAYS[way](text, context), n) for step in each]
    return [*lead, *steps, Step("blank", 1.0 if way == "words" else 0.5, markers.CLOSE)]


def _sides() -> Iterator[tuple[int, bool, str]]:
    for number in count(1):
        swapped = number % 2 == 0
        yield number, swapped, markers.ROUND_SWAPPED if swapped else markers.ROUND


def _intent(text: str, context: Context) -> Iterator[list[Step]]:
    """Like a calibration trial, but with no `question` marker: that would ask once more."""
    assert context.intent
    start, end = context.intent.window
    middle = (start + end) / 2
    for number, swapped, marker in _sides():
        sides = Step("sides", context.paced(CUE_DELAY_S), text=text, swapped=swapped)
        if end > -start:
            acting = [Step("cue", end, marker, text, swapped=swapped, act_s=middle)]
        else:
            # The window lies before the marker, so the person must see that moment coming.
            seconds = max(_COUNTDOWN_S, -start)
            acting = [
                Step("countdown", seconds, text=text, swapped=swapped, act_s=seconds + middle),
                Step("cue", max(end, 0.5), marker, text, swapped=swapped),
            ]
        yield [*context.opening(number), sides, *acting, Step("blank", 0.5, "wait")]


def _flicker(text: str, context: Context) -> Iterator[list[Step]]:
    for number, swapped, marker in _sides():
        look_s = max(context.paced(_LOOK_S), 1.5)
        yield [
            Step("sides", look_s, text=text, say="look", swapped=swapped, round=number),
            Step("flicker", context.flicker_s, marker, text, swapped=swapped),
        ]


def _words(_: str, context: Context) -> Iterator[list[Step]]:
    """Each repeat has every word once. None comes twice running: the second would go unnoticed."""
    last, apart_s = None, _apart_s(context)
    for number in count(1):
        order = context.chance.sample(WORDS, len(WORDS))
        if order[0] == last:
            order.reverse()
        last = order[-1]
        yield [
            Step(
                "word",
                apart_s,
                _WORD_MARKERS.get(word, markers.WORD_OTHER),
                word=word,
                round=0 if place else number,
            )
            for place, word in enumerate(order)
        ]


def _samples(answers: tuple[Answer, ...], context: Context) -> list[Step]:
    """What comes before the words. A tone means nothing until it has been named."""
    named = answers if context.preferences.words_as == "tones" else ()
    samples = [Step("sample", 1.5, say=f"sounds_{word}", word=word) for word in named]
    return [*samples, Step("cross", 1.0)]


def _apart_s(context: Context) -> float:
    return SHOWN_APART_S if context.preferences.words_as == "shown" else PLAYED_APART_S


_WAYS: dict[WayName, Callable[[str, Context], Iterator[list[Step]]]] = {
    "intent": _intent,
    "words": _words,
    "flicker": _flicker,
}
