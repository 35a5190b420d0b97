"""Loads and stores a person's models, and gives runs to people. It waits for the disk."""

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from classifiers.core.model import GuardedModel, Model
from classifiers.models.file import SUFFIX, load_model, save_check, save_model
from service.messages import slug
from service.people.disk import explained, make_private, write_record
from service.people.person import MODELS, RUNS, PersonRecord, moment_of
from service.people.runs import RUN_RECORD, Run, RunStore, read_run
from service.people.store import PersonStore


@dataclass(frozen=True)
class ModelFile:
    """A model, the file that it came from, and the run that trained it, if that is known."""

    model: Model
    path: Path
    run: Run | None


def load_model_file(path: Path) -> ModelFile:
    return ModelFile(load_model(path), path, run_of(path))


def run_of(model_path: Path) -> Run | None:
    """The run that trained a model, which lies in that run's folder or was copied from it."""
    return read_run(model_path.with_name(RUN_RECORD)) or read_run(_copied_run_path(model_path))


def _copied_run_path(model_path: Path) -> Path:
    """It lies among the runs, since an export takes those along."""
    return model_path.parent.parent / RUNS / "copied" / f"{model_path.stem}.json"


def load_models(
    store: PersonStore, person: PersonRecord
) -> tuple[dict[str, ModelFile], dict[str, str]]:
    """The person's models that open, and why the others do not, both by kind."""
    files, problems = {}, {}
    for kind, path in person.models.items():
        try:
            each = load_model_file(store.folder_of(person.name) / path)
            files[each.model.kind] = each
        except UserError as error:
            problems[kind] = str(error)
    return files, problems


def keep_model(store: PersonStore, name: str, model: Model, path: Path | None) -> ModelFile:
    """Makes a model the person's one of its kind. A file outside their folder is copied in."""
    folder = store.folder_of(name).resolve()
    if path is None or not (path := path.resolve()).is_relative_to(folder):
        path = _copy_in(store, store.load(name), model, path)
    inside = path.relative_to(folder).as_posix()
    store.change(name, lambda p: structs.replace(p, models=p.models | {model.kind: inside}))
    return load_model_file(path)


def _copy_in(store: PersonStore, person: PersonRecord, model: Model, source: Path | None) -> Path:
    """Of two copies, the one with the later check holds, so that no failed check is lost."""
    folder = store.folder_of(person.name).resolve()
    path = folder / MODELS / f"{slug(model.id or model.kind)}{SUFFIX}"
    present = load_models(store, person)[0].get(model.kind)
    if present and present.model.id == model.id:
        path = present.path.resolve()
    if not holds_model(path, model.id):
        with explained(f"write to {folder}"):
            make_private(path.parent)
            if source and holds_model(source, model.id):  # Saving would change an older model's id.
                shutil.copyfile(source, path)
            else:
                save_model(model, path)
    if source and (run := run_of(source)) and not run_of(path):
        with explained(f"write to {folder}"):
            make_private(folder / RUNS)
            make_private(_copied_run_path(path).parent)
            write_record(_copied_run_path(path), run)
    check = model.check if isinstance(model, GuardedModel) else None
    if check and _checked_at(model) > _checked_at(load_model(path)):
        save_check(check, path)
    return path


def holds_model(path: Path, id: str) -> bool:
    """Whether the file opens, and is the model with this id."""
    try:
        return load_model(path).id == id
    except UserError:
        return False


def _checked_at(model: Model) -> float:
    return moment_of(model.check.time) if isinstance(model, GuardedModel) and model.check else -1


def unassigned_runs(store: PersonStore) -> list[tuple[str, Run]]:
    """The runs of nobody, newest first, each with the name of its headset's folder."""
    folders = {path.parent.parent.name for path in store.data.glob("*/*/run.json")}
    found = [(name, run) for name in folders for run in RunStore(store.data, name).runs()]
    return sorted(found, key=lambda each: each[1].name, reverse=True)


def give_run(store: PersonStore, name: str, headset: str, run_name: str) -> Run:
    """Moves a run to a person. Its model becomes theirs, unless they have one of that kind."""
    person, source, target = store.load(name), RunStore(store.data, headset), store.runs(name)
    run = source.load(run_name)
    names = (f"{run.name}-{n}" if n > 1 else run.name for n in count(1))
    moved = structs.replace(run, name=next(n for n in names if not (target.folder / n).exists()))
    with explained(f"move the run to {target.folder}"):
        make_private(target.folder)
        shutil.move(source.folder_of(run), target.folder_of(moved))
    if (path := target.model_path(moved)) and path.exists():
        model = load_model(path)
        if model.kind not in load_models(store, person)[0]:
            keep_model(store, name, model, path)
            if words_as := run.words_as:
                preferences = structs.replace(person.preferences, words_as=words_as)
                store.change(name, lambda p: structs.replace(p, preferences=preferences))
    return moved
