"""From a run's recordings to a saved model and its verdict. Only the child imports this."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
from msgspec import structs

from acquisition.errors import listing
from acquisition.types import Marker, Recording
from classifiers.attention.decoder import Attention, AttentionDecoder
from classifiers.attention.measure import FEWEST_EPOCHS
from classifiers.choice.check import check_model, check_way
from classifiers.choice.evaluation.verdict import WayVerdict
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways import way_named
from classifiers.core.decoder import Setup
from classifiers.core.model import GuardedModel, Model
from classifiers.core.schedule import run_recording
from classifiers.core.training import Findings, Progress, columns_of, shared_channels, trainer_of
from classifiers.emotion.training import EmotionOptions, train_emotion
from classifiers.models.file import load_model, save_check, save_model, with_id
from classifiers.quality.decoder import Quality, QualityDecoder
from classifiers.registry import model_types
from classifiers.signal.path import Signal
from classifiers.stability.training import (
    StabilityOptions,
    TooLittleSignalError,
    train_stability,
    train_threshold,
)
from classifiers.stability.verdict import StateVerdict
from service.asking.steps import Task
from service.asking.way import presentation_of
from service.calibration.job import RunResult, TrainingJob
from service.calibration.parts import matching_parts
from service.calibration.stopping import outlook
from service.calibration.tasks import ARITHMETIC_LABEL, RESTING_LABEL, task_named
from service.people.person import now
from service.people.person_models import holds_model
from service.phrases import Phrase, Refusal, phrase

_MOST_BROKEN = 0.25  # of a channel's seconds
_GAP_S = 5.0


def result_of(job: TrainingJob, progress: Progress) -> RunResult:
    """Trains a calibration, or judges a check."""
    recordings, others = matching_parts(map(Path, job.recordings), job.source)
    if not recordings:
        raise Refusal("run_too_short", "Its recordings hold no trials.")
    result = _result(recordings, job, progress)
    if others:
        result.warnings.append(phrase("parts_left_out", n=others))
    return result


def _result(recordings: Sequence[Recording], job: TrainingJob, progress: Progress) -> RunResult:
    task = task_named(job.task)
    if not task.way:
        judge = {
            "eyes": _stability,
            "arithmetic": _trained_state,
            "digits": _attention,
            "sounds": _emotion,
        }[job.task]
        return judge(recordings, job, progress)
    if task.is_check:
        return _check(recordings, job, task.way)
    return _way_model(recordings, job, task, progress)


def _way_model(
    recordings: Sequence[Recording], job: TrainingJob, task: Task, progress: Progress
) -> RunResult:
    if not set(task.labels) <= {marker.label for each in recordings for marker in each.markers}:
        raise Refusal("run_too_short", "It needs at least 5 trials of each answer.")
    working, broken = _split_channels(recordings)
    given = {"channels": working if broken else (), "mains": job.mains}
    trainer = trainer_of(model_types()[task.kind or ""])
    longest = {"longest_question_s": job.choice.longest_question_s}
    options = trainer.options({**given, **longest, **task.training_options(job.choice)})
    model, verdict = trainer.train(recordings, options, progress)
    assert isinstance(model, GuardedModel) and task.way
    found = None
    if isinstance(verdict, WayVerdict):
        found = outlook(verdict, presentation_of(task.way), (job.look_at or 0) / task.advised)
        verdict.better_than_chance &= verdict.p_value < job.significance
        model = structs.replace(model, better_than_chance=verdict.better_than_chance)
    if job.look_at:
        return RunResult(headline=verdict.sentences()[0], outlook=found)
    left_out = listing(broken) if working and broken else ""
    if left_out:
        warning = f"Left out for their poor signal: {left_out}."
        model = structs.replace(model, warnings=(*model.warnings, warning))
    result = _judged(model, verdict, model.better_than_chance, job, left_out)
    return structs.replace(result, answered=model.answered)


def _stability(recordings: Sequence[Recording], job: TrainingJob, _: Progress) -> RunResult:
    threshold, found = train_threshold(recordings, job.channels)
    result = RunResult(
        headline="Your own threshold was found.", sentences=[*found.sentences()], succeeded=True
    )
    return _with_saved(result, threshold, job)


def _trained_state(
    recordings: Sequence[Recording], job: TrainingJob, progress: Progress
) -> RunResult:
    working, broken = _split_channels(recordings)
    left_out = listing(broken) if working and broken and not job.channels else ""
    if left_out:
        recordings = [
            replace(each, channels=working, samples=each.samples[:, columns_of(each, working)])
            for each in recordings
        ]
    options = StabilityOptions(job.channels, RESTING_LABEL, ARITHMETIC_LABEL)
    try:
        model, verdict = train_stability(recordings, options, progress)
    except TooLittleSignalError as error:
        raise Refusal("too_little_signal", str(error)) from error
    assert isinstance(verdict, StateVerdict)
    result = _judged(model, verdict, verdict.better_than_chance, job, left_out)
    if result.succeeded:
        return result
    headline = "Rest and arithmetic could not be told apart better than by chance."
    return structs.replace(result, headline=headline, sentences=[phrase("arithmetic_advice")])


def _emotion(recordings: Sequence[Recording], job: TrainingJob, progress: Progress) -> RunResult:
    options = EmotionOptions(channels=job.channels, mains=job.mains)
    model, verdict = train_emotion(recordings, options, progress)
    return _judged(model, verdict, verdict.better_than_chance, job)


def _check(recordings: Sequence[Recording], job: TrainingJob, name: str) -> RunResult:
    if (way := way_named(name)).model_type:
        model = load_model(path := Path(job.model_path))
        assert isinstance(model, GuardedModel)
        check, verdict = check_model(recordings, model, now())
        save_check(check, path)
    else:
        settings = ChoiceSettings(way=name, hz=job.hz, round_s=job.choice.round_s)
        verdict, _ = check_way(recordings, way, Setup((settings,), mains=job.mains))
    sentences: list[Phrase | str] = [phrase("check_rounds", n=verdict.rounds)]
    if untold := verdict.untold:
        sentences.append(
            phrase("check_untold", right=untold.right, wrong=untold.wrong, unclear=untold.unclear)
        )
    return RunResult(
        headline=verdict.sentences()[0],
        sentences=sentences,
        succeeded=verdict.passed,
        passed=verdict.passed,
        cause="misunderstood" if untold and untold.wrong else verdict.cause,
        at_chance=verdict.cause == "too_weak",
    )


def _split_channels(recordings: Sequence[Recording]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Working and broken channels. One loose electrode would otherwise spoil every trial."""
    bad_seconds: Counter[str] = Counter()
    seconds = 0
    for recording in recordings:
        signal = Signal(recording.rate, recording.channels)
        for quality in run_recording(recording, signal, [QualityDecoder(signal, Setup())]):
            assert isinstance(quality, Quality)
            seconds += 1
            states = quality.channels.items()
            bad_seconds.update(name for name, state in states if state not in ("good", "mains"))
    shared = shared_channels(recordings, ())
    broken = tuple(name for name in shared if bad_seconds[name] > _MOST_BROKEN * seconds)
    return tuple(name for name in shared if name not in broken), broken


