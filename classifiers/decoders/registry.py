"""Every decoder. The first is the urgent one, for which the others wait."""

from classifiers.decoders.attention import AttentionDecoder
from classifiers.decoders.bands import BandsDecoder
from classifiers.decoders.base import Decoder
from classifiers.decoders.choice import ChoiceDecoder
from classifiers.decoders.emotion import EmotionDecoder
from classifiers.decoders.quality import QualityDecoder
from classifiers.decoders.stability import StabilityDecoder

DECODERS: tuple[type[Decoder], ...] = (
    ChoiceDecoder,
    QualityDecoder,
    StabilityDecoder,
    BandsDecoder,
    AttentionDecoder,
    EmotionDecoder,
)
