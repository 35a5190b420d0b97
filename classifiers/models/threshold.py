"""From held-out results and an accepted error to the confidence that an answer needs."""

import math

import numpy as np

from acquisition.types import Floats

LEAST_LOG_ODDS = math.log(0.6 / 0.4)  # a near toss-up is `unsure`, however good the model


def needed_log_odds(margins: Floats, accepted_error: float) -> float:
    """The lowest bound at which held-out answers were wrong no more often than accepted.

    A margin is a trial's log odds toward its true label. One more error than was seen is
    assumed, so few trials cannot promise a low rate. Infinite if no bound will do.
    """
    margins = margins[np.abs(margins) >= LEAST_LOG_ODDS]
    ordered = margins[np.argsort(-np.abs(margins), kind="stable")]
    error = (np.cumsum(ordered < 0) + 1) / np.arange(2, len(ordered) + 2)
    acceptable = np.flatnonzero(error <= accepted_error)
    if len(acceptable) == 0:
        return math.inf
    if acceptable[-1] == len(ordered) - 1:
        return LEAST_LOG_ODDS
    return float(abs(ordered[acceptable[-1]]))
