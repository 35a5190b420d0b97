from dataclasses import replace

import msgspec
import numpy as np
import pytest

from acquisition.errors import UserError
from acquisition.types import Interruption
from classifiers.attention.decoder import AttentionDecoder, AttentionSettings
from classifiers.attention.measure import half_difference_percent, relative_percent
from classifiers.core.decoder import Setup
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated
from tests.signals import with_gap


def decode(recording, chunk=None, channels=(), **settings):
    setup = Setup((AttentionSettings(**settings),), channels=channels)
    return signals.decode(AttentionDecoder, recording, setup, chunk)


def session():
    return simulated("attention", 90, ("Pz", "Cz", "Fz"))


def test_the_papers_simulation_gives_its_figures():
    found = decode(signals.paper_simulation(), epochs=144)[-1].attend
    assert found.epochs == 144
    assert found.bicoherence_level == pytest.approx(0.02, abs=0.001)
    assert found.bicoherence.pop("theta-alpha") > 0.9
    assert max(found.bicoherence.values()) < 0.3
    for band in ("theta", "alpha"):
        assert found.coherence.pop(band) == pytest.approx(0.98, abs=0.02)
    assert max(found.coherence.values()) < 0.2


def test_about_five_percent_of_pairs_pass_on_gaussian_noise():
    payloads = decode(gaussian(1500, ("Fz", "Pz")), epochs=20)[9::10]
    assert {payload.continuous.epochs for payload in payloads} == {20}
    share = np.mean([len(payload.continuous.significant) / 10 for payload in payloads])
    assert share == pytest.approx(0.05, abs=0.02)


def test_both_ratios_give_the_papers_numbers():
    assert half_difference_percent(0.804, 0.079) == pytest.approx(36.25)
    assert relative_percent(0.804, 0.079) == pytest.approx(918, abs=0.5)
    assert relative_percent(0.5, 0) is None


def test_attended_epochs_are_coupled_and_ignored_ones_are_not():
    last = decode(session(), epochs=25)[-1]
    assert (last.mode, last.channels, last.continuous) == ("markers", ["Fz", "Pz"], None)
    assert (last.attend.epochs, last.ignore.epochs) == (25, 25)
    assert "theta-alpha" in last.attend.significant
    assert "theta-alpha" not in last.ignore.significant
    attend, ignore = last.attend.coherence["theta"], last.ignore.coherence["theta"]
    assert attend > 0.7 > 0.3 > ignore
    ratio = last.ratios.coherence["theta"]
    assert ratio.half_difference_percent == pytest.approx((attend - ignore) * 50, rel=1e-5)


def test_the_window_can_be_moved_off_the_response():
    assert decode(session(), start_s=0.8)[-1].attend.coherence["theta"] < 0.3


@pytest.mark.parametrize("rate", [100.0, 250.0, 499.7])
def test_without_markers_windows_are_consecutive_and_figures_come_early(rate):
    payloads = decode(gaussian(6, ("Fz", "Pz"), rate))
    assert {payload.mode for payload in payloads} == {"continuous"}
    assert payloads[0].reason == "warming_up"
    assert payloads[2].continuous.epochs >= 4


def test_consecutive_windows_resume_when_markers_stop():
    payloads = decode(gaussian(12, ("Fz", "Pz"), markers=[(2.2, "go")]), attend="go", idle_s=4)
    assert [payload.mode[0] for payload in payloads] == list("ccmcccccc")
    assert payloads[-1].continuous.epochs == 12


@pytest.mark.parametrize("paradigm", ["attention", "idle"])
def test_chunking_changes_nothing(paradigm):
    recording = simulated(paradigm, 16, ("Fz", "Pz"), rate=250.0)
    whole = decode(recording)
    assert whole[-1].reason is None
    assert decode(recording, chunk=7) == whole


def test_late_and_repeated_markers_give_the_same_epochs():
    recording = session()
    late = [(round((m.time + 1.2) * 256), m) for m in recording.markers[:20] for _ in range(2)]
    expected = [payload for payload in decode(recording) if payload.mode == "markers"][19]
    found = [p for p in decode(replace(recording, journal=tuple(late))) if p.mode == "markers"]
    assert len(found) == 20
    assert found[-1].attend.coherence == pytest.approx(expected.attend.coherence, abs=0.05)


def test_an_interruption_drops_the_epoch_under_way():
    recording = gaussian(5, ("Fz", "Pz"), markers=[(2.0, "attend")])
    journal = ((512, recording.markers[0]), (540, Interruption()))
    assert all(p.mode == "continuous" for p in decode(replace(recording, journal=journal)))


@pytest.mark.parametrize(
    ("damage", "reason"), [(signals.with_nan, "bad_channel"), (with_gap, "gap")]
)
def test_damaged_epochs_are_left_out_with_the_reason(damage, reason):
    payloads = decode(damage(session(), 31.1, 31.3))
    refused = [payload for payload in payloads if payload.reason == reason]
    assert refused[0].condition == "attend"
    assert refused[0].attend is None
    assert payloads[-1].attend.epochs == 29
    assert payloads[-1].attend.coherence["theta"] > 0.7


def test_one_channel_gives_bicoherence_alone():
    last = decode(gaussian(5, ("ear",)))[-1]
    assert (last.channels, last.continuous.coherence) == (["ear"], None)
    assert len(last.continuous.bicoherence) == 10


def test_a_general_selection_is_searched_and_the_own_setting_is_exact():
    recording = gaussian(1, ("Fz", "Pz", "O1", "F3", "C4"))
    assert decode(recording, channels=("O1", "F3", "O1"))[0].channels == ["F3", "O1"]
    assert decode(recording, channels=("C4",))[0].channels == ["C4"]
    exact = Setup((AttentionSettings(channels=("O1", "Fz")),))
    assert signals.decode(AttentionDecoder, recording, exact)[0].channels == ["O1", "Fz"]
    with pytest.raises(UserError, match="The channels are: Fz, Pz"):
        signals.decode(AttentionDecoder, recording, Setup((AttentionSettings(channels=("T7",)),)))


@pytest.mark.parametrize("settings", [{"channels": ["a", "b", "c"]}, {"attend": "ignore"}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(settings, AttentionSettings)
