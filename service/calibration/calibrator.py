"""One headset's calibrations, from the first step to a model in use."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Literal

from msgspec import Struct, structs

from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from classifiers.models.file import save_model
from service.asking import simulated
from service.asking.banks import QuestionBanks
from service.asking.presenter import step_context
from service.asking.steps import StepContext
from service.asking.way import TabCapabilities, presentation_of
from service.calibration import adoption
from service.calibration.improvement import improve
from service.calibration.job import RunResult, TrainingJob, job_for, source_for, train_in_child
from service.calibration.looks import look_while_recording
from service.calibration.saved_runs import continued, load_calibration, load_with_channels
from service.calibration.segment import OwnMarkersRecorder, RunSegment
from service.calibration.stopping import Outlook
from service.calibration.tasks import plan_of, task_named
from service.people.person_models import load_model_file
from service.people.runs import Run
from service.phrases import Phrase, Refusal, phrase, phrase_of
from service.session.headset_session import HeadsetSession

logger = logging.getLogger(__name__)

_CHECK_EVERY_S = 0.25
_TAIL_S = 1.0  # for the samples around the last marker to arrive


class CalibrationState(Struct, kw_only=True):
    """Where a headset's calibration stands, for the page."""

    phase: Literal["idle", "recording", "saving", "interrupted", "training", "finished"] = "idle"
    run: Run | None = None
    progress: float = 0.0  # of training
    result: RunResult | None = None
    note: Phrase | None = None  # why it was interrupted, or what became of the model
    awaits_consent: bool = False  # The new model is worse than the one in use.


