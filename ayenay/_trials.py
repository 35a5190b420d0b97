"""The trials as arrays."""

from collections.abc import Sequence
from typing import Literal

from acquisition.errors import UserError
from acquisition.types import SourceOptions
from ayenay._recording import Sources, recordings_of
from ayenay._threads import one_blas_thread
from ayenay._training import Label, arguments_but, options_for
from classifiers.core.training import trainer_of
from classifiers.core.trials import Trials
from classifiers.registry import model_type_for

__all__ = ["Trials", "trials"]


@one_blas_thread()
def trials(
    recordings: Sources,
    *,
    way: str = "intent",
    yes: Label = None,
    no: Label = None,
    target: Label = None,
    other: Label = None,
    window: tuple[float, float] | None = None,
    channels: Sequence[str] | None = None,
    pipeline: Literal["default", "paper"] | None = None,
    mains: Literal[50, 60, "both"] | None = None,
    pause: Sequence[str] | None = None,
    band: Literal["broad", "rhythm", "slow"] | None = None,
) -> Trials:
    """The features, epochs, labels and folds that `train` uses with the same options.

    For `intent`, `band` picks the epochs' filter: 1-100 Hz (the default), 8-32 Hz or 0.1-8 Hz.
    """
    given = arguments_but(locals(), "recordings", "way", "band")
    trainer = trainer_of(model_type_for("choice", way))
    if not trainer.trials:
        raise UserError(f"The {way} way has no table of features.")
    options = options_for(trainer, given)
    found = recordings_of(recordings, SourceOptions(channels=options.channels))
    return trainer.trials(found, options, band)
