"""A person's own threshold for the stable state."""

from classifiers.core.model import Model


class StabilityModel(Model, frozen=True, kw_only=True, tag="stability"):
    training = "classifiers.stability.training"

    threshold: float
    eyes_open: float  # the median ratios that it was fitted to
    eyes_closed: float

    def __post_init__(self) -> None:
        if not self.threshold > 0:
            raise ValueError("the threshold must be above zero")
