"""Trains a calibration while it is being recorded, and ends it once the outcome is plain."""

import asyncio
from collections.abc import Awaitable, Callable

from msgspec import structs

from service.calibration.job import RunResult
from service.calibration.segment import RunSegment
from service.calibration.stopping import LOOK_SIGNIFICANCE, looks_at
from service.calibration.tasks import task_named
from service.people.runs import Run
from service.phrases import phrase

_POLL_S = 0.25
_TAIL_S = 2.0  # for the last trial's window to reach the disk


async def look_while_recording(
    segment: RunSegment, train: Callable[[Run], Awaitable[RunResult]]
) -> None:
    """A look trains on the trials so far.

    Runs until it is cancelled, or has stopped the segment. A slow machine skips some looks.
    """
    for done in looks_at(task_named(segment.run.task), segment.run.length):
        if segment.run.done >= done:
            continue
        while segment.run.done < done:  # noqa: ASYNC110 (the browser's reports raise it)
            await asyncio.sleep(_POLL_S)
        await asyncio.sleep(_TAIL_S)
        left = max(segment.run.significance - LOOK_SIGNIFICANCE, 2 * LOOK_SIGNIFICANCE)
        segment.run = structs.replace(segment.run, significance=left)
        if (found := (await train(segment.run)).outlook) and not segment.complete:
            segment.run = structs.replace(segment.run, length=segment.run.done)
            segment.outlook = found
            segment.stop(phrase("stopped"))
            return
