import signal

import pytest

from acquisition.errors import UserError
from service.messages import Envelope, slug
from service.runtime.served_headsets import Shard, listed_headsets
from service.settings.definition import HeadsetSettings
from tests.harness import wait_until
from tests.signals import marker_choices


def test_a_fault_in_one_touches_no_other(serve, seen, sender, session, model, model_path, tmp_path):
    (tmp_path / "room.toml").write_text(
        f"""
        [choice]
        triggers = ["marker"]
        [[headsets]]
        stream = "a"
        model = '{model_path}'
        [[headsets]]
        stream = "b"
        model = '{model_path}'
        [[headsets]]
        stream = "c"
        headset = "third"
        model = '{model_path}'
        """
    )
    service = serve("--config", tmp_path / "room.toml")
    good, unmarked = sender(1024, session.channels, "a"), sender(1024, session.channels, "c")
    sender(1024, ["O1"], "b")
    seen.wait_for_status("waiting", "does not fit", "b")
    unmarked.connected().play(session.samples[:5120] * float("nan"), session.stamps[:5120])
    unmarked.close()
    good.connected().play_recording(session)
    expected = [choice.p_yes for choice in marker_choices(session, model)]
    found = seen.wait_for("choice", len(expected))
    assert [choice["p_yes"] for choice in found] == pytest.approx(expected, abs=0.001)
    assert {choice["headset"] for choice in found} == {"a"}
    service.stop(signal.SIGKILL)
    for headset in ("a", "b", "third"):
        seen.wait_for_status("offline", headset=headset)


def test_two_instances_share_out_a_pattern(serve, seen, sender, session, tmp_path):
    record = str(tmp_path / "{name}.xdf")
    instances = [serve("--stream", "cap*", "--record", record, "--shard", f"{i}/2") for i in (1, 2)]
    names = ["cap1", "cap2", "cap/../#3", "cap4"]
    outlets = [sender(1024, session.channels, name) for name in [*names, "other"]]
    for outlet in outlets[:4]:
        outlet.connected().play(session.samples[:2048], session.stamps[:2048])
    wait_until(lambda: len(seen.of("quality")) == 8)
    assert {each["headset"] for each in seen.of("quality")} == set(map(slug, names))
    assert {path.stem for path in tmp_path.glob("*.xdf")} == set(map(slug, names))
    instances[0].stop(signal.SIGKILL)
    for name in names[::2]:
        seen.wait_for_status("offline", headset=slug(name))
    assert all(seen.of("status", name)[-1]["state"] != "offline" for name in names[1::2])


def test_every_name_has_exactly_one_shard():
    for name in ("a", "cap-07", "Zoë", ""):
        assert sum(Shard(number, 3).serves_name(name) for number in (1, 2, 3)) == 1


def test_mistakes_in_a_roster():
    with pytest.raises(UserError, match="same `headset`"):
        listed_headsets([HeadsetSettings(stream=s, headset="x") for s in "ab"], Shard())
    with pytest.raises(UserError, match=r"must contain \{name\}"):
        listed_headsets([HeadsetSettings(stream="*", record="a.xdf")], Shard())
    with pytest.raises(UserError, match="I/N"):
        Shard.parse("3/2")
    for id in ("a/b", "#", "+", "", "$SYS", "a\0"):
        with pytest.raises(UserError, match="topic"):
            Envelope(id)
