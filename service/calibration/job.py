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
from acquisition.types import SourceOptions
from classifiers.attention.decoder import AttentionSettings
from classifiers.choice.settings import ChoiceSettings
from classifiers.emotion.decoder import EmotionSettings
from classifiers.signal.filters import Mains
from classifiers.stability.decoder import StabilitySettings
from service.calibration.store import Run
from service.calibration.tasks import TaskName
from service.children import spawn
from service.runtime.headset import Headset

logger = logging.getLogger(__name__)

_CHILD = "service.calibration.child_main"


class Job(Struct, frozen=True, kw_only=True):
    task: TaskName
    recordings: list[str]
    model_path: str  # for a check, a copy of the model is there already
    source: SourceOptions
    mains: Mains
    channels: tuple[str, ...]  # the user's choice for this task's decoder, if any
    attention: AttentionSettings
    keep_self_paced: bool  # the headset runs self-paced, so its next model must too
    hz: tuple[float, float] | None = None  # of a flicker check


class Outcome(Struct, frozen=True, kw_only=True):
    sentences: list[str]  # the most important first
    warnings: list[str] = []
    figures: list[tuple[str, str]] = []
    model_id: str | None = None  # of the model that was saved
    succeeded: bool = False  # for a model: it is fit for use
    at_chance: bool = False  # this way may not work for this person
    passed: bool | None = None  # for a check that could be judged


def source_for(headset: Headset) -> SourceOptions:
    """A recording holds the labels, units and rate as they were resolved at the time."""
    asked_for = headset.connection.options.channels
    if feed := headset.feed:  # one that has since been left out must not come back
        in_use = set(map(match_key, feed.connected.plan.channels))
        asked_for = tuple(name for name in asked_for if match_key(name) in in_use)
    return SourceOptions(channels=asked_for)


def job_for(run: Run, recordings: Sequence[Path], model_path: Path, headset: Headset) -> Job:
    """The recordings are read, and channels chosen, as the live headset does it."""
    setup, task = headset.setup, run.task
    named = {
        "eyes": setup.settings_of(StabilitySettings).channels,
        "sounds": setup.settings_of(EmotionSettings).channels,
    }
    return Job(
        task=task,
        recordings=list(map(str, recordings)),
        model_path=str(model_path),
        source=source_for(headset),
        mains=setup.notch,
        channels=named.get(task) or setup.channels,
        attention=setup.settings_of(AttentionSettings),
        keep_self_paced="self-paced" in setup.settings_of(ChoiceSettings).triggers,
        hz=run.hz,
    )


async def train_in_child(job: Job, progress: Callable[[float], None]) -> Outcome:
    """Cancelling it ends the child. So does the service's death, which closes the child's input."""
    starting = asyncio.create_task(asyncio.to_thread(spawn, _CHILD, low_priority=True))
    try:
        child = await asyncio.shield(starting)
        outcome = await asyncio.to_thread(_converse, child, job, progress)
    except OSError as error:
        return _failure(str(error))
    finally:
        await asyncio.wait([starting])
        if not starting.exception():
            await asyncio.to_thread(_end, starting.result())
    return outcome or _failure(f"it ended with code {child.returncode}")


def _converse(
    child: "subprocess.Popen[bytes]", job: Job, progress: Callable[[float], None]
) -> Outcome | None:
    """The child answers the job with a line for each share done, and then its outcome."""
    assert child.stdin and child.stdout
    child.stdin.write(msgspec.json.encode(job) + b"\n")
    child.stdin.flush()
    decode = msgspec.json.Decoder(float | Outcome).decode
    for line in child.stdout:
        if not line.endswith(b"\n"):
            break
        if isinstance(report := decode(line), Outcome):
            return report
        progress(report)
    return None


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    with suppress(BrokenPipeError), child:  # closes the pipes, and waits
        pass


def _failure(cause: str) -> Outcome:
    logger.error("Training failed: %s.", cause)
    advice = "The machine may be short of memory; the service's log may say more. Train again."
    return Outcome(sentences=["Training failed.", f"The trainer stopped: {cause}. {advice}"])