class Calibrator:
    """Records, trains and checks for one headset, one run at a time."""

    def __init__(
        self, session: HeadsetSession, banks: QuestionBanks, trainer_lock: asyncio.Lock
    ) -> None:
        self.store, self._banks = session.runs, banks
        self.state = CalibrationState()
        self.saved: list[Run] | None = None  # read when a tab first wants them
        self.segment: RunSegment | None = None
        self._session, self._headset, self._trainer_lock = session, session.headset, trainer_lock
        self._busy = False
        self._work: asyncio.Task[None] | None = None
        self._improving: asyncio.Task[None] | None = None  # It gives way to any other work.

    async def start(self, name: str, length: int, tab: TabCapabilities) -> RunSegment:
        """Begins a new run of the task with this name, which `tab` will play."""
        task, session = task_named(name), self._session
        way = presentation_of(task.way) if task.way else None
        if not task.fewest <= length <= task.most:
            raise UserError(f"Choose from {task.fewest} to {task.most} {task.unit}.")
        context = step_context(session, self._banks, task.way, tab)
        if way and way.flickers and not context.flicker:
            raise Refusal("flicker_off")
        if way and task.is_check and way.way.model_type and not context.model:
            raise Refusal("calibrate_first")
        async with self.claim():
            source = await self._prepare(name)
            stream, is_simulated = source.header.name, session.simulation is not None
            run = structs.replace(
                await asyncio.to_thread(self.store.create, name, length, stream, is_simulated),
                channels=source.plan.channels,
                rate=source.rate,
                words_as=session.preferences.words_as if way and way.uses_words else None,
                hz=context.flicker.hz if context.flicker else None,
            )
            return await self._begin(run, context)

    async def resume(self, name: str, tab: TabCapabilities) -> RunSegment:
        """Goes on with an interrupted run, or adds to a complete one."""
        async with self.claim():
            options = source_for(self._headset)
            run = await asyncio.to_thread(load_with_channels, self.store, name, options)
            run = continued(run, await self._prepare(run.task))
            if run.words_as:
                self._session.prefer({"words_as": run.words_as})
            context = step_context(self._session, self._banks, task_named(run.task).way, tab)
            return await self._begin(run, context)

    async def train(self, name: str) -> None:
        async with self.claim():
            run = await asyncio.to_thread(load_calibration, self.store, name)
            self.state = CalibrationState(phase="training", run=run)
            self._run_in_background(self._train(run))

    async def use(self, name: str) -> None:
        """Puts a saved run's model in use."""
        async with self.claim():
            run = await asyncio.to_thread(load_calibration, self.store, name)
            if not (path := self.store.model_path(run)):
                raise Refusal("run_unfit")
            adoption.put_in_use(self._session, run, await asyncio.to_thread(load_model_file, path))
            if self.state.awaits_consent and self.state.run == run:
                self.state.awaits_consent, self.state.note = False, phrase("new_in_use")

    def dismiss(self) -> None:
        if not self._busy:
            self.state = CalibrationState()

    def forget_runs(self) -> None:
        """Call it, while holding the claim, once the person or their runs have changed."""
        self.store, self.saved, self.state = self._session.runs, None, CalibrationState()

    async def read_saved(self) -> None:
        store = self.store
        runs = await asyncio.to_thread(store.runs)
        if store is self.store:
            self.saved = runs

    async def close(self) -> None:
        """The trials recorded so far are kept, and training is abandoned."""
        await _cancel(self._work)
        await _cancel(self._improving)

    @asynccontextmanager
    async def claim(self) -> AsyncIterator[None]:
        """Refuses any other claim meanwhile. Work in the background keeps it until that ends."""
        if self._busy:
            raise Refusal("run_busy")
        self._busy = True
        try:
            await _cancel(self._improving)
            yield
        finally:
            self._busy = self._work is not None

    def _run_in_background(self, work: Coroutine[None, None, None]) -> None:
        def ended(task: asyncio.Task[None]) -> None:
            self._work, self._busy = None, False
            if not task.cancelled() and (error := task.exception()):
                if not isinstance(error, UserError):
                    logger.error("A calibration failed. Please report this.", exc_info=error)
                self.state = CalibrationState(
                    phase="interrupted", run=self.state.run, note=phrase_of(error)
                )

        self._work = asyncio.create_task(work)
        self._work.add_done_callback(ended)

    async def _prepare(self, task: str) -> Connected:
        """Returns the stream that the run will record."""
        if task_named(task).way:
            self._banks.require_readable()
        feed = self._headset.feed
        if not feed or self._headset.status.state != "online":
            raise Refusal("signal_start")
        if self._session.runs_fast:
            raise Refusal("replay_fast", "Replay it at --speed 1.")
        await self._session.markers.open(feed.connected.header.name)
        return feed.connected

    async def _begin(self, run: Run, context: StepContext) -> RunSegment:
        task = task_named(run.task)
        plan = plan_of(task, min(run.length - run.done, task.most), context)
        recorder = await asyncio.to_thread(lambda: OwnMarkersRecorder(self.store.next_part(run)))
        self._headset.decoding.pause_choices(True)
        self._headset.add_recorder(recorder)
        self.segment = RunSegment(run, plan, self._session, recorder)
        self.state = CalibrationState(phase="recording", run=run)
        self._run_in_background(self._record_and_train(self.segment))
        return self.segment

    async def _record_and_train(self, segment: RunSegment) -> None:
        looking = asyncio.create_task(look_while_recording(segment, self._look))
        try:
            with simulated.calibrating(self._session.simulation):
                await self._follow(segment)
            looking.cancel()
            self.state.phase = "saving"
            await asyncio.sleep(_TAIL_S)
        finally:
            await self._close_segment(segment)
            await _cancel(looking)
        run, is_check = segment.run, task_named(segment.run.task).is_check
        if segment.outlook:
            await self._train(run, segment.outlook)
            adoption.move_on_from(self._session, run)
        elif segment.complete and run.done:
            await (self._judge_check(run) if is_check else self._train(run))
        else:
            why = phrase("stopped_unanswered") if segment.complete else segment.stopped_because
            self.state = CalibrationState(phase="interrupted", run=run, note=why)

    async def _follow(self, segment: RunSegment) -> None:
        while not (segment.complete or segment.stopped_because):
            if self._session.simulation:
                simulated.hold(self._session.simulation)
            await asyncio.sleep(_CHECK_EVERY_S)
            segment.check()
            if self.state.run != segment.run:  # The service may be killed at any time.
                self.state.run = segment.run
                await asyncio.to_thread(self.store.save, segment.run)

    async def _close_segment(self, segment: RunSegment) -> None:
        segment.stop(phrase("stopped"))  # No late marker may reach the model.
        if task_named(segment.run.task).is_check and not segment.complete:
            segment.run = structs.replace(segment.run, done=0)  # A check counts only whole.
        self.segment, self.state.run = None, segment.run
        self._headset.recorders.remove(segment.recorder)
        self._headset.decoding.pause_choices(False)

        def close_files() -> None:
            segment.recorder.close()
            (self.store.save if segment.run.done else self.store.discard)(segment.run)

        await asyncio.to_thread(close_files)
        await self.read_saved()

    async def _job(self, run: Run) -> TrainingJob:
        parts = await asyncio.to_thread(self.store.parts, run)
        return job_for(run, parts, self.store.new_model_path(run), self._headset)

    async def _result(self, run: Run) -> tuple[Run, RunResult]:
        self.state = state = CalibrationState(phase="training", run=run)
        job = await self._job(run)
        async with self._trainer_lock:
            result = await train_in_child(job, lambda done: setattr(state, "progress", done))
        if result.at_chance and (way := task_named(run.task).way):
            self._session.at_chance.add(way)
        return structs.replace(run, headline=result.headline, judged_on=run.done), result

    async def _look(self, run: Run) -> RunResult:
        job = structs.replace(await self._job(run), look_at=run.done)
        async with self._trainer_lock:
            return await train_in_child(job)

    async def _train(self, run: Run, outlook: Outlook | None = None) -> None:
        run, result = await self._result(run)
        result = structs.replace(result, outlook=outlook)
        if outlook == "good_enough":
            result.sentences.append(phrase("stopped_good_enough"))
        path = None
        if result.succeeded and result.model_name:
            run = structs.replace(run, model=result.model_name, model_id=result.model_id)
            path = self.store.model_path(run)
        await asyncio.to_thread(self.store.save, run)
        await self.read_saved()
        state = CalibrationState(phase="finished", run=run, result=result)
        if task_named(run.task).kind:
            state.note, state.awaits_consent = await adoption.adopt_if_good(
                self._session, run, path
            )
        logger.info("%s: calibration: %s", self._headset.id, run.headline)
        self.state = state

    async def _judge_check(self, run: Run) -> None:
        """The child gets a copy of the model in use, whose own file may be gone or read-only."""
        way, copy, note = task_named(run.task).way, self.store.new_model_path(run), None
        assert way
        if model := self._session.model_for(way):
            await asyncio.to_thread(save_model, model, copy)
        run, result = await self._result(run)
        if result.passed is not None and model:
            note = await adoption.apply_check(self._session, way, model, copy)
        elif result.passed is not None:
            self._session.note_check(way, result.passed, None)
        if result.passed and model and (file := self._session.file_of(model)) and file.run:
            run = structs.replace(run, passed_for=file.run.name)
        await asyncio.to_thread(copy.unlink, missing_ok=True)
        await asyncio.to_thread(self.store.save, run)
        logger.info("%s: %s %s", self._headset.id, run.headline, result.cause or "")
        self.state = CalibrationState(phase="finished", run=run, result=result, note=note)
        if run.passed_for:
            self._improving = asyncio.create_task(self._improve(way, self.state))

    async def _improve(self, way: str, shown: CalibrationState) -> None:
        try:
            if await improve(self._session, way, self._trainer_lock):
                logger.info("%s: the model has learned from the check.", self._headset.id)
                shown.note = phrase("check_taught")
                await self.read_saved()
        except (UserError, OSError) as error:
            logger.warning(
                "%s: the model did not learn from the check: %s", self._headset.id, error
            )


async def _cancel(task: asyncio.Task[None] | None) -> None:
    if task:
        task.cancel()
        await asyncio.wait([task])
