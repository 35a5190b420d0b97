from typing import ClassVar

import jsonschema_rs
import msgspec

from classifiers.core.decoder import EverySecond, Measurement, Settings
from classifiers.registry import DECODERS
from service.engine import decode
from service.messages import Envelope
from service.mqtt.contract import asyncapi, json_schema
from service.settings.file import load_configuration
from tests.signals import recording_of, tone


class PeakSettings(Settings, frozen=True):
    gain: float = 1.0


class Peak(Measurement, kw_only=True):
    """The highest sample of the last second."""

    kind: ClassVar[str] = "peak"

    microvolts: float


class PeakDecoder(EverySecond):
    payload_type = Peak
    settings_type = PeakSettings

    def __init__(self, signal, setup):
        super().__init__(signal, setup)
        self.gain = setup.settings_of(PeakSettings).gain

    def measure(self, stop):
        highest = float(self.signal.raw.read(stop - self.signal.second, stop).max())
        yield Peak(sample=stop - 1, t=self.signal.time_at(stop - 1), microvolts=self.gain * highest)


def test_one_line_of_registration_gives_a_topic_a_settings_table_and_a_schema(tmp_path):
    (tmp_path / "ayenay.toml").write_text("[peak]\ngain = 3\n")
    DECODERS.append(PeakDecoder)
    try:
        configuration = load_configuration(tmp_path / "ayenay.toml", {})
        setup = configuration.headsets[0].load_setup(configuration.decoders)
        messages = list(decode(recording_of(tone(8, 256, 2), 256), setup, Envelope()))
        schema, channels = json_schema("peak"), asyncapi()["channels"]
    finally:
        DECODERS.remove(PeakDecoder)
    peaks = [message.payload for message in messages if message.topic == "ayenay/default/peak"]
    assert [peak.microvolts for peak in peaks] == [30, 30]
    assert "microvolts" in schema["required"]
    jsonschema_rs.validate(schema, msgspec.to_builtins(peaks[0]))
    assert channels["peak"]["address"] == "{prefix}/{headset}/peak"
