"""Training, evaluating and checking, as the commands do them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

import numpy as np
from msgspec import structs

from acquisition.errors import UserError, listing
from acquisition.markers import marker_label
from acquisition.types import SourceOptions
from ayenay._model import Model, ModelSource, model_of
from ayenay._recording import Sources, names, recordings_of
from ayenay._threads import one_blas_thread
from ayenay._verdict import Verdict
from classifiers.choice.check import check_model
from classifiers.choice.ways import way_named, way_of
from classifiers.core.model import GuardedModel
from classifiers.core.training import Evaluator, Trainer, no_progress, option_names, trainer_of
from classifiers.models.file import with_id
from classifiers.registry import model_type_for

Label = str | int | None
_LABELS = ("yes", "no", "target", "other", "pleasant", "unpleasant", "rest", "stable", "active")
_RENAMED = {"pause": "pause_labels", "refractory": "refractory_s"}


@one_blas_thread()
def train(
    recordings: Sources,
    *,
    decoder: Literal["choice", "emotion", "stability"] = "choice",
    way: str | None = None,
    yes: Label = None,
    no: Label = None,
    target: Label = None,
    other: Label = None,
    pleasant: Label = None,
    unpleasant: Label = None,
    rest: Label = None,
    stable: Label = None,
    active: Label = None,
    window: tuple[float, float] | None = None,
    channels: Sequence[str] | None = None,
    pipeline: Literal["default", "paper"] | None = None,
    mains: Literal[50, 60, "both"] | None = None,
    pause: Sequence[str] | None = None,
    accepted_error: float | None = None,
    false_per_minute: float | None = None,
    refractory: float | None = None,
    classifier: object = None,
    permutations: int | None = None,
) -> tuple[Model, Verdict]:
    """Train one person's model, and judge it on held-out trials.

    The options are the flags of `ayenay train`, and None is a flag's default. `false_per_minute`
    turns self-paced training on. A scikit-learn `classifier` replaces ours in telling yes from
    no; the test against chance then fits it again on up to `permutations` (99) shuffles.
    """
    given = arguments_but(locals(), "recordings", "decoder", "way")
    trainer = trainer_of(model_type_for(decoder, way))
    options = options_for(trainer, given)
    found = recordings_of(recordings, SourceOptions(channels=tuple(options.channels)))
    trained, findings = trainer.train(found, options, no_progress)
    model = with_id(trained)
    findings.name_model(model.id)
    return Model(model), Verdict(findings)


@one_blas_thread()
def evaluate(
    recordings: Sources,
    model: ModelSource | None = None,
    *,
    way: str | None = None,
    yes: Label = None,
    no: Label = None,
    target: Label = None,
    other: Label = None,
    accepted_error: float | None = None,
    hz: tuple[float, float] | None = None,
    round_s: float | None = None,
    idle: Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    mains: Literal[50, 60, "both"] | None = None,
) -> Verdict:
    """Judge a model on other recordings. The labels and the accepted error default to its own.

    A way that needs no model is named by `way`. `hz` and the options after it are for those.
    A model of stability or emotion gives no warning if it was trained on these recordings.
    """
    given = arguments_but(locals(), "recordings", "model", "way")
    if model is None:
        if way is None:
            raise UserError("Give either a model, or a way that needs none.")
        evaluator = way_named(way).evaluator()
        options = options_for(evaluator, given)
        found = recordings_of(recordings, SourceOptions(channels=options.channels))
        return Verdict(evaluator.evaluate(found, options, no_progress))
    loaded = model_of(model)
    if way and way_named(way) is not way_of(loaded):
        raise UserError("Give either a model, or a way that needs none.")
    trainer = trainer_of(type(loaded))
    changes = _checked(given, trainer.changeable)
    found = recordings_of(recordings, SourceOptions(channels=loaded.channels))
    return Verdict(trainer.evaluate(found, loaded, changes, no_progress))


@one_blas_thread()
def check(recordings: Sources, model: ModelSource) -> tuple[Model, Verdict]:
    """Try a model on a minute of known answers: does it work today?

    Use or save the model that comes back. If it passed, it accepts today's signal; if it failed,
    it answers `unsure` until it passes. No file is changed.
    """
    loaded = model_of(model)
    if not isinstance(loaded, GuardedModel):
        raise UserError(
            f"Only a yes/no model can be checked, and this one is of {loaded.kind}. To judge it on "
            "a new recording, use `evaluate`."
        )
    found = recordings_of(recordings, SourceOptions(channels=loaded.channels))
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    result, findings = check_model(found, loaded, now)
    return Model(structs.replace(loaded, check=result)), Verdict(findings)


def options_for(taker: Trainer | Evaluator, given: dict[str, Any]) -> Any:
    return taker.options_type(**_checked(given, option_names(taker.options_type)))


def arguments_but(arguments: dict[str, Any], *but: str) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in but}


def _checked(given: dict[str, Any], taken: Sequence[str]) -> dict[str, Any]:
    """The options as a trainer takes them. One that it would ignore is refused."""
    given = {name: value for name, value in given.items() if value is not None}
    if unused := [name for name in given if _RENAMED.get(name, name) not in taken]:
        raise UserError(f"This way or decoder does not take {listing(unused)}. Leave it out.")
    for name, allowed in (("pipeline", ("default", "paper")), ("mains", (50, 60, "both"))):
        if given.get(name, allowed[0]) not in allowed:
            raise UserError(f"{name} takes {listing(map(repr, allowed))}, not {given[name]!r}.")
    if not 0 <= given.get("refractory", 0) <= 60:
        raise UserError("refractory takes 0 to 60 seconds.")
    return {_RENAMED.get(name, name): _plain(name, value) for name, value in given.items()}


def _plain(name: str, value: Any) -> object:
    """NumPy's numbers and texts would not go into a model's file."""
    if name in _LABELS:
        return marker_label(value)
    if name in ("channels", "pause"):
        return names(value)
    if name == "idle":
        return tuple(map(marker_label, names(value)))
    if name == "hz":
        return tuple(np.ravel(value).tolist())
    if name in ("accepted_error", "false_per_minute", "refractory", "round_s"):
        return float(value)
    if name == "mains":
        return "both" if value == "both" else int(value)
    if name == "window":
        try:
            start, end = map(float, () if isinstance(value, str) else value)
        except (TypeError, ValueError):
            raise UserError(
                f"window takes (start, end) in seconds, such as (-1, 0), not {value!r}."
            ) from None
        return start, end
    return value
