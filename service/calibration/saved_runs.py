"""Takes a saved run up again, to train it or to add to it."""

from msgspec import structs

from acquisition.errors import UserError, listing
from acquisition.lsl.base_source import Connected
from acquisition.types import SourceOptions
from service.calibration.parts import matching_parts
from service.calibration.stopping import RETRY_SIGNIFICANCE
from service.calibration.tasks import task_named
from service.people.runs import Run, RunStore
from service.phrases import Refusal


def load_calibration(store: RunStore, name: str) -> Run:
    """Refuses a check. It waits for the disk."""
    run = store.load(name)
    if task_named(run.task).is_check:
        raise UserError("A check holds only for the time that it was taken. Run a new one.")
    judged_on = run.done if run.headline and run.judged_on is None else run.judged_on
    return structs.replace(run, judged_on=judged_on)


def load_with_channels(store: RunStore, name: str, source: SourceOptions) -> Run:
    """A run of format 1 has its channels only in its recordings."""
    run = load_calibration(store, name)
    parts = [] if run.channels else matching_parts(store.parts(run), source)[0]
    return structs.replace(run, channels=parts[0].channels, rate=parts[0].rate) if parts else run


def continued(run: Run, source: Connected) -> Run:
    """The run as it goes on with this stream, which must be the one that it began with."""
    stream, channels = source.header.name, source.plan.channels
    if stream != run.stream:
        raise Refusal("run_other_headset", f"It is from {run.stream!r}, not {stream!r}.")
    if run.channels and (set(channels), source.rate) != (set(run.channels), run.rate):
        raise Refusal(
            "run_other_headset",
            f"This run has {listing(run.channels)} at {run.rate:g} Hz, but the headset now "
            f"gives {listing(channels)} at {source.rate:g} Hz.",
        )
    if run.done >= run.length:
        run = structs.replace(run, length=run.done + task_named(run.task).more)
    if run.headline and not run.model:
        run = structs.replace(run, significance=min(run.significance, RETRY_SIGNIFICANCE))
    return run
