"""When a source hands its samples over: after rests, and never far ahead of their markers."""

import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from acquisition.lsl.base_source import Waiting
from acquisition.lsl.directory import Directory
from acquisition.lsl.samples import Samples, with_samples_joined
from acquisition.lsl.slips import SlipDetector
from acquisition.lsl.source import StreamSource
from acquisition.types import Marker, SourceOptions, Timing
from classifiers.signal.path import LATEST_MARKER_S
from tests.harness import wait_until
from tests.signals import noise

RATE = 256


@contextmanager
def reading(cap, deliver, one_of_many=False):
    source = StreamSource(Directory(), SourceOptions(stream=cap.name), deliver, one_of_many)
    source.start()
    try:
        cap.connected()
        yield source
    finally:
        source.stop()
        source.join()


def stamps_of(heard):
    return np.concatenate([[], *(each.stamps for each in heard if isinstance(each, Samples))])


@pytest.mark.parametrize("held_up_by", ["sender", "reader"])
def test_in_a_fast_replay_the_samples_wait_for_a_marker_that_is_held_up(sender, held_up_by):
    cap, heard, lateness = sender(RATE, ["C3", "C4"]), [], []
    # As on a busy machine: half a second, in which 25 s of signal are sent.
    markers = [(at, "yes", at + 25 * (held_up_by == "sender")) for at in (20, 50)]

    def deliver(item):
        if isinstance(item, Marker):
            time.sleep(0.5 * (held_up_by == "reader"))
            lateness.append(stamps_of(heard).max() - item.time)
        heard.append(item)

    with reading(cap, deliver):
        stamps = np.arange(80 * RATE) / RATE
        cap.play(noise(RATE, 80), stamps, markers, speed=50)
        wait_until(lambda: len(lateness) == 2 and len(stamps_of(heard)) == len(stamps))
    assert max(lateness) < LATEST_MARKER_S


def test_samples_that_wait_for_markers_outlast_their_sender(sender):
    cap, heard, stamps = sender(RATE, ["C3", "C4"]), [], np.arange(60 * RATE) / RATE

    def deliver(item):
        if isinstance(item, Marker):
            time.sleep(3)  # so that the last samples are still held when the sender goes
        heard.append(item)

    with reading(cap, deliver):
        cap.play(noise(RATE, 60), stamps, [(50, "yes")], speed=50)
        time.sleep(1)
        cap.close()
        wait_until(lambda: any(isinstance(each, Waiting) and "lost" in each.why for each in heard))
        assert len(stamps_of(heard)) == len(stamps)


def test_a_resting_reader_hands_over_every_sample_in_fewer_chunks(sender):
    cap, heard, stamps = sender(RATE, ["C3", "C4"]), [], np.arange(6 * RATE) / RATE
    with reading(cap, heard.append, one_of_many=True) as source:
        source.idle_sleep.allow(0.0)
        origin = cap.play(noise(RATE, 6), stamps, [(3.3, "yes")], speed=1, chunk=4)
        wait_until(lambda: len(stamps_of(heard)) == len(stamps))
    np.testing.assert_allclose(stamps_of(heard), origin + stamps, atol=0.05, rtol=0)
    assert sum(isinstance(each, Samples) for each in heard) < len(stamps) / 4 / 3
    assert [each.label for each in heard if isinstance(each, Marker)] == ["yes"]


def watched_for_a_while():
    detector = SlipDetector(RATE, own_clock=False)
    for first in range(0, 4 * RATE, 8):
        detector.feed(chunk(first, 8), (first + 8) / RATE)
    return detector


def chunk(first, n, step_s=0.0):
    return Samples(np.zeros((n, 1)), (first + np.arange(n)) / RATE + step_s, 0.0)


def test_samples_that_lay_unwatched_before_a_silence_are_no_slip():
    detector = watched_for_a_while()
    assert detector.feed(chunk(4 * RATE, 16), 4.5, unwatched=True) == []
    assert [type(each) for each in detector.tick(6.0)] == [Samples]


def test_a_step_among_unwatched_samples_is_not_excused():
    detector = watched_for_a_while()
    assert detector.feed(chunk(4 * RATE, 16, step_s=-0.3), 4.5, unwatched=True) == []
    assert isinstance(told := detector.tick(6.0)[0], Timing) and told.state == "slipped"


def test_stale_samples_are_never_joined_to_fresh_ones():
    parts = [replace(chunk(8 * i, 8), due_at=100 + 8 * i / RATE) for i in range(128)]
    joined = with_samples_joined([*parts[:4], Timing("checked"), *parts[4:]])
    np.testing.assert_array_equal(stamps_of(joined), stamps_of(parts))
    assert joined[1] == Timing("checked")
    assert max(len(each.stamps) for each in joined[2:]) == RATE / 4
