"""`hum`, a way that the product does not have: 24 Hz at O1 means the yes side, and 32 Hz no."""

from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.ways import WAYS
from tests.service.toy_way.way import HumWay


def register():
    WAYS[HumWay.name] = HumWay  # This is the one line of registration.
    ChoiceDecoder.model_types += (HumWay.model_type,)  # It read `WAYS` when it was imported.
