"""A full room for ten minutes; and one headset, small and large, for comparison."""

from collections.abc import Iterator

from acquisition.simulator.person import PAPER_CHANNELS
from benchmarks.common import target, workshop
from benchmarks.crowd import serve_crowd
from benchmarks.load import WARM_UP_S

HEADSETS = 64


def run(quick: bool) -> Iterator[bool]:
    seconds = 30 if quick else 600
    with workshop() as (folder, model):
        one = serve_crowd(1, 20, folder, model)
        print(one.describe(), flush=True)
        room = serve_crowd(HEADSETS, seconds, folder, model)
        print(room.describe(), flush=True)
    whole = len(room.served()) == HEADSETS and not room.skipped
    whole &= min(room.stability.values()) >= seconds + WARM_UP_S
    yield target(f"{HEADSETS} headsets: no sample, choice or stability message lost", whole)
    every = len(room.bands) == HEADSETS and min(room.bands.values()) >= seconds
    yield target("no other measure gave way", every)
    each = (room.megabytes - one.megabytes) / (HEADSETS - 1)
    yield target(f"at most 10 MB for each added headset: {each:.1f}", each <= 10)
    channels = (*PAPER_CHANNELS, *(f"E{number}" for number in range(56)))
    with workshop(channels) as (folder, model):
        wide = serve_crowd(1, 20, folder, model, rate=2048, channels=channels)
    print(f"64 channels at 2048 Hz: {wide.describe()}")
