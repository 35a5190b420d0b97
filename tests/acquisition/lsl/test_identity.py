import pytest

from acquisition.errors import UserError
from acquisition.lsl.directory import ListedStream
from acquisition.lsl.identity import HeadsetIdentity
from acquisition.stream_header import StreamHeader
from acquisition.types import Column

MINE, THEIRS = "Muse00:55:DA:B0:06:D6", "Muse00:55:DA:B0:41:D2"


def listed(source_id, host="here", name="Muse", run=1):
    header = StreamHeader(name, "EEG", 256, "float32", [Column()] * 4, source_id, host)
    return ListedStream(f"{name}-{source_id}-{host}-{run}", header, None)


def is_taken(first, later, neighbours=(), has_model=True):
    identity = HeadsetIdentity()
    identity.adopt(first, [first])
    identity.note_neighbours([first, *neighbours], 1)
    try:
        return identity.admit([later], has_model) == [later]
    except UserError as error:
        assert "someone else's" in str(error)
        return False


@pytest.mark.parametrize(
    ("first", "later", "taken"),
    [
        (MINE, MINE, True),
        (MINE, THEIRS, False),
        (MINE, "", False),
        ("", MINE, False),
        ("UN-2019.05.51", "UN-2021.03.07", False),
        ("muse-a", "muse-b", False),
        ("", "", True),
        ("-4817263549018273645", "912837465012938475", True),  # pylsl's default
        ("ayenay-0123456789ab", "ayenay-ba9876543210", True),
        ("one", "two", True),
    ],
)
def test_a_headset_that_was_alone(first, later, taken):
    assert is_taken(listed(first), listed(later, run=2)) is taken
    assert is_taken(listed(first), listed(later, run=2), has_model=False)


@pytest.mark.parametrize("has_model", [False, True])
@pytest.mark.parametrize(("mine", "theirs"), [(MINE, THEIRS), ("", ""), ("a", "b"), ("x", "x")])
def test_a_neighbour_is_never_taken_even_after_it_restarts(mine, theirs, has_model):
    first, neighbour = listed(mine), listed(theirs, run=2)
    for later in (neighbour, listed(theirs, run=3), listed("new")):
        assert not is_taken(first, later, [neighbour], has_model)
    assert is_taken(first, listed(mine, run=3), [neighbour], has_model) is (mine != theirs)


def test_only_a_device_id_carries_a_model_to_another_host_or_name():
    for moved in ({"host": "there"}, {"name": "Other"}):
        assert is_taken(listed(MINE), listed(MINE, **moved))
        assert not is_taken(listed("openbcigui"), listed("openbcigui", **moved))


def test_the_last_run_of_the_sender_is_no_neighbour():
    identity, dead, ours = HeadsetIdentity(), listed(""), listed("", run=2)
    identity.adopt(ours, [dead, ours])
    identity.note_neighbours([dead, ours], 1)
    assert identity.admit([listed("", run=3)], True)


def test_of_two_that_were_refused_the_one_that_is_left_gets_no_model():
    identity = HeadsetIdentity()
    identity.note_several()
    assert identity.admit([listed(MINE)], False)
    with pytest.raises(UserError, match="--stream"):
        identity.admit([listed(MINE)], True)
