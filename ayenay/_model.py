"""A trained model, and its file."""

import os
from collections.abc import Iterable
from pathlib import Path

from classifiers.core import model as core
from classifiers.models import file


class Model:
    """One person's trained model. Made by `train`, `check` or `load_model`."""

    def __init__(self, model: core.Model) -> None:
        self._model = model

    @property
    def id(self) -> str:
        """The id that its messages carry."""
        return self._model.id

    @property
    def kind(self) -> str:
        """`choice` (the way `intent`), `words`, `emotion` or `stability`."""
        return self._model.kind

    @property
    def channels(self) -> tuple[str, ...]:
        return self._model.channels

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file for `--model`. It may replace a model, but no other file."""
        file.save_model(self._model, Path(path).expanduser(), keep_id=True)

    def __repr__(self) -> str:
        return f"<Model {self.id}: {self.kind}, {len(self.channels)} channels>"


ModelSource = Model | str | os.PathLike[str]


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model's file. Nothing in it is executed."""
    return Model(file.load_model(Path(path).expanduser()))


def model_of(source: ModelSource) -> core.Model:
    if isinstance(source, str | os.PathLike):
        source = load_model(source)
    if not isinstance(source, Model):
        raise TypeError(
            f"A model is a path, or what ayenay.train gave first, not {type(source).__name__}."
        )
    return source._model


def models_of(sources: ModelSource | Iterable[ModelSource] | None) -> tuple[core.Model, ...]:
    if sources is None:
        return ()
    if isinstance(sources, str) or not isinstance(sources, Iterable):
        return (model_of(sources),)
    return tuple(map(model_of, sources))
