"""One headset's calibrations, from the first step to a model in use."""

import asyncio
import logging
import random
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Literal

from msgspec import Struct, structs

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from acquisition.simulator.session import Simulation
from classifiers.models.file import load_model
from service.calibration import simulated
from service.calibration.bank import Entry
from service.calibration.job import Outcome, job_for, train_in_child
from service.calibration.sitting import MarkerStream, OwnMarkersRecorder, Sitting
from service.calibration.store import Run, Store
from service.calibration.tasks import TASKS, TaskName, steps_of
from service.runtime.headset import Headset

logger = logging.getLogger(__name__)

_CHECK_EVERY_S = 0.25
_TAIL_S = 1.0  # for the samples around the last marker to arrive
_MOST_CLOCK_LEAD_S = 3.0
_MODEL_KINDS = {"key": "choice", "imagined": "choice", "eyes": "stability", "sounds": "emotion"}


@dataclass(frozen=True)
class Shared:
    """What the calibrators of all headsets have in common."""

    bank: Sequence[Entry]
    one_trainer: asyncio.Lock = field(default_factory=asyncio.Lock)


class Report(Struct, kw_only=True):
    """Where a headset's calibration stands, for the page."""

    phase: Literal["idle", "recording", "saving", "interrupted", "training", "finished"] = "idle"
    run: Run | None = None
    progress: float = 0.0  # of training
    outcome: Outcome | None = None
    note: str | None = None  # why it was interrupted, or what became of the model


