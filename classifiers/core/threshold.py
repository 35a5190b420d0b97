"""From held-out results and an accepted error to the confidence that an answer needs."""

import math

import numpy as np

from acquisition.errors import UserError
from acquisition.types import Bools, Floats
from classifiers.core.model import sigmoid

LEAST_LOG_ODDS = math.log(0.6 / 0.4)  # a near toss-up is `unsure`, however good the model


def check_accepted_error(accepted_error: float) -> None:
    if not 0 < accepted_error <= 0.5:
        raise UserError("--accepted-error must be above 0 and at most 0.5, such as 0.1.")


def needed_log_odds(margins: Floats, accepted_error: float) -> float:
    """The lowest bound at which held-out answers were wrong no more often than accepted.

    A margin is a trial's calibrated log odds toward its true label. Counting a handful of
    errors is noisy and the probabilities may be off, so the two estimates are averaged.
    Infinite if no bound will do.
    """
    if accepted_error >= 0.5:
        return 0.0  # a coin would do
    sizes, errors = _ranked(margins)
    allowed = accepted_error * np.arange(1, len(sizes) + 1)
    # Too few answers to hold even one error at this rate cannot promise it.
    return _lowest(sizes, (errors <= allowed) & (allowed >= 1 - 1e-9))


def shown_log_odds(margins: Floats, accepted_error: float) -> float:
    """As `needed_log_odds`, but infinite unless the held-out answers are enough to show it.

    The lowest bound that will do is picked from many, so it flatters. It needs answers enough
    to hold two errors, and room for the half error of Jeffreys' prior.
    """
    if accepted_error >= 0.5:
        return 0.0
    sizes, errors = _ranked(margins)
    allowed = accepted_error * np.arange(1, len(sizes) + 1)
    return _lowest(sizes, (errors + 0.5 <= allowed) & (allowed >= 2 - 1e-9))


def _ranked(margins: Floats) -> tuple[Floats, Floats]:
    """The margins' sizes, falling, and the errors estimated down to each."""
    margins = margins[np.abs(margins) >= LEAST_LOG_ODDS]
    ordered = margins[np.argsort(-np.abs(margins), kind="stable")]
    return np.abs(ordered), np.cumsum(sigmoid(-np.abs(ordered)) + (ordered < 0)) / 2


def _lowest(sizes: Floats, acceptable: Bools) -> float:
    if not acceptable.any():
        return math.inf
    return LEAST_LOG_ODDS if acceptable[-1] else float(sizes[acceptable][-1])
