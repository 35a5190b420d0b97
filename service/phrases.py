"""What the service says on the page: phrases by name, which the page has in every language."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import Struct

from acquisition.errors import UserError


class Phrase(Struct, frozen=True):
    """An entry of the tables in `web/static/languages/`, with the values of its fields."""

    name: str
    english: str  # The technical cause, if there is one. The page folds it away.
    fields: dict[str, str | int]

    def __str__(self) -> str:
        return self.english or self.name


def phrase(name: str, english: str = "", /, **fields: str | int) -> Phrase:
    """Give the name as a literal, so that a test can find it and look it up in each table."""
    return Phrase(name, english, fields)


class Refusal(UserError):
    """An error that a carer can meet. One that a command can meet too needs `english`."""

    def __init__(self, name: str, english: str = "", /, **fields: str | int) -> None:
        self.phrase = Phrase(name, english, fields)
        super().__init__(str(self.phrase))


@contextmanager
def refused_as(name: str, /) -> Iterator[None]:
    """Gives this phrase to an error in the block that has none."""
    try:
        yield
    except Refusal:
        raise
    except UserError as error:
        raise Refusal(name, str(error)) from error


def phrase_of(error: BaseException) -> Phrase:
    """An error without a phrase of its own gets a general one."""
    return error.phrase if isinstance(error, Refusal) else phrase("refused", str(error))
