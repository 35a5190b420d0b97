"""The `words` way on real oddball recordings: single epochs, and questions through `decode`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from acquisition.files import read_files
from acquisition.types import Floats, Marker, Recording, SourceOptions
from benchmarks.common import real_data, target
from classifiers.choice import markers
from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.payload import Selection
from classifiers.choice.question import FILLER, Stimulus
from classifiers.choice.ways.words.model import WordsModel
from classifiers.choice.ways.words.training.dataset import WordsDataset, build_dataset
from classifiers.choice.ways.words.training.options import WordsOptions
from classifiers.choice.ways.words.training.train import train_words
from classifiers.choice.ways.words.way import WordsWay
from classifiers.core.decoder import Cue, Setup
from classifiers.core.schedule import run_recording
from classifiers.signal.path import Signal

DAYS = ("muse-A-day1", "muse-A-day2")
COMPARED = ("gel", *DAYS, "muse-B")
PEOPLE = (*COMPARED, "muse-A-tones", "muse-C")
LEAST_ANSWERED = {"gel": 0.95, DAYS[0]: 0.9, DAYS[1]: 0.9, "muse-B": 0.6}
OPTIONS = WordsOptions(target="2", other="1")
_TRAINED_SHARE = 0.6


@cache
def recordings_of(person: str) -> list[Recording]:
    return list(read_files(sorted(real_data("words").glob(f"{person}*")), SourceOptions()))


def plain_epochs(recordings: Sequence[Recording], data: WordsDataset) -> Floats:
    """The same words, as the usual recipe has them: causal 0.7-15 Hz, at 32 Hz."""
    epochs = []
    for source, each in enumerate(recordings):
        band = signal.butter(2, (0.7, 15), "bandpass", fs=each.rate, output="sos")
        filtered = signal.sosfilt(band, each.samples - each.samples[0], axis=0)
        starts = np.searchsorted(each.stamps, data.times[data.sources == source])
        steps = np.round(np.arange(0, 0.8, 1 / 32) * each.rate).astype(int)
        epochs.append(filtered[starts[:, None] + steps])
    return np.concatenate(epochs).swapaxes(1, 2)


def reference_areas(recordings: Sequence[Recording]) -> tuple[float, float]:
    data = build_dataset(recordings, OPTIONS)
    epochs = plain_epochs(recordings, data)
    xdawn = make_pipeline(XdawnCovariances(2), TangentSpace(), LogisticRegression(max_iter=500))
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    areas = []
    for method, rows in ((xdawn, epochs), (lda, epochs.reshape(len(epochs), -1))):
        scores = np.zeros(len(rows))
        for train, test in data.splits():
            scores[test] = method.fit(rows[train], data.labels[train]).decision_function(rows[test])
        areas.append(float(roc_auc_score(data.labels, scores)))
    return areas[0], areas[1]


def joined(recordings: Sequence[Recording]) -> Recording:
    """End to end, so that a question can go on from one into the next."""
    whole = recordings[0]
    for each in recordings[1:]:
        later = float(whole.stamps[-1] + 1 / whole.rate - each.stamps[0])
        whole = replace(
            whole,
            samples=np.concatenate((whole.samples, each.samples)),
            stamps=np.concatenate((whole.stamps, each.stamps + later)),
            markers=(*whole.markers, *(Marker(m.time + later, m.label) for m in each.markers)),
        )
    return whole


def splits(recordings: Sequence[Recording]) -> Iterator[tuple[list[Recording], Recording]]:
    """The first 60% to train on and the rest to ask on; then the last 60%."""
    if len(recordings) == 1:
        whole = recordings[0]
        recordings = [
            replace(
                whole,
                samples=whole.samples[rows],
                stamps=(stamps := whole.stamps[rows]),
                markers=tuple(m for m in whole.markers if stamps[0] <= m.time <= stamps[-1]),
            )
            for rows in np.array_split(np.arange(len(whole.stamps)), 5)
        ]
        yield [joined(recordings[:3])], joined(recordings[3:])
        yield [joined(recordings[2:])], joined(recordings[:2])
        return
    n = round(_TRAINED_SHARE * len(recordings))
    yield list(recordings[:n]), joined(recordings[n:])
    yield list(recordings[-n:]), joined(recordings[:-n])


class Kind(NamedTuple):
    """How questions are laid over the recorded words."""

    n_options: int
    fillers: bool
    repeats: int | None = None  # by default the person's round limit

    def __str__(self) -> str:
        return f"one of {self.n_options}" + ", fillers" * self.fillers


WITH_FILLERS, WITHOUT_FILLERS, ONE_OF_EIGHT = Kind(2, True), Kind(2, False), Kind(8, False, 10)


def laid_over(
    recording: Recording, kind: Kind, repeats: int, idle: bool, rng: np.random.Generator
) -> tuple[list[Marker], list[int]]:
    """Questions one after another from a random start, and their answers.

    The recorded targets are the meant option's words. While idle, other words take their place.
    """
    words = [m for m in recording.markers if m.label == OPTIONS.other or not idle]
    words = words[rng.integers(len(words) // 3) :]
    if idle:
        meant = np.arange(len(words)) % (5 if kind.fillers else kind.n_options) == 0
    else:
        meant = np.array([m.label == OPTIONS.target for m in words])
    n_others, laid, answers, start = repeats * (kind.n_options - 1), [], [], 0
    while True:
        own, rest = (start + np.flatnonzero(each[start:]) for each in (meant, ~meant))
        if len(own) < repeats or len(rest) < n_others:
            return laid, answers
        end = max(own[repeats - 1], rest[n_others - 1])
        own, rest = (rng.permutation(each[each <= end]) for each in (own, rest))
        answer, *others = rng.permutation(kind.n_options).tolist()
        named = dict.fromkeys(rest.tolist() * kind.fillers, FILLER)
        named |= dict.fromkeys(own[:repeats].tolist(), word_of(answer))
        shown = [option for _ in range(repeats) for option in rng.permutation(others).tolist()]
        named |= dict(zip(sorted(rest[:n_others].tolist()), map(word_of, shown), strict=True))
        said = [Marker(words[i].time, named[i].label) for i in sorted(named)]
        laid += [Marker(said[0].time - 0.01, f"{markers.OPEN}:{kind.n_options}"), *said]
        laid.append(Marker(said[-1].time + 0.01, markers.CLOSE))
        answers.append(answer + 1)
        start = end + 6  # the next question opens only after this one's last epoch


def word_of(option: int) -> Stimulus:
    return Stimulus("option", frozenset({option}))


class _Listener(ChoiceDecoder):
    """Follows one marker stream, so that many sets of questions share one pass over the signal."""

    stream = ""

    def observe(self, cue: Cue) -> None:
        if cue.stream == self.stream:
            super().observe(cue)


def decoded(
    recording: Recording, setup: Setup, sets: Sequence[list[Marker]]
) -> list[list[Selection]]:
    path = Signal(recording.rate, recording.channels, setup.notch)
    listeners = [_Listener(path, setup) for _ in sets]
    laid: list[Marker] = []
    for number, (listener, own) in enumerate(zip(listeners, sets, strict=True)):
        listener.stream = str(number)
        laid += (replace(marker, stream=listener.stream) for marker in own)
    asked = replace(recording, markers=tuple(sorted(laid, key=lambda marker: marker.time)))
    choices = [
        each for each in run_recording(asked, path, listeners) if isinstance(each, Selection)
    ]
    return [[c for c in choices if c.marker_stream == each.stream] for each in listeners]


def ask(
    name: str, pairs: Sequence[tuple[WordsModel, Recording]], kinds: Sequence[Kind], passes: int
) -> dict[Kind, tuple[float, float, float]]:
    """Prints and returns the shares answered, right and answered while idle."""
    rng, cases = np.random.default_rng(0), list(product(kinds, (False, True))) * passes
    outcomes: dict[tuple[Kind, bool], list[tuple[Selection, int]]] = {case: [] for case in cases}
    for model, recording in pairs:
        # The held-out part holds about as many targets as the longest question, so it plays twice.
        twice, limit = joined([recording] * 2), model.round_limit or WordsWay.round_limit
        laid = [laid_over(twice, kind, kind.repeats or limit, idle, rng) for kind, idle in cases]
        results = decoded(twice, Setup(models=(model,)), [own for own, _ in laid])
        for case, own, (_, answers) in zip(cases, results, laid, strict=True):
            outcomes[case] += zip(own, answers, strict=True)
    shares = {}
    for kind in kinds:
        asked, resting = outcomes[kind, False], outcomes[kind, True]
        given = [(result, answer) for result, answer in asked if result.option]
        right = float(np.mean([result.option == answer for result, answer in given] or [1]))
        idle = float(np.mean([bool(result.option) for result, _ in resting]))
        shares[kind] = len(given) / len(asked), right, idle
        text = f"{name}, {kind}: answered {shares[kind][0]:.0%} of {len(asked)}"
        if given:
            repeats = np.median([result.rounds for result, _ in given])
            seconds = np.median([seconds_to(result) for result, _ in given])
            text += f", right {right:.1%}, in {repeats:g} repeats, {seconds:.0f} s"
        ended = np.median([result.rounds for result, _ in resting])
        reasons = dict(Counter(result.reason for result, _ in asked if result.reason))
        print(f"{text}; idle {idle:.1%} of {len(resting)}, ended after {ended:g}; {reasons}")
    return shares


def seconds_to(result: Selection) -> float:
    """A question that a marker opened has that marker's time in its id."""
    return result.t - float(result.question.id.removeprefix("marker-"))


