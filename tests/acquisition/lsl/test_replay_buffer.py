"""How long a fast replay's samples wait for its markers, on a clock of the test's own."""

import math

import numpy as np
import pytest

from acquisition.lsl.replay_buffer import FastReplayBuffer
from acquisition.lsl.samples import Samples

STEP_S = 0.01


def waits(speed, markers_read_until=lambda now: now):
    """Of each chunk in a replay of five seconds."""
    head_start, found = FastReplayBuffer(), []
    for n in range(1000):
        now = n * STEP_S
        chunks = [Samples(np.array([n]), np.array([now * speed]), now)] if n < 500 else []
        head_start.add(chunks, now * speed, now)
        for each in head_start.release(now, markers_read_until(now)):
            assert each.raw[0] == len(found)
            assert each.due_at == pytest.approx(now)
            found.append(now - each.raw[0] * STEP_S)
    assert len(found) == 500 and not head_start.is_holding
    return found


@pytest.mark.parametrize(("speed", "longest_s"), [(1.5, 0), (3.9, 0), (8, 0.5), (100, 0.96)])
def test_the_wait_grows_with_the_speed(speed, longest_s):
    assert max(waits(speed)) == pytest.approx(longest_s, abs=0.03)


def test_without_marker_streams_nothing_waits():
    assert max(waits(100, lambda now: math.inf)) == 0


def test_a_stuck_marker_reader_holds_samples_longer_but_not_for_ever():
    assert 2 < max(waits(100, lambda now: 0.0)) < 3
