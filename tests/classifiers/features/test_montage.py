import pytest

from classifiers.attention.decoder import AttentionDecoder, AttentionSettings
from classifiers.core.decoder import Setup
from classifiers.emotion.decoder import EmotionDecoder, EmotionSettings
from tests.classifiers.signals import decode, gaussian


@pytest.mark.parametrize(
    ("channels", "named", "placement"),
    [
        (("T8", "Pz", "T7", "Fz"), (), "paper"),
        (("TP9", "AF7", "AF8", "TP10"), (), "nearest"),
        (("Ch1", "Ch2", "Ch3"), (), "guess"),
        (("Cz", "Ch2"), (), "guess"),
        (("Ch1", "Ch2", "Ch3"), ("Ch3", "Ch1"), "chosen"),
    ],
)
def test_attention_and_emotion_say_what_their_channels_are_worth(channels, named, placement):
    setup = Setup((AttentionSettings(channels=named), EmotionSettings(channels=named)))
    for decoder in (AttentionDecoder, EmotionDecoder):
        assert {each.placement for each in decode(decoder, gaussian(3, channels), setup)} == {
            placement
        }
