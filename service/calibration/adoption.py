"""What becomes of a run's model, or of a check's result."""

import asyncio
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from classifiers.core.model import GuardedModel, Model
from classifiers.models.file import load_model, save_check
from service.calibration.seat import Seat
from service.calibration.store import Run
from service.calibration.tasks import TASKS

# A model is clearly worse when it falls short of the earlier one by this much.
_FEWER_ANSWERS = 0.1
_LOWER_AUC = 0.05


def put_in_use(seat: Seat, run: Run, model: Model, path: Path) -> None:
    """The person is then asked in the way that was calibrated."""
    seat.use_model(model, path)
    if way := TASKS[run.task].way:
        seat.at_chance.discard(way)
        seat.prefer(way=way)


async def settle(seat: Seat, run: Run, path: Path | None) -> tuple[str, bool]:
    """Puts a good model in use. Returns what happened, and whether it is for the user to decide."""
    task, status = TASKS[run.task], seat.headset.status
    earlier = status.models.get(task.kind or "")
    if not path:
        kept = f"The earlier model, {earlier}, stays in use." if earlier else ""
        return f"No new model was put in use. {kept}".strip(), False
    unused = "The model is saved but not in use"
    if status.stream not in (None, run.stream):
        return f"{unused}, since it is from the stream {run.stream!r}.", False
    try:
        model = await asyncio.to_thread(load_model, path)
        if task.way and (worse := _shortfall(model, seat.model_for(task.way))):
            return f"{unused}, since the earlier one did better: {worse} Choose one.", True
        put_in_use(seat, run, model, path)
    except UserError as error:
        return f"{unused}. {error}", False
    replaced = f" It replaces {earlier}." if earlier and earlier != model.id else ""
    return f"The new model is in use now.{replaced}", False


def _shortfall(new: Model, earlier: GuardedModel | None) -> str | None:
    """How the new model is clearly worse, each on its own held-out trials."""
    if not earlier or earlier.failed_check or not earlier.better_than_chance:
        return None
    before, now = earlier.answered, new.answered if isinstance(new, GuardedModel) else None
    if before is not None and now is not None and now < before - _FEWER_ANSWERS:
        return f"it answered {before:.0%} of the questions, and this one {now:.0%}."
    before, now = (getattr(model, "auc", None) for model in (earlier, new))
    if before is not None and now is not None and now < before - _LOWER_AUC:
        return f"its AUC was {before:.2f}, and this one's is {now:.2f}."
    return None


async def take_check(seat: Seat, model: GuardedModel, checked_copy: Path) -> str | None:
    """The result holds at once, even if the model's file cannot take it. Returns a note if so."""
    copy = await asyncio.to_thread(load_model, checked_copy)
    assert isinstance(copy, GuardedModel) and copy.check
    if model.id not in seat.headset.status.models.values():
        return "Another model is in use by now, so the result was not applied."
    seat.use_model(structs.replace(model, check=copy.check), None)
    seat.checked_at = local_clock()
    try:
        if not (path := seat.model_files.get(model.id)):
            raise UserError("The model has no file.")
        if (await asyncio.to_thread(load_model, path)).id != model.id:
            raise UserError("The model's file has been replaced.")
        await asyncio.to_thread(save_check, copy.check, path)
    except UserError as error:
        return f"The result holds only until ayenay stops. {error}"
    return None
