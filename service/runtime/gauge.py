"""How busy this process is, by what that does to its event loop."""

import asyncio
import time
from dataclasses import dataclass

from service.runtime.background import Background

_PROBES, _PROBE_EVERY_S = 20, 0.05


@dataclass(frozen=True)
class Load:
    cpu: float = 0.0  # share of a core
    lag_s: float = 0.0  # a quarter of the loop's wake-ups come later than this
    behind_s: float = 0.0  # of the routine work


async def measure_load(background: Background) -> Load:
    """Takes about a second. The lag also shows other programs' load, and a container's limit."""
    started, cpu = time.perf_counter(), time.process_time()
    lags, behind_s = [], 0.0
    while (now := time.perf_counter()) < started + _PROBES * _PROBE_EVERY_S:
        await asyncio.sleep(_PROBE_EVERY_S)
        lag = time.perf_counter() - now - _PROBE_EVERY_S
        lags += [lag] * max(1, round(lag / _PROBE_EVERY_S))  # it stands for those that it displaced
        behind_s = max(behind_s, background.behind_s)
    share = (time.process_time() - cpu) / (now - started)
    return Load(share, sorted(lags)[3 * len(lags) // 4], behind_s)
