"""What the user chooses for a `words` training."""

from dataclasses import dataclass

from acquisition.errors import UserError
from classifiers.choice.settings import LONGEST_QUESTION_S
from classifiers.choice.ways.words.epochs import check_window
from classifiers.core.labels import require_different
from classifiers.signal.filters import Mains


@dataclass(frozen=True)
class WordsOptions:
    target: str = "target"
    other: str = "other"
    window: tuple[float, float] = (0.0, 0.8)
    channels: tuple[str, ...] = ()  # by default those that every recording has
    mains: Mains = "both"
    longest_question_s: float = LONGEST_QUESTION_S  # in the verdict

    def __post_init__(self) -> None:
        try:
            check_window(*self.window)
        except ValueError as error:
            raise UserError(f"Cannot train: {error}.") from error
        require_different(target=self.target, other=self.other)
