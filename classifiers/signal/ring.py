"""A ring buffer addressed by absolute sample index."""

import numpy as np
from numpy.typing import DTypeLike

from acquisition.types import Floats


class Ring:
    """Holds the last `capacity` rows. Reads are views, unless they wrap around."""

    def __init__(
        self, capacity: int, shape: tuple[int, ...] = (), dtype: DTypeLike = np.float64
    ) -> None:
        self._rows: Floats = np.zeros((capacity, *shape), dtype)
        self._capacity = capacity
        self.count = 0

    @property
    def oldest(self) -> int:
        return max(0, self.count - self._capacity)

    def write(self, rows: Floats) -> None:
        """Append at most `capacity` rows."""
        start = self.count % self._capacity
        room = self._capacity - start
        if len(rows) <= room:
            self._rows[start : start + len(rows)] = rows
        else:
            self._rows[start:] = rows[:room]
            self._rows[: len(rows) - room] = rows[room:]
        self.count += len(rows)

    def read(self, start: int, stop: int) -> Floats:
        if start < 0 or start < self.count - self._capacity or stop > self.count:
            raise IndexError(f"rows {start}:{stop} are outside {self.oldest}:{self.count}")
        first = start % self._capacity
        last = first + stop - start
        if last <= self._capacity:
            return self._rows[first:last]
        return np.concatenate((self._rows[first:], self._rows[: last - self._capacity]))

    def at(self, index: int) -> float:
        """One value of a ring of scalars."""
        return self._rows.item(index % self._capacity)
