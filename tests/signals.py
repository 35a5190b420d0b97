"""Small helpers for tests that run the engine in this process."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

from acquisition.types import Chunk, Interruption, Recording
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Setup
from classifiers.core.schedule import run_recording
from classifiers.registry import DECODERS
from classifiers.signal.path import Signal
from service.engine import Engine
from service.messages import Envelope


def recording_of(samples, rate, channels=None, stamps=None, markers=()):
    samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
    channels = channels or tuple(f"Ch{i + 1}" for i in range(samples.shape[1]))
    stamps = np.arange(len(samples)) / rate if stamps is None else stamps
    return Recording("test", rate, tuple(channels), samples, stamps, tuple(markers))


def tone(hz, rate, seconds, amplitude=10.0):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def noise(rate, seconds, n_channels=2, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (round(rate * seconds), n_channels))


def with_model(model, **settings):
    return Setup((ChoiceSettings(**settings),), (model,))


def payloads(recording, kind, setup=None):
    """Only the decoder of that kind runs. test_engine.py shows that the others change nothing."""
    setup, envelope = setup or Setup(), Envelope()
    signal = Signal(recording.rate, recording.channels, setup.notch)
    decoders = [
        decoder(signal, setup)
        for decoder in DECODERS
        if kind in {each.kind for each in (decoder.payload_type, *decoder.other_payload_types)}
    ]
    found = run_recording(recording, signal, decoders)
    return [envelope.wrap(each).payload for each in found if each.kind == kind]


def marker_choices(recording, model):
    return payloads(recording, "choice", with_model(model, triggers=("marker",)))


def responses(recording):
    return [marker for marker in recording.markers if marker.label in ("yes", "no")]


def with_gap(recording, start_s, stop_s):
    """The recording with a stretch of its samples lost."""
    kept = (recording.stamps < start_s) | (recording.stamps >= stop_s)
    return replace(recording, samples=recording.samples[kept], stamps=recording.stamps[kept])


def run_in_chunks(recording, setup, sizes, marker_delay_s=0.0, put_off=False):
    """Each marker is fed before the chunk that reaches its time plus the delay."""
    engine = Engine(recording.rate, recording.channels, setup, Envelope())
    markers, messages, start, turn = list(recording.markers), [], 0, 0
    while start < len(recording.stamps):
        part = slice(start, start + sizes[turn % len(sizes)])
        reached = recording.stamps[part].max() + 1 / recording.rate
        while markers and markers[0].time + marker_delay_s <= reached:
            messages += engine.feed(markers.pop(0), put_off)
        messages += engine.feed(Chunk(recording.samples[part], recording.stamps[part]), put_off)
        start, turn = part.stop, turn + 1
    messages += engine.feed(Interruption())
    return [message.payload for message in messages]


def assert_same(found, expected):
    """Equal but for the last of the six digits that a payload keeps."""

    def leaves(value):
        if isinstance(value, dict):
            value = [*value, *value.values()]
        if isinstance(value, list | tuple):
            return [leaf for inner in value for leaf in leaves(inner)]
        return [value]

    found, expected = (leaves(msgspec.to_builtins(each)) for each in (found, expected))
    assert len(found) == len(expected) > 0
    for one, other in zip(found, expected, strict=True):
        assert one == other or one == pytest.approx(other, rel=2e-5, abs=2e-6)
