"""What a person's signal looked like: how its channels moved together, ten seconds at a time.

Such a span is a point in the tangent space of correlation matrices. Signal changes with tension
and closed eyes, so there is a prototype for each half minute, and the nearest one counts.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from msgspec import Struct, structs

from acquisition.types import Floats, Ints
from classifiers.core.arrays import Array, check_shape
from classifiers.features.covariance import inverse_root, tangent_vector

SPAN_S = 10
_FEWEST_COMPARED = 5
_MOST_COMPARED = 32  # more add cost, and no sharpness
_SPANS_A_PROTOTYPE = 30  # spans come a second apart
_MOST_PROTOTYPES = 60
_FEWEST_BLOCKS = 4
_SHRINKAGE = 0.02


class Signature(Struct, frozen=True):
    whiteners: Array  # (2 bands, n, n), of the channels that are compared
    prototypes: Array  # (n_prototypes, n * (n + 1))
    limit: float  # of the distance to the nearest
    links: Array  # (n_channels,): each one's usual strongest correlation with another
    left_out: tuple[int, ...] = ()  # channels that are not compared

    def __post_init__(self) -> None:
        check_shape("links", self.links, (self.links.size,))
        n = len(_compared(self.links.size, self.left_out))
        check_shape("whiteners", self.whiteners, (2, n, n))
        check_shape("prototypes", self.prototypes, (self.prototypes.size // (n * n + n), n * n + n))
        if not len(self.prototypes) or not self.limit > 0:
            raise ValueError("the signature is empty")

    def distance(self, span: Floats) -> float:
        """`span` is (2, n_channels, n_channels), the mean of its seconds' correlations."""
        return float(
            np.linalg.norm(
                self.prototypes - _point(span, self.whiteners, self.left_out), axis=1
            ).min()
        )

    def extended(self, spans: Sequence[Floats]) -> "Signature":
        """Also knows these spans, as after a check on another day."""
        if not spans:
            return self
        points = np.array([_point(span, self.whiteners, self.left_out) for span in spans])
        prototypes = np.vstack((self.prototypes, _means(points, _blocks(len(spans), 1))))
        links = np.minimum(self.links, _usual_links(spans))
        return structs.replace(self, prototypes=prototypes, links=links)


def fit_signature(spans: Sequence[Floats], channels: Sequence[str]) -> Signature | None:
    """From spans in order of time. None if there are too few, or only one channel."""
    if len(spans) < _FEWEST_BLOCKS * SPAN_S or spans[0].shape[1] < 2:
        return None
    # Blinks and frowns change the forehead's signal as much as another head does.
    forehead = tuple(i for i, name in enumerate(channels) if name.startswith(("Fp", "AF")))
    left_out = forehead if len(channels) - len(forehead) >= _FEWEST_COMPARED else ()
    mean = _narrowed(np.mean(spans, axis=0), left_out)
    whiteners = np.array([inverse_root(band) for band in mean])
    points = np.array([_point(span, whiteners, left_out) for span in spans])
    blocks = _blocks(len(spans), _FEWEST_BLOCKS)
    prototypes = _means(points, blocks)
    distances = np.column_stack([np.linalg.norm(points - each, axis=1) for each in prototypes])
    # A span is judged without its own stretch of time, as a later one will be.
    distances[np.abs(blocks[:, None] - np.arange(len(prototypes))) <= 1] = np.inf
    usual, far = np.quantile(distances.min(axis=1), (0.5, 0.95))
    limit = float(max(2 * usual, 1.25 * far, 1e-6))
    return Signature(whiteners, prototypes, limit, _usual_links(spans), left_out)


def links_of(span: Floats) -> Floats:
    """Each channel's strongest correlation with another, at 8-32 Hz."""
    return np.asarray(np.abs(span[1] - np.eye(span.shape[1])).max(axis=1))


@lru_cache(maxsize=16)
def _compared(n_channels: int, left_out: tuple[int, ...]) -> Ints:
    kept = np.setdiff1d(np.arange(n_channels), left_out)
    spread = np.linspace(0, len(kept) - 1, min(len(kept), _MOST_COMPARED))
    return np.asarray(kept[spread.round().astype(int)])


def _usual_links(spans: Sequence[Floats]) -> Floats:
    return np.asarray(np.quantile([links_of(span) for span in spans], 0.25, axis=0), float)


def _narrowed(span: Floats, left_out: tuple[int, ...]) -> Floats:
    picked = _compared(span.shape[1], left_out)
    part = span.take(picked, axis=1).take(picked, axis=2)
    return np.asarray((1 - _SHRINKAGE) * part.astype(float) + _SHRINKAGE * np.eye(len(picked)))


def _point(span: Floats, whiteners: Floats, left_out: tuple[int, ...]) -> Floats:
    return np.concatenate(list(map(tangent_vector, _narrowed(span, left_out), whiteners)))


def _blocks(n_spans: int, fewest: int) -> Ints:
    n_blocks = min(max(n_spans // _SPANS_A_PROTOTYPE, fewest), _MOST_PROTOTYPES)
    return np.arange(n_spans) * n_blocks // n_spans


def _means(points: Floats, blocks: Ints) -> Floats:
    return np.array([points[blocks == block].mean(axis=0) for block in np.unique(blocks)])
