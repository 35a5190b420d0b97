"""Trains a model again with the rounds of its passed checks, whose answers are known."""

import asyncio
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from classifiers.core.model import GuardedModel, Model
from classifiers.models.file import save_check
from service.calibration.job import job_for, train_in_child
from service.people.person_models import load_model_file
from service.people.runs import Run, RunStore
from service.session.headset_session import HeadsetSession

_MOST_CHECKS = 20  # the latest ones
_POLL_S = 0.5


async def improve(session: HeadsetSession, way: str, trainer_lock: asyncio.Lock) -> bool:
    """Call it after a check has passed. Returns whether a new model is in use."""
    store, old = session.runs, session.model_for(way)
    file = session.file_of(old) if old else None
    if not (old and old.check and file and file.run):
        return False  # The trials that it was trained on are not known.
    try:
        run = await asyncio.to_thread(store.load, file.run.name)
    except UserError:
        return False
    own, added = await asyncio.to_thread(lambda: (store.parts(run), _check_parts(store, run)))
    if not (own and added):
        return False
    job = job_for(run, [*own, *added], store.new_model_path(run), session.headset)
    async with trainer_lock:
        result = await train_in_child(job)
    if not (result.model_name and result.is_new_file):
        return False
    path = store.folder_of(run) / result.model_name
    new = await asyncio.to_thread(load_model_file, path)
    if not _is_no_worse(new.model, old):
        await asyncio.to_thread(path.unlink)
        return False
    # The new signature holds today's signal already, so only the result is carried over.
    await asyncio.to_thread(save_check, structs.replace(old.check, signature=None), path)
    new = await asyncio.to_thread(load_model_file, path)
    # A new model would end an open question.
    while (feed := session.headset.feed) and feed.engine.has_open_question:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
    if session.model_for(way) is not old:
        return False
    session.use_model(new)
    updated = structs.replace(run, model=result.model_name, model_id=result.model_id)
    await asyncio.shield(asyncio.to_thread(store.save, updated))
    return True


def _check_parts(store: RunStore, run: Run) -> list[Path]:
    """The recordings of passed checks that were taken as the calibration was."""
    checks = [
        each
        for each in store.checks()
        if each.passed_for == run.name
        and (set(each.channels), each.rate) == (set(run.channels), run.rate)
        and each.words_as == run.words_as
    ]
    return [part for each in checks[-_MOST_CHECKS:] for part in store.parts(each)]


def _is_no_worse(new: Model, old: GuardedModel) -> bool:
    """Each is judged on its own held-out trials."""
    assert isinstance(new, GuardedModel)
    as_clear = (getattr(new, "auc", 0) or 0) >= (getattr(old, "auc", 0) or 0)
    return new.better_than_chance and as_clear and (new.answered or 0) >= (old.answered or 0)
