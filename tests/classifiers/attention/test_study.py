from dataclasses import replace

import numpy as np
import pytest

from acquisition.errors import UserError
from classifiers.attention.decoder import AttentionDecoder
from classifiers.attention.study import cut_attention_epochs, study_attention
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated

STIMULI = {"attend": "attend", "ignore": "ignore"}


def attention(*recordings, **options):
    parts = [cut_attention_epochs(each, STIMULI, **options) for each in recordings]
    return study_attention(parts, STIMULI)


def session():
    return simulated("attention", 91, ("Pz", "Cz", "Fz"))


def test_the_study_agrees_with_the_live_decoder():
    live = signals.decode(AttentionDecoder, session())[-1].attend
    found = attention(session()).conditions["attend"].coupling
    assert found.epochs == live.epochs
    # Each draws its own added noise, which is most of what there is at 40 Hz.
    for band in ("delta", "theta", "alpha"):
        assert found.coherence[band] == pytest.approx(live.coherence[band], abs=0.02)
    for pair in ("delta-theta", "theta-alpha"):
        assert found.bicoherence[pair] == pytest.approx(live.bicoherence[pair], abs=0.02)


def test_the_sweeps_show_noise_and_position():
    attend = attention(session()).conditions["attend"]
    by_noise = [point.coherence["theta"] for point in attend.by_noise.values()]
    assert by_noise[0] > by_noise[-1]
    by_centre = {at: point.coherence["theta"] for at, point in attend.by_centre.items()}
    assert 200 <= max(by_centre, key=by_centre.get) <= 400
    assert by_centre[-250] < 0.3
    assert attend.by_noise[10] == attend.by_centre[250] == attend.coupling


def test_five_percent_of_the_attention_map_passes_on_noise():
    markers = [(1.0 + i, ("attend", "ignore")[i % 2]) for i in range(200)]
    found = attention(gaussian(203, ("Fz", "Pz"), markers=markers)).conditions.values()
    passed = [values > each.levels for each in found for values in each.bicoherence.values()]
    assert np.mean(passed) == pytest.approx(0.05, abs=0.02)


def test_each_condition_may_come_from_its_own_file_and_damage_is_left_out():
    def only(label):
        return replace(session(), markers=tuple(m for m in session().markers if m.label == label))

    found = attention(signals.with_nan(only("attend"), 31.1, 31.2), only("ignore"))
    assert (found.conditions["attend"].coupling.epochs, found.rejected) == (29, 1)
    with pytest.raises(UserError, match=r"labelled ignore\. The labels are: attend"):
        attention(only("attend"))


def test_two_named_channels_are_taken_in_their_order():
    assert attention(session(), channels=["Pz", "Cz"]).channels == ("Pz", "Cz")
    assert attention(session(), channels=["Pz"]).conditions["attend"].coupling.coherence is None
