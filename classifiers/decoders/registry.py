"""Every decoder. At equal `due` they run in this order, so the choice goes out first."""

from classifiers.decoders.bands import BandsDecoder
from classifiers.decoders.base import Decoder
from classifiers.decoders.quality import QualityDecoder
from classifiers.decoders.stability import StabilityDecoder

DECODERS: tuple[type[Decoder], ...] = (
    QualityDecoder,
    StabilityDecoder,
    BandsDecoder,
)
