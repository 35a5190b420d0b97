"""A training job, run in a child process, to keep its libraries and its work off the service."""

import asyncio
import logging
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from acquisition.channels import match_key
from acquisition.children import spawn
from acquisition.types import SourceOptions
from classifiers.attention.decoder import AttentionSettings
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.chance import SIGNIFICANCE
from classifiers.emotion.decoder import EmotionSettings
from classifiers.signal.filters import Mains
from classifiers.stability.decoder import StabilitySettings
from service.calibration.stopping import Outlook
from service.people.runs import Run
from service.phrases import Phrase, phrase
from service.runtime.headset import Headset

logger = logging.getLogger(__name__)

_CHILD = "service.calibration.child_main"


class TrainingJob(Struct, frozen=True, kw_only=True):
    """All that the child needs to judge a run."""

    task: str
    recordings: list[str]
    model_path: str  # For a check, a copy of the model is there already.
    source: SourceOptions
    mains: Mains
    channels: tuple[str, ...]  # the user's choice for this task's decoder, if any
    attention: AttentionSettings
    choice: ChoiceSettings
    hz: tuple[float, float] | None = None  # of a flicker check
    significance: float = SIGNIFICANCE  # A model needs a lower p to be better than chance.
    look_at: int | None = None  # So many trials are done, the run goes on, and no model is saved.


class RunResult(Struct, frozen=True, kw_only=True):
    """The verdict on a run, as the page shows it."""

    headline: str  # in English, for the log and the run's record
    # The page folds these away. Plain text is the trainer's own report, which is in English.
    sentences: list[Phrase | str] = []
    warnings: list[Phrase | str] = []
    figures: list[tuple[str, str]] = []
    model_id: str | None = None  # of the model that was saved
    model_name: str | None = None  # of its file, in the run's folder
    is_new_file: bool = False  # Otherwise the same model had been saved there before.
    succeeded: bool = False  # A model that succeeded is fit for use.
    at_chance: bool = False  # This way may not work for this person.
    passed: bool | None = None  # for a check that could be judged
    cause: str | None = None  # why a check failed, or is in doubt
    answered: float | None = None  # the share of held-out questions that a way's model answered
    outlook: Outlook | None = None  # why the run should stop early, or did


def source_for(headset: Headset) -> SourceOptions:
    """A recording holds the labels, units and rate as they were resolved at the time."""
    asked_for = headset.connection.options.channels
    if feed := headset.feed:  # A channel that has since been left out must not come back.
        in_use = set(map(match_key, feed.connected.plan.channels))
        asked_for = tuple(name for name in asked_for if match_key(name) in in_use)
    return SourceOptions(channels=asked_for)


def job_for(
    run: Run, recordings: Sequence[Path], model_path: Path, headset: Headset
) -> TrainingJob:
    """The recordings are read, and channels chosen, as the live headset does it."""
    setup, task = headset.setup, run.task
    named = {
        "eyes": setup.settings_of(StabilitySettings).channels,
        "arithmetic": setup.settings_of(StabilitySettings).channels,
        "sounds": setup.settings_of(EmotionSettings).channels,
    }
    return TrainingJob(
        task=task,
        recordings=list(map(str, recordings)),
        model_path=str(model_path),
        source=source_for(headset),
        mains=setup.notch,
        channels=named.get(task) or setup.channels,
        attention=setup.settings_of(AttentionSettings),
        choice=setup.settings_of(ChoiceSettings),
        hz=run.hz,
        significance=run.significance,
    )


async def train_in_child(
    job: TrainingJob, progress: Callable[[float], None] = lambda done: None
) -> RunResult:
    """Cancelling it ends the child. So does the service's death, which closes the child's input."""
    starting = asyncio.create_task(asyncio.to_thread(spawn, _CHILD, low_priority=True))
    try:
        child = await asyncio.shield(starting)
        result = await asyncio.to_thread(_exchange, child, job, progress)
    except OSError as error:
        return _failure(str(error))
    finally:
        await asyncio.wait([starting])
        if not starting.exception():
            await asyncio.to_thread(_end, starting.result())
    return result or _failure(f"it ended with code {child.returncode}")


def _exchange(
    child: "subprocess.Popen[bytes]", job: TrainingJob, progress: Callable[[float], None]
) -> RunResult | None:
    """The child answers the job with a line for each share done, and then its result."""
    assert child.stdin and child.stdout
    child.stdin.write(msgspec.json.encode(job) + b"\n")
    child.stdin.flush()
    decode = msgspec.json.Decoder(float | RunResult).decode
    for line in child.stdout:
        if not line.endswith(b"\n"):
            break
        if isinstance(report := decode(line), RunResult):
            return report
        progress(report)
    return None


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    with suppress(BrokenPipeError), child:  # Leaving closes the pipes, and waits.
        pass


def _failure(cause: str) -> RunResult:
    logger.error("Training failed: %s.", cause)
    return RunResult(headline="Training failed.", sentences=[phrase("training_failed", cause)])
