from dataclasses import replace

import numpy as np
import pytest

from acquisition.errors import UserError
from acquisition.simulator.person import MUSE_CHANNELS
from acquisition.types import Marker, Question
from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.markers import CLOSE, OPEN, ROUND, ROUND_SWAPPED, SPOILED
from classifiers.choice.payload import Choice
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways.flicker.electrodes import choose_electrodes
from classifiers.choice.ways.flicker.response import evidence
from classifiers.core.decoder import Setup
from tests.classifiers.signals import decode, simulated, with_nan
from tests.signals import with_gap

HZ = (15.0, 20.0)
BACK = ("O1", "Oz", "O2", "Pz")


def choices(recording, hz=HZ, chunk=None, **settings):
    setup = Setup((ChoiceSettings(hz=hz, **settings),))
    return [p for p in decode(ChoiceDecoder, recording, setup, chunk) if isinstance(p, Choice)]


def asked(swaps="0101", apart=6.0, start=14.0, channels=BACK, rate=256.0):
    """One question over an idle person."""
    rounds = [(start + n * apart, (ROUND, ROUND_SWAPPED)[int(s)]) for n, s in enumerate(swaps)]
    laid = [(start - 1, OPEN), *rounds, (start + len(swaps) * apart, CLOSE)]
    idle = simulated("idle", 42 if len(swaps) <= 4 else 66, channels, rate=rate)
    return replace(idle, markers=tuple(Marker(*each) for each in laid))


def with_wave(recording, hz, start=0.0, seconds=1000.0, size=5.0):
    time = recording.stamps
    wave = size * np.sin(2 * np.pi * hz * time) * (time >= start) * (time < start + seconds)
    return replace(recording, samples=(recording.samples + wave[:, None]).astype(np.float32))


def looking(recording, is_yes, hz=HZ, seconds=5.0):
    for marker in recording.markers:
        if marker.label in (ROUND, ROUND_SWAPPED):
            rate = hz[is_yes != (marker.label == ROUND)]
            recording = with_wave(recording, rate, marker.time, seconds)
    return recording


def marked(recording, *more):
    laid = sorted((*recording.markers, *(Marker(*each) for each in more)), key=lambda m: m.time)
    return replace(recording, markers=tuple(laid))


@pytest.mark.parametrize(
    ("channels", "rate"), [((), 256.0), (MUSE_CHANNELS, 256.0), (("E1",), 125.0)]
)
def test_the_simulated_person_is_understood(channels, rate):
    effect = 4.0 if len(channels) == 1 else 1.0
    recording = simulated("flicker-rounds", 66, channels, rate=rate, effect=effect)
    meant = [m.label.rpartition("-")[2] for m in recording.markers if "expect" in m.label]
    found = choices(recording, (15, 12))
    assert [each.answer for each in found] == meant
    assert {(each.way, each.trigger, each.model) for each in found} == {
        ("flicker", "question", None)
    }


def test_no_effect_gives_no_answer():
    found = choices(simulated("flicker-rounds", 66, effect=0.0), (15, 12))
    assert [(each.reason, each.rounds) for each in found] == [("no_reaction", 4)] * 2


@pytest.mark.parametrize("swaps", ["0101", "0000", "1111"])
@pytest.mark.parametrize("is_yes", [True, False])
def test_an_answer_takes_two_rounds_however_strong(swaps, is_yes):
    (choice,) = choices(looking(asked(swaps), is_yes))
    assert (choice.answer, choice.rounds, round(choice.t)) == ("yes" if is_yes else "no", 2, 22)


def test_chunking_changes_nothing():
    recording = looking(asked(apart=3.5), True, seconds=3)
    assert choices(recording, chunk=37) == choices(recording)


@pytest.mark.parametrize("swaps", ["01010101", "00000000", "00110011"])
@pytest.mark.parametrize(("hz", "size"), [(15, 20), (15.1, 2), (40, 2)])
def test_a_steady_line_is_no_answer(swaps, hz, size):
    assert choices(with_wave(asked(swaps), hz, size=size))[0].answer == "unsure"


def test_a_line_is_doubted_when_nothing_came_before():
    assert choices(with_wave(asked("0000", start=1.5), 15))[0].answer == "unsure"


def test_alpha_that_starts_with_the_question_is_no_answer():
    dozing = with_wave(asked("0000"), 10, start=14, size=30)
    assert choices(dozing, (10, 14))[0].answer == "unsure"
    assert choices(looking(asked(), True, (10, 14)), (10, 14))[0].answer == "yes"


def test_looking_between_the_patches_is_no_answer():
    between = with_wave(with_wave(asked("0000"), 15, start=14), 20, start=14, size=3.5)
    assert choices(between)[0].reason == "no_reaction"


@pytest.mark.parametrize("n_channels", [1, 4, 16])
def test_noise_is_evidence_against_a_response_at_any_gain(n_channels):
    noise = np.random.default_rng(0).normal(size=(60, 960, n_channels))
    at_back = np.ones(n_channels, bool)
    found = np.array([evidence(each, (15, 30), (20,), (50,), at_back) for each in noise])
    assert found.mean() < -0.5
    assert (found > 2.3).mean() < 0.05
    assert evidence(1e4 * noise[0], (15, 30), (20,), (50,), at_back) == pytest.approx(found[0])


def test_a_faster_presenter_sets_the_pace():
    (choice,) = choices(looking(asked(apart=3.0), False, seconds=3))
    assert (choice.answer, choice.rounds, round(choice.t)) == ("no", 2, 19)


def test_the_length_of_a_round_is_a_setting():
    late_looks = with_wave(with_wave(asked("01"), 15, 17, 2, size=15), 20, 23, 2, size=15)
    assert choices(late_looks)[0].answer == "yes"
    assert choices(late_looks, round_s=3)[0].answer == "unsure"


