"""What all models share."""

import numpy as np
from msgspec import Struct

from acquisition.types import Floats


class Model(Struct, frozen=True, kw_only=True, tag_field="kind"):
    """Fields are JSON values, structs and `np.ndarray`. Subclasses check them when made."""

    id: str = ""  # a digest of the content, set when the model is saved
    channels: tuple[str, ...]

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


def check_shape(name: str, array: Floats, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, where {shape} is needed")


def sigmoid(logit: float | Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(np.asarray(logit) / 2))
