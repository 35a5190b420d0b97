"""A person's models and runs, and how they come by those of nobody. It waits for the disk."""

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from classifiers.core.model import GuardedModel, Model
from classifiers.models.file import SUFFIX, load_model, save_check, save_model
from service.calibration.store import Run, Store, run_beside
from service.messages import slug
from service.people.disk import explained, make_private
from service.people.person import MODELS, Person
from service.people.register import Register


@dataclass(frozen=True)
class Owned:
    model: Model
    path: Path
    calibrated: str | None  # when its run began, if it came from one


def load_owned(path: Path) -> Owned:
    run = run_beside(path)
    return Owned(load_model(path), path, run.started if run else None)


def load_models(register: Register, person: Person) -> tuple[dict[str, Owned], dict[str, str]]:
    """By kind: those that open, and why the others do not."""
    owned, problems = {}, {}
    for kind, path in person.models.items():
        try:
            each = load_owned(register.folder_of(person.name) / path)
            owned[each.model.kind] = each
        except UserError as error:
            problems[kind] = str(error)
    return owned, problems


def keep_model(register: Register, name: str, model: Model, path: Path | None) -> Owned:
    """Makes it the person's model of its kind. One from outside their folder is copied in."""
    folder = register.folder_of(name).resolve()
    if path is None or not (path := path.resolve()).is_relative_to(folder):
        path = _copy_in(register, register.load(name), model, path)
    inside = path.relative_to(folder).as_posix()
    register.change(name, lambda p: structs.replace(p, models=p.models | {model.kind: inside}))
    return load_owned(path)


def _copy_in(register: Register, person: Person, model: Model, source: Path | None) -> Path:
    """Of two copies, the one with the later check holds, so that no failed check is lost."""
    folder = register.folder_of(person.name).resolve()
    path = folder / MODELS / f"{slug(model.id or model.kind)}{SUFFIX}"
    present = load_models(register, person)[0].get(model.kind)
    if present and present.model.id == model.id:
        path = present.path.resolve()
    if not _holds(path, model):
        with explained(f"write to {folder}"):
            make_private(path.parent)
            if source and _holds(source, model):  # saved anew, an older model would change its id
                shutil.copyfile(source, path)
            else:
                save_model(model, path)
    check = model.check if isinstance(model, GuardedModel) else None
    if check and check.time > _checked_at(load_model(path)):
        save_check(check, path)
    return path


def _holds(path: Path, model: Model) -> bool:
    try:
        return load_model(path).id == model.id
    except UserError:
        return False


def _checked_at(model: Model) -> str:
    return model.check.time if isinstance(model, GuardedModel) and model.check else ""


def loose_runs(register: Register) -> list[tuple[str, Run]]:
    """The runs of nobody, newest first, each with the name of its headset's folder."""
    folders = {path.parent.parent.name for path in register.data.glob("*/*/run.json")}
    found = [(name, run) for name in folders for run in Store(register.data, name).runs()]
    return sorted(found, key=lambda each: each[1].name, reverse=True)


def give_run(register: Register, name: str, headset: str, run_name: str) -> Run:
    """Moves it into their folder. Its model becomes theirs, unless they have one of that kind."""
    person, source, target = register.load(name), Store(register.data, headset), register.runs(name)
    run = source.load(run_name)
    names = (f"{run.name}-{n}" if n > 1 else run.name for n in count(1))
    moved = structs.replace(run, name=next(n for n in names if not (target.folder / n).exists()))
    with explained(f"move the run to {target.folder}"):
        make_private(target.folder)
        shutil.move(source.folder_of(run), target.folder_of(moved))
    if (path := target.model_path(moved)) and path.exists():
        model = load_model(path)
        if model.kind not in load_models(register, person)[0]:
            keep_model(register, name, model, path)
            if words_as := run.words_as:
                preferences = structs.replace(person.preferences, words_as=words_as)
                register.change(name, lambda p: structs.replace(p, preferences=preferences))
    return moved
