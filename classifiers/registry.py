"""Every decoder. One that is listed here has a topic, a settings table and a schema."""

from acquisition.errors import UserError, listing
from classifiers.attention.decoder import AttentionDecoder
from classifiers.bands.decoder import BandsDecoder
from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.ways import way_named
from classifiers.core.decoder import Decoder, Payload
from classifiers.core.model import Model
from classifiers.emotion.decoder import EmotionDecoder
from classifiers.gestures.call import CallDecoder
from classifiers.gestures.decoder import GestureDecoder
from classifiers.quality.decoder import QualityDecoder
from classifiers.stability.decoder import StabilityDecoder

DECODERS: list[type[Decoder]] = [
    ChoiceDecoder,
    CallDecoder,
    GestureDecoder,
    QualityDecoder,
    StabilityDecoder,
    BandsDecoder,
    AttentionDecoder,
    EmotionDecoder,
]


def model_types() -> dict[str, type[Model]]:
    kinds = (kind for decoder in DECODERS for kind in decoder.model_types)
    return {str(kind.__struct_config__.tag): kind for kind in kinds}


def payload_types() -> dict[str, type[Payload]]:
    """What the decoders publish, by the last level of its topic."""
    kinds = (kind for d in DECODERS for kind in (d.payload_type, *d.other_payload_types))
    return {kind.kind: kind for kind in kinds}


def model_type_for(decoder: str, way: str | None) -> type[Model]:
    """The kind of model that `train` makes for these two options."""
    if decoder not in (kinds := model_types()):
        raise UserError(f"The decoder is one of {listing(kinds)}, not {decoder!r}.")
    if way is None:
        return kinds[decoder]
    if not (kind := way_named(way).model_type):
        raise UserError(f"The {way} way needs no training. Measure it with `evaluate`.")
    if decoder != ChoiceDecoder.payload_type.kind and kinds[decoder] is not kind:
        raise UserError(f"A way goes with the decoder choice, not {decoder}.")
    return kind
