"""One headset's calibrations, from the first step to a model in use."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Literal

from msgspec import Struct, structs

from acquisition.errors import UserError, listing
from acquisition.lsl.library import local_clock
from classifiers.models.file import load_model, save_model
from service.calibration import adoption, simulated
from service.calibration.job import Outcome, job_for, source_for, train_in_child
from service.calibration.parts import sound_parts
from service.calibration.seat import Seat
from service.calibration.sitting import OwnMarkersRecorder, Sitting
from service.calibration.steps import Screening
from service.calibration.store import Run, Store
from service.calibration.tasks import TASKS, TaskName, steps_of
from service.runtime.feed import Feed

logger = logging.getLogger(__name__)

_CHECK_EVERY_S = 0.25
_TAIL_S = 1.0  # for the samples around the last marker to arrive


class Report(Struct, kw_only=True):
    """Where a headset's calibration stands, for the page."""

    phase: Literal["idle", "recording", "saving", "interrupted", "training", "finished"] = "idle"
    run: Run | None = None
    progress: float = 0.0  # of training
    outcome: Outcome | None = None
    note: str | None = None  # why it was interrupted, or what became of the model
    awaits_consent: bool = False  # the new model is worse than the one in use


class Calibrator:
    def __init__(self, seat: Seat, store: Store, one_trainer: asyncio.Lock) -> None:
        self.store = store
        self.report = Report()
        self.saved: list[Run] | None = None  # read when a tab first wants them
        self.sitting: Sitting | None = None
        self._seat, self._headset, self._one_trainer = seat, seat.headset, one_trainer
        self._busy = False
        self._work: asyncio.Task[None] | None = None

    async def start(self, name: TaskName, length: int, flicker: Screening | None = None) -> Sitting:
        """`flicker` is the tab's, if the person has allowed it there."""
        task, seat = TASKS[name], self._seat
        if not task.fewest <= length <= task.most:
            raise UserError(f"Choose from {task.fewest} to {task.most} {task.unit}.")
        if task.way != "flicker":
            flicker = None
        elif not flicker:
            raise UserError("Flicker is not allowed in this tab. Allow it on Ask first.")
        if task.is_check and task.way and not (flicker or seat.model_for(task.way)):
            raise UserError("There is no model to check. Calibrate first, or pick a saved model.")
        async with self.claim():
            source = (await self._prepare(name)).connected
            stream, is_simulated = source.header.name, seat.simulation is not None
            run = structs.replace(
                await asyncio.to_thread(self.store.create, name, length, stream, is_simulated),
                channels=source.plan.channels,
                rate=source.rate,
                words_as=seat.preferences.words_as if task.way == "words" else None,
                hz=flicker and flicker.hz,
            )
            return await self._begin(run, flicker)

    async def resume(self, name: str) -> Sitting:
        """Goes on with an interrupted run, or adds to a complete one."""
        async with self.claim():
            run = await asyncio.to_thread(self._load_with_channels, name)
            source = (await self._prepare(run.task)).connected
            if (stream := source.header.name) != run.stream:
                raise UserError(
                    f"This run was recorded from {run.stream!r}, not {stream!r}. Choose that "
                    "stream, or start a new run."
                )
            present = source.plan.channels
            if run.channels and (set(present), source.rate) != (set(run.channels), run.rate):
                raise UserError(
                    f"This run has {listing(run.channels)} at {run.rate:g} Hz, but the headset now "
                    f"gives {listing(present)} at {source.rate:g} Hz. Start a new run."
                )
            if run.done >= run.length:
                run = structs.replace(run, length=run.done + TASKS[run.task].more)
            return await self._begin(run)

    async def train(self, name: str) -> None:
        async with self.claim():
            run = await asyncio.to_thread(self._load, name)
            self.report = Report(phase="training", run=run)
            self._hand_over(self._train(run))

    async def use(self, name: str) -> None:
        """Puts a saved run's model in use."""
        async with self.claim():
            run = await asyncio.to_thread(self._load, name)
            if not (path := self.store.model_path(run)):
                raise UserError(
                    "This run has no model that is fit for use. Add trials, and train it."
                )
            adoption.put_in_use(self._seat, run, await asyncio.to_thread(load_model, path), path)
            if self.report.awaits_consent and self.report.run == run:
                self.report.awaits_consent, self.report.note = False, "The new model is in use now."

    def dismiss(self) -> None:
        if not self._busy:
            self.report = Report()

    def change_store(self, store: Store) -> None:
        """For another person's runs. Call it with the claim."""
        self.store, self.saved, self.report = store, None, Report()

    async def read_saved(self) -> None:
        store = self.store
        runs = await asyncio.to_thread(store.runs)
        if store is self.store:
            self.saved = runs

    async def close(self) -> None:
        """A sitting's trials are kept; training is abandoned."""
        if work := self._work:
            work.cancel()
            await asyncio.wait([work])

    @asynccontextmanager
    async def claim(self) -> AsyncIterator[None]:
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

    def _load(self, name: str) -> Run:
        run = self.store.load(name)
        if TASKS[run.task].is_check:
            raise UserError("A check holds only for the time that it was taken. Run a new one.")
        judged_on = run.done if run.headline and run.judged_on is None else run.judged_on
        return structs.replace(run, judged_on=judged_on)

    def _load_with_channels(self, name: str) -> Run:
        """A run of format 1 has them only in its recordings."""
        run = self._load(name)
        if run.channels:
            return run
        parts, _ = sound_parts(self.store.parts(run), source_for(self._headset))
        return (
            structs.replace(run, channels=parts[0].channels, rate=parts[0].rate) if parts else run
        )

    async def _prepare(self, task: TaskName) -> Feed:
        if TASKS[task].way:
            self._seat.banks.require_readable()
        feed = self._headset.feed
        if not feed or self._headset.status.state != "online":
            raise UserError("There is no EEG signal. Start the headset's stream first.")
        if self._seat.runs_fast:
            raise UserError("This stream runs faster than real time. Calibrate at --speed 1.")
        await self._seat.markers.open(feed.connected.header.name)
        return feed

    async def _begin(self, run: Run, flicker: Screening | None = None) -> Sitting:
        if run.words_as:
            self._seat.prefer(words_as=run.words_as)
        context = self._seat.context(flicker)
        left = min(run.length - run.done, TASKS[run.task].most)
        plan = context.plan(steps_of(run.task, left, context))
        recorder = await asyncio.to_thread(lambda: OwnMarkersRecorder(self.store.next_part(run)))
        self._headset.decoding.pause_choices(True)
        self._headset.add_recorder(recorder)
        self.sitting = Sitting(run, plan, self._seat, recorder)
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
        run, is_check = sitting.run, TASKS[sitting.run.task].is_check
        if sitting.complete and run.done:
            await (self._judge_check(run) if is_check else self._train(run))
        else:
            why = "No question was answered." if sitting.complete else sitting.stopped_because
            self.report = Report(phase="interrupted", run=run, note=why)

    async def _follow(self, sitting: Sitting) -> None:
        while not (sitting.complete or sitting.stopped_because):
            if self._seat.simulation:
                simulated.hold(self._seat.simulation)
            await asyncio.sleep(_CHECK_EVERY_S)
            sitting.check()
            if self.report.run != sitting.run:  # saved as it goes, in case the service is killed
                self.report.run = sitting.run
                await asyncio.to_thread(self.store.save, sitting.run)

    async def _put_away(self, sitting: Sitting) -> None:
        sitting.stop("The run has ended.")  # so that no late marker reaches the model
        if TASKS[sitting.run.task].is_check and not sitting.complete:
            sitting.run = structs.replace(sitting.run, done=0)  # it is short, and taken whole
        self.sitting, self.report.run = None, sitting.run
        self._headset.recorders.remove(sitting.recorder)
        self._headset.decoding.pause_choices(False)
        if self._seat.simulation:
            simulated.release(self._seat.simulation, local_clock())

        def close_files() -> None:
            sitting.recorder.close()
            (self.store.save if sitting.run.done else self.store.discard)(sitting.run)

        await asyncio.to_thread(close_files)
        await self.read_saved()

    async def _outcome(self, run: Run) -> tuple[Run, Outcome]:
        self.report = report = Report(phase="training", run=run)
        parts, path = await asyncio.to_thread(self.store.parts, run), self.store.new_model_path(run)
        job = job_for(run, parts, path, self._headset)
        async with self._one_trainer:
            outcome = await train_in_child(job, lambda done: setattr(report, "progress", done))
        if outcome.at_chance and (way := TASKS[run.task].way):
            self._seat.at_chance.add(way)
        return structs.replace(run, headline=outcome.sentences[0], judged_on=run.done), outcome

    async def _train(self, run: Run) -> None:
        run, outcome = await self._outcome(run)
        path = self.store.new_model_path(run) if outcome.succeeded and outcome.model_id else None
        if path:
            run = structs.replace(run, model=path.name, model_id=outcome.model_id)
        await asyncio.to_thread(self.store.save, run)
        await self.read_saved()
        report = Report(phase="finished", run=run, outcome=outcome)
        if TASKS[run.task].kind:
            report.note, report.awaits_consent = await adoption.settle(self._seat, run, path)
        logger.info("%s: calibration: %s %s", self._headset.id, run.headline, report.note or "")
        self.report = report

    async def _judge_check(self, run: Run) -> None:
        """The child gets a copy of the model in use, whose own file may be gone or read-only."""
        way, copy, note = TASKS[run.task].way, self.store.new_model_path(run), None
        assert way
        if model := self._seat.model_for(way):
            await asyncio.to_thread(save_model, model, copy)
        run, outcome = await self._outcome(run)
        if outcome.passed:
            self._seat.at_chance.discard(way)
        if way == "flicker" and outcome.passed is not None and self._seat.keeper:
            self._seat.keeper.keep_flicker_check(outcome.passed)
        if model and outcome.passed is not None:
            note = await adoption.take_check(self._seat, model, copy)
        await asyncio.to_thread(copy.unlink, missing_ok=True)
        await asyncio.to_thread(self.store.save, run)
        logger.info("%s: %s %s", self._headset.id, " ".join(outcome.sentences), note or "")
        self.report = Report(phase="finished", run=run, outcome=outcome, note=note)
