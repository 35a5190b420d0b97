"""What all models share."""

from typing import TYPE_CHECKING, ClassVar, TypeAlias

import numpy as np
from msgspec import Struct

from acquisition.types import Floats
from classifiers.signal.filters import Mains

if TYPE_CHECKING:
    Array: TypeAlias = Floats
else:
    Array = np.ndarray  # msgspec needs the bare class


class Model(Struct, frozen=True, kw_only=True, tag_field="kind"):
    """Fields are JSON values, structs and `np.ndarray`. Subclasses check them when made."""

    # The module that holds its TRAINER. Only named, since inference needs none of its libraries.
    training: ClassVar[str]

    id: str = ""  # a digest of the content, set when the model is saved
    channels: tuple[str, ...]

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def notch(self) -> Mains | None:
        """The mains filter that it needs, if it matters."""
        return None


def check_shape(name: str, array: Floats, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, where {shape} is needed")


def sigmoid(logit: float | Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(np.asarray(logit) / 2))
