"""Arrays as the fields of stored structs."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from acquisition.types import Floats

if TYPE_CHECKING:
    Array: TypeAlias = Floats
else:
    Array = np.ndarray  # msgspec needs the bare class


def check_shape(name: str, array: Floats, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, where {shape} is needed")