def _judged(
    model: Model, verdict: Findings, above_chance: bool, job: TrainingJob, left_out: str = ""
) -> RunResult:
    """`left_out` lists the channels that were too poor to be used."""
    result = RunResult(
        headline=verdict.sentences()[0],
        sentences=[*verdict.sentences()],
        warnings=[*verdict.cautions()],
        figures=verdict.figures(),
        succeeded=above_chance,
        at_chance=not above_chance,
    )
    if left_out:
        result.warnings.insert(0, phrase("electrodes_left_out", channels=left_out))
    return _with_saved(result, model, job)


def _with_saved(result: RunResult, model: Model, job: TrainingJob) -> RunResult:
    """Saves the model, and names it in the result. No file is replaced, since it may be in use.

    The same trials and settings give the same model again. Its file stays, with its last check.
    """
    id, numbers = with_id(model).id, count(2)
    path = wanted = Path(job.model_path)
    while path.exists() and not holds_model(path, id):
        path = wanted.with_stem(f"{wanted.stem}-{next(numbers)}")
    if is_new := not path.exists():
        save_model(model, path)
    return structs.replace(result, model_id=id, model_name=path.name, is_new_file=is_new)


def _attention(recordings: Sequence[Recording], job: TrainingJob, _: Progress) -> RunResult:
    """Attention needs no model, so this gives what the live decoder finds over all the trials."""
    settings = structs.replace(
        job.attention, attend="attend", ignore="ignore", epochs=task_named(job.task).most
    )
    last: Attention | None = None
    recording = _end_to_end(recordings)
    signal = Signal(recording.rate, recording.channels, job.mains)
    decoder = AttentionDecoder(signal, Setup((settings,), channels=job.channels))
    for found in run_recording(recording, signal, [decoder]):
        last = found if isinstance(found, Attention) and found.ratios else last
    if not (last and last.attend and last.ignore):
        raise Refusal("too_little_signal", f"Fewer than {FEWEST_EPOCHS} trials are clean.")
    attend, ignore = last.attend, last.ignore
    figures = [
        (f"{measure}, {name}", f"{value:.2f} at the digits, {resting[name]:.2f} at the cross")
        for measure, attending, resting in (
            ("Coherence", attend.coherence or {}, ignore.coherence or {}),
            ("Bicoherence²", attend.bicoherence, ignore.bicoherence),
        )
        for name, value in attending.items()
    ]
    headline = (
        f"Attention was measured on {attend.epochs} trials, at {' and '.join(last.channels)}."
    )
    return RunResult(
        headline=headline,
        sentences=[
            headline,
            f"Band pairs coupled beyond chance at the digits: {listing(attend.significant)}.",
            f"At the cross: {listing(ignore.significant)}.",
            "The published study found delta-theta and theta-alpha coupling with attention.",
        ],
        figures=figures,
        succeeded=True,
    )


def _end_to_end(recordings: Sequence[Recording]) -> Recording:
    """All segments as one recording, with a gap between them that no epoch may span."""
    first = recordings[0]
    stamps, markers, start = [], [], 0.0
    for each in recordings:
        shift = start - float(each.stamps[0])
        stamps.append(each.stamps + shift)
        markers += [Marker(marker.time + shift, marker.label) for marker in each.markers]
        start = float(stamps[-1][-1]) + _GAP_S
    samples = np.concatenate(
        [each.samples[:, columns_of(each, first.channels)] for each in recordings]
    )
    return Recording(
        first.name, first.rate, first.channels, samples, np.concatenate(stamps), tuple(markers)
    )