def run(quick: bool) -> Iterator[bool]:
    passes, areas, models = 2 if quick else 12, [], {}
    for person in PEOPLE:
        models[person], verdict = train_words(recordings_of(person), OPTIONS)
        found = (verdict.auc, *reference_areas(recordings_of(person)))
        areas += [found] * (person in COMPARED)
        print("{}: AUC {:.3f}, xDAWN {:.3f}, LDA {:.3f}".format(person, *found), end="; ")
        print(f"p = {verdict.p_value}; {verdict.rounds}", flush=True)
    ours, xdawn, lda = np.mean(areas, axis=0)
    yield target(f"mean AUC {ours:.3f} above {xdawn:.3f} and {lda:.3f}", ours > max(xdawn, lda))

    yield from questions(passes)
    next_day = [(models[DAYS[0]], joined(recordings_of(DAYS[1])))]
    ask("day 1's model on day 2", next_day, [WITH_FILLERS], passes)


def questions(passes: int) -> Iterator[bool]:
    for person in PEOPLE:
        parts = splits(recordings_of(person))
        pairs = [(train_words(train, OPTIONS)[0], test) for train, test in parts]
        print(f"{person}: round limits {[model.round_limit for model, _ in pairs]}", flush=True)
        kinds = [WITH_FILLERS, WITHOUT_FILLERS, *[ONE_OF_EIGHT] * (person == "gel")]
        for kind, (answered, right, idle) in ask(person, pairs, kinds, passes).items():
            text = f"{person}, {kind}: answered {answered:.0%}, right {right:.1%}, idle {idle:.1%}"
            if person == "muse-C":
                yield target(f"{text}; at most 2%", max(answered, idle) <= 0.02)
            elif least := 0.85 if kind == ONE_OF_EIGHT else LEAST_ANSWERED.get(person):
                met = answered >= least and right >= 0.98 and idle <= 0.01
                yield target(f"{text}; at least {least:.0%}, 98% and at most 1%", met)