class Calibrator:
    def __init__(
        self, headset: Headset, store: Store, shared: Shared, simulation: Simulation | None
    ) -> None:
        self.store, self.simulation = store, simulation
        self.report = Report()
        self.saved: list[Run] | None = None  # read when a tab first wants them
        self.sitting: Sitting | None = None
        self._headset, self._shared = headset, shared
        self._markers: MarkerStream | None = None  # kept, so that a recorder stays connected
        self._busy = False
        self._work: asyncio.Task[None] | None = None

    async def start(self, task: TaskName, length: int) -> Sitting:
        limits = TASKS[task]
        if not limits.fewest <= length <= limits.most:
            raise UserError(f"Choose from {limits.fewest} to {limits.most} {limits.unit}.")
        async with self._claim():
            stream, is_simulated = await self._prepare_stream(), self.simulation is not None
            run = await asyncio.to_thread(self.store.create, task, length, stream, is_simulated)
            return await self._begin(run)

    async def resume(self, name: str) -> Sitting:
        """Goes on with an interrupted run, or adds to a complete one."""
        async with self._claim():
            run = await asyncio.to_thread(self.store.load, name)
            if (stream := await self._prepare_stream()) != run.stream:
                raise UserError(
                    f"This run was recorded from {run.stream!r}, not {stream!r}. Choose that "
                    "stream, or start a new run."
                )
            if run.done >= run.length:
                run = structs.replace(run, length=run.done + TASKS[run.task].more)
            run = structs.replace(run, headline=None)  # its verdict was on fewer trials
            return await self._begin(run)

    async def train(self, name: str) -> None:
        async with self._claim():
            run = await asyncio.to_thread(self.store.load, name)
            self.report = Report(phase="training", run=run)
            self._hand_over(self._train(run))

    async def use(self, name: str) -> None:
        """Puts a saved run's model in use."""
        async with self._claim():
            await self._use(await asyncio.to_thread(self.store.load, name))

    def dismiss(self) -> None:
        if not self._busy:
            self.report = Report()

    async def read_saved(self) -> None:
        self.saved = await asyncio.to_thread(self.store.runs)

    async def close(self) -> None:
        """A sitting's trials are kept; training is abandoned."""
        if work := self._work:
            work.cancel()
            await asyncio.wait([work])
        if self._markers:
            await asyncio.to_thread(self._markers.close)

    @asynccontextmanager
    async def _claim(self) -> AsyncIterator[None]:
        """One thing at a time. Work that is handed over keeps the claim until it ends."""
        if self._busy:
            raise UserError("This headset is being calibrated or trained. Wait for that to end.")
        self._busy = True
        try:
            yield
        finally:
            self._busy = self._work is not None

    def _hand_over(self, work: Coroutine[None, None, None]) -> None:
        def ended(task: asyncio.Task[None]) -> None:
            self._work, self._busy = None, False
            if not task.cancelled() and (error := task.exception()):
                if not isinstance(error, UserError):
                    logger.error("A calibration failed. Please report this.", exc_info=error)
                self.report = Report(phase="interrupted", run=self.report.run, note=str(error))

        self._work = asyncio.create_task(work)
        self._work.add_done_callback(ended)

    async def _prepare_stream(self) -> str:
        feed = self._headset.feed
        if not feed or self._headset.status.state != "online":
            raise UserError("There is no EEG signal. Start the headset's stream first.")
        if feed.latest_stamp > local_clock() + _MOST_CLOCK_LEAD_S:
            raise UserError("This stream runs faster than real time. Calibrate at --speed 1.")
        stream = feed.connected.header.name
        if not self._markers or self._markers.stream != stream:
            old, self._markers = self._markers, await asyncio.to_thread(MarkerStream, stream)
            if old:
                await asyncio.to_thread(old.close)
        return stream

    async def _begin(self, run: Run) -> Sitting:
        assert self._markers
        left = min(run.length - run.done, TASKS[run.task].most)
        steps = steps_of(run.task, left, self._shared.bank, random.Random())
        recorder = await asyncio.to_thread(lambda: OwnMarkersRecorder(self.store.next_part(run)))
        self._headset.decoding.pause_choices(True)
        self._headset.add_recorder(recorder)
        self.sitting = Sitting(run, steps, self._headset, recorder, self._markers, self.simulation)
        self.report = Report(phase="recording", run=run)
        self._hand_over(self._record_and_train(self.sitting))
        return self.sitting

    async def _record_and_train(self, sitting: Sitting) -> None:
        try:
            await self._follow(sitting)
            self.report.phase = "saving"
            await asyncio.sleep(_TAIL_S)
        finally:
            await self._put_away(sitting)
        if sitting.complete and sitting.run.done:
            await self._train(sitting.run)
        else:
            why = "No question was answered." if sitting.complete else sitting.stopped_because
            self.report = Report(phase="interrupted", run=sitting.run, note=why)

    async def _follow(self, sitting: Sitting) -> None:
        while not (sitting.complete or sitting.stopped_because):
            if self.simulation:
                simulated.hold(self.simulation)
            await asyncio.sleep(_CHECK_EVERY_S)
            sitting.check()
            if self.report.run != sitting.run:  # saved as it goes, in case the service is killed
                self.report.run = sitting.run
                await asyncio.to_thread(self.store.save, sitting.run)

    async def _put_away(self, sitting: Sitting) -> None:
        sitting.stop("The run has ended.")  # so that no late marker reaches the model
        self.sitting, self.report.run = None, sitting.run
        self._headset.recorders.remove(sitting.recorder)
        self._headset.decoding.pause_choices(False)
        if self.simulation:
            simulated.release(self.simulation, local_clock())

        def close_files() -> None:
            sitting.recorder.close()
            (self.store.save if sitting.run.done else self.store.discard)(sitting.run)

        await asyncio.to_thread(close_files)
        await self.read_saved()

    async def _train(self, run: Run) -> None:
        self.report = report = Report(phase="training", run=run)
        parts, path = await asyncio.to_thread(self.store.parts, run), self.store.new_model_path(run)
        job = job_for(run.task, parts, path, self._headset)
        async with self._shared.one_trainer:
            outcome = await train_in_child(job, lambda done: setattr(report, "progress", done))
        run = structs.replace(run, headline=outcome.sentences[0])
        if outcome.succeeded and outcome.model_id:
            run = structs.replace(run, model=path.name, model_id=outcome.model_id)
        await asyncio.to_thread(self.store.save, run)
        await self.read_saved()
        note = await self._settle(run, outcome) if run.task in _MODEL_KINDS else None
        logger.info("%s: calibration: %s %s", self._headset.id, run.headline, note or "")
        self.report = Report(phase="finished", run=run, outcome=outcome, note=note)

    async def _settle(self, run: Run, outcome: Outcome) -> str:
        """Puts a good model in use, and says what happened to the one before."""
        status = self._headset.status
        earlier = status.models.get(_MODEL_KINDS[run.task])
        if not outcome.succeeded:
            kept = f"The earlier model, {earlier}, stays in use." if earlier else ""
            return f"No new model was put in use. {kept}".strip()
        if status.stream not in (None, run.stream):
            return f"The model is saved but not in use, since it is from the stream {run.stream!r}."
        try:
            await self._use(run)
        except UserError as error:
            return f"The model is saved but not in use. {error}"
        replaced = earlier and earlier != outcome.model_id
        return "The new model is in use now." + (f" It replaces {earlier}." if replaced else "")

    async def _use(self, run: Run) -> None:
        if not (path := self.store.model_path(run)):
            raise UserError("This run has no model that is fit for use. Add trials, and train it.")
        self._headset.use_model(await asyncio.to_thread(load_model, path))
