"""What a reader is told about a recording by the files around it."""

from collections.abc import Sequence
from typing import Protocol

from acquisition.types import Column


class SidecarInfo(Protocol):
    """The rate, the reference electrode and the channel types that BIDS sidecars give."""

    @property
    def rate(self) -> float | None: ...

    @property
    def reference(self) -> str: ...

    def describe(self, columns: Sequence[Column]) -> list[Column]: ...
