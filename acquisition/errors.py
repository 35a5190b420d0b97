"""The one error that users see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class UserError(Exception):
    """A fault in the input or the setup. The message names the cause and the remedy."""


@contextmanager
def concerning(name: str) -> Iterator[None]:
    """Puts the name before the message of an error in the block."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{name}: {error}") from error


def listing(items: Iterable[object], most: int = 70) -> str:
    """Join what was found, for an error message."""
    names = [str(item)[:120] for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names) or "none"
