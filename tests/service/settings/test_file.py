from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Setup
from classifiers.stability.decoder import StabilitySettings
from service.settings.file import load_configuration

FIXTURE = Path(__file__).parents[2] / "fixtures" / "settings-v1.toml"


def loaded(folder, content, **flags):
    path = folder / "settings.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_configuration(path, flags)


def test_the_first_format_still_opens_whole():
    configuration = load_configuration(FIXTURE, {})
    first, second = configuration.headsets
    assert (first.headset, first.mains, first.unit, second.mains) == ("Zoë", 50, "µV", 60)
    assert first.model_paths == (str(FIXTURE.with_name("choice-v1.ayenay")),)
    assert (configuration.service.prefix, configuration.service.max_age_s) == ("lab/eeg", 1.5)
    setup = Setup(configuration.decoders)
    assert setup.settings_of(StabilitySettings).threshold == 2.5
    assert setup.settings_of(ChoiceSettings).triggers == ("marker",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_as_people_save_it(tmp_path, encoding):
    text = FIXTURE.read_text("utf-8")
    saved = text.replace("\n", "\r\n\r\n").replace("max_age_s", "Max-Age-S").encode(encoding)
    assert loaded(tmp_path, saved) == loaded(tmp_path, text)


def test_flags_override_the_file(tmp_path):
    text = 'headset = "a"\nstream = "s"\n[choice]\naccepted_error = 0.2\ntriggers = "marker"'
    found = loaded(tmp_path, text, headset="b", stream=None, choice={"accepted_error": 0.05})
    assert (found.headsets[0].headset, found.headsets[0].stream) == ("b", "s")
    assert ChoiceSettings(triggers=("marker",), accepted_error=0.05) in found.decoders


def test_a_value_may_be_written_as_its_flag_takes_it(tmp_path):
    found = loaded(tmp_path, 'http = 8000\n[choice]\nway = "Flicker"\nhz = "15,20"')
    assert found.service.http == "8000"
    assert ChoiceSettings(way="flicker", hz=(15, 20)) in found.decoders


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('strem = "a"', "Did you mean 'stream'"),
        ("[stability]\ntreshold = 2", "Did you mean 'threshold'"),
        ("[stabilty]", "Did you mean 'stability'"),
        ('[[headsets]]\nmodle = "a"', "Did you mean 'model'"),
        ('[choice]\nbroker = "a"', "top of the file"),
        ('way = "blink"', r"'way' in the table \[choice\]"),
        ("call_pace = 1.5", r"'pace' in the table \[call\]"),
        ('password = "a"', "password_file"),
        ("max_age_s = 1,5", "with a point"),
        ("max_age_s = -1", "max_age_s"),
        ("stream = “a”", "straight quotes"),
        ('model = "C:\\Users\\me"', "single quotes"),
        ("My settings\nrate = 1", "with #"),
        ("choice = 3", "table"),
    ],
)
def test_mistakes_name_their_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        loaded(tmp_path, text)


@given(st.data())
def test_a_cut_or_corrupt_file_opens_or_is_refused(tmp_path_factory, data):
    content = FIXTURE.read_bytes()
    start = data.draw(st.integers(0, len(content)))
    stop = data.draw(st.sampled_from([start, start + 1, start + 20, len(content)]))
    damaged = content[:start] + data.draw(st.binary(max_size=3)) + content[stop:]
    try:
        assert loaded(tmp_path_factory.mktemp("settings"), damaged).headsets
    except UserError as error:
        assert "settings.toml" in str(error)