def test_rounds_that_overlap_do_not_count_the_same_signal_twice():
    hurried = with_wave(asked("0000", apart=0.5), 15, start=14)
    assert [(each.answer, each.rounds) for each in choices(hurried)] == [("unsure", 1)]


def test_close_ends_the_last_round_unless_it_comes_early():
    early = marked(looking(asked(), True), (20.1, CLOSE))
    assert choices(early)[0].answer == "yes"
    # The signal after a late close is another question's, and here it has the other rate.
    late = with_wave(looking(asked(), True, seconds=3), 15, start=23, size=50)
    assert choices(marked(late, (23, CLOSE)))[0].answer == "yes"
    assert choices(marked(with_wave(with_wave(asked(), 15, 14, 5), 20, 23), (23, CLOSE)))[0].reason


@pytest.mark.parametrize("spoiled_at", [14.5, 18.9])
def test_a_round_with_dropped_frames_counts_for_nothing_even_if_it_ended_early(spoiled_at):
    (choice,) = choices(marked(looking(asked(), True), (spoiled_at, SPOILED)))
    assert (choice.answer, choice.rounds, round(choice.t)) == ("yes", 2, 28)


def test_a_round_with_lost_samples_counts_for_nothing():
    (choice,) = choices(with_gap(looking(asked(), True), 21.2, 21.8))
    assert (choice.answer, choice.rounds, round(choice.t)) == ("yes", 2, 28)


def test_a_round_ends_once_it_has_given_its_worth_and_leaves_the_next_its_full_length():
    # As on the page, the second round follows soon. Its response comes only after 3.5 s.
    recording = with_wave(with_wave(asked("01", apart=3.2), 15, 14, 2.2), 20, 20.7, 1.5, size=15)
    recording = marked(replace(recording, markers=recording.markers[:-1]), (23, CLOSE))
    update, choice = decode(ChoiceDecoder, recording, Setup((ChoiceSettings(hz=HZ),)))
    assert (update.rounds, update.window_t) == (1, pytest.approx(14, abs=0.01))
    assert choice.answer == "yes"
    assert 20.7 < choice.t < 22


def test_rounds_run_their_full_length_once_a_rate_has_shown_on_both_sides():
    recording = with_wave(asked("010"), 15, start=14)
    # A close so soon lets the last round run on, and the question ends when that round does.
    (choice,) = choices(marked(recording, (26.1, CLOSE)))
    assert (choice.answer, choice.rounds, round(choice.t)) == ("unsure", 3, 31)


def test_a_steady_line_does_not_end_a_round_that_the_person_needs():
    recording = with_wave(with_wave(asked("0"), 20, size=20), 15, 17, 2, size=15)
    update, _ = decode(ChoiceDecoder, recording, Setup((ChoiceSettings(hz=HZ),)))
    assert update.p_yes > 0.9


@pytest.mark.parametrize("late_s", [0.3, 4, 9])
def test_late_markers_change_nothing(late_s):
    recording = looking(asked(), False)
    journal = tuple((round((each.time + late_s) * 256), each) for each in recording.markers[:4])
    assert choices(replace(recording, journal=journal)) == choices(recording)


@pytest.mark.parametrize("is_looking", [True, False])
def test_one_of_four_is_selected_by_a_look_and_not_by_a_line(is_looking):
    sides = ("1,2", "1,3", "2,4", "1,4")
    recording = marked(
        replace(asked(), markers=()),
        (13, f"{OPEN}:4"),
        *((14 + 6 * n, f"{ROUND}:{each}") for n, each in enumerate(sides)),
        (38, CLOSE),
    )
    for n, side in enumerate(sides):
        recording = with_wave(recording, HZ[is_looking and "1" not in side], 14 + 6 * n, 5)
    selection = decode(ChoiceDecoder, recording, Setup((ChoiceSettings(hz=HZ),)))[-1]
    assert selection.option == (1 if is_looking else None)


def test_it_goes_on_without_a_broken_electrode_but_not_with_the_forehead_alone():
    recording = looking(asked(channels=MUSE_CHANNELS), True)
    assert choices(with_nan(recording, 0, 42, [0]))[0].answer == "yes"
    (choice,) = choices(with_nan(recording, 0, 42, [0, 3]))
    assert (choice.reason, choice.bad_channels) == ("bad_channel", ["TP9", "TP10"])


def test_electrodes_at_the_back_are_chosen():
    cap = ["Fp1", "C3", "Cz", "P3", "Pz", "PO7", "O1", "O2"]
    assert [cap[i] for i in choose_electrodes(cap)] == cap[3:]
    assert choose_electrodes(MUSE_CHANNELS) == [0, 1, 2, 3]
    assert len(choose_electrodes([f"E{n}" for n in range(64)])) == 16


@pytest.mark.parametrize(
    ("hz", "expected"), [((13, 17), None), (None, "no_rates"), ((13, 26), "no_rates")]
)
def test_a_question_brings_its_own_rates(hz, expected):
    recording = looking(asked(), True, (13, 17))
    events = (Question(13.0, "7", "Tea?", "flicker", hz), *recording.markers[1:])
    journal = tuple((round(each.time * 256), each) for each in events)
    (choice,) = choices(replace(recording, journal=journal), None)
    assert (choice.answer, choice.reason) == ("unsure" if expected else "yes", expected)


def test_a_setup_that_cannot_work_is_refused():
    with pytest.raises(UserError, match="--hz"):
        choices(asked(), None, way="flicker")
    with pytest.raises(UserError, match="sampled at 125 Hz"):
        choices(asked(rate=125.0), (15, 70))
