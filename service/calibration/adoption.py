"""Decides whether a run's model is put in use, and applies a check's result."""

import asyncio
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from classifiers.choice.advice import next_way
from classifiers.core.model import GuardedModel, Model
from classifiers.models.file import load_model, save_check
from service.calibration.tasks import task_named
from service.people.person_models import ModelFile, load_model_file
from service.people.runs import Run
from service.phrases import Phrase, phrase, phrase_of, refused_as
from service.session.headset_session import HeadsetSession

# A model is clearly worse when it falls short of the earlier one by this much.
_FEWER_ANSWERS = 0.1
_LOWER_AUC = 0.05


def put_in_use(session: HeadsetSession, run: Run, file: ModelFile) -> None:
    """The person is then asked in the way that was calibrated."""
    with refused_as("run_other_headset"):
        session.use_model(file)
    if way := task_named(run.task).way:
        session.at_chance.discard(way)
        session.prefer({"way": way})


def move_on_from(session: HeadsetSession, run: Run) -> None:
    """If the run's way is at chance and has no earlier model, the next way becomes the person's."""
    way = task_named(run.task).way
    failed = way in session.at_chance and not (way and session.model_for(way))
    abilities = session.preferences.abilities
    advice = next_way(run.channels, session.at_chance, abilities) if failed else None
    # A risky way has to be picked, unless its risk has been ruled out.
    if advice and not (advice.is_risky and abilities is None):
        session.prefer({"way": advice.way})


async def adopt_if_good(
    session: HeadsetSession, run: Run, path: Path | None
) -> tuple[Phrase | None, bool]:
    """Puts a good model in use. Returns what happened, and whether it is for the user to decide."""
    task, status = task_named(run.task), session.headset.status
    if not path:
        return phrase("earlier_stays") if task.kind in status.models else None, False
    if status.stream not in (None, run.stream):
        return phrase("run_other_headset", f"It is from the stream {run.stream!r}."), False
    try:
        file = await asyncio.to_thread(load_model_file, path)
        if task.way and (worse := _shortfall(file.model, session.model_for(task.way))):
            return worse, True
        put_in_use(session, run, file)
    except UserError as error:
        return phrase_of(error), False
    return phrase("new_in_use"), False


def _shortfall(new: Model, earlier: GuardedModel | None) -> Phrase | None:
    """How the new model is clearly worse, each on its own held-out trials."""
    if not earlier or earlier.failed_check or not earlier.better_than_chance:
        return None
    before, now = earlier.answered, new.answered if isinstance(new, GuardedModel) else None
    if before is not None and now is not None and now < before - _FEWER_ANSWERS:
        return phrase("earlier_answered_more", before=f"{before:.0%}", now=f"{now:.0%}")
    before, now = (getattr(model, "auc", None) for model in (earlier, new))
    if before is not None and now is not None and now < before - _LOWER_AUC:
        return phrase("earlier_clearer", f"AUC {before:.2f} against {now:.2f}.")
    return None


async def apply_check(
    session: HeadsetSession, way: str, model: GuardedModel, checked_copy: Path
) -> Phrase | None:
    """The result holds at once, even if the model's file cannot take it. Returns a note if so."""
    copy = await asyncio.to_thread(load_model, checked_copy)
    assert isinstance(copy, GuardedModel) and copy.check
    if model.id not in session.headset.status.models.values():
        return phrase("check_not_applied")
    session.note_check(way, copy.check.passed, structs.replace(model, check=copy.check))
    await session.saves.wait()  # The model may be on its way into the person's folder.
    try:
        if not (file := session.file_of(model)):
            raise UserError("The model has no file.")
        if (await asyncio.to_thread(load_model, file.path)).id != model.id:
            raise UserError("The model's file has been replaced.")
        await asyncio.to_thread(save_check, copy.check, file.path)
    except UserError as error:
        return phrase("check_not_saved", str(error))
    return None
