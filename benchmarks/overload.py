"""Twice a full room. Served are those that had every choice of the last half minute."""

from collections.abc import Iterator

from benchmarks.common import target, workshop
from benchmarks.crowd import serve_crowd
from benchmarks.room import HEADSETS

LAST_S = 30


def run(quick: bool) -> Iterator[bool]:
    with workshop() as (folder, model):
        result = serve_crowd(2 * HEADSETS, 50 if quick else 120, folder, model)
    print(result.describe(LAST_S))
    served = len(result.served(LAST_S))
    yield target(f"at least {HEADSETS} are served: {served}", served >= HEADSETS)
