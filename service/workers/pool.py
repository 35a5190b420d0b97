"""Assigns headsets to worker processes, and moves them when one dies or is overloaded."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from acquisition.errors import UserError, listing
from service.messages import Status
from service.runtime.governor import FEW_HEADSETS
from service.runtime.service import Service, log_failure
from service.runtime.status import NO_ROOM, SEARCHING
from service.runtime.summary import HeadsetListing, HeadsetSummary
from service.session.sessions import HeadsetSessions
from service.settings.definition import HeadsetSettings
from service.workers.protocol import (
    HeadsetReleased,
    OtherHeadsets,
    ReleaseHeadset,
    ServeHeadset,
    StartWorker,
    WorkerReport,
)
from service.workers.resuming import resume_settings, with_new_recording
from service.workers.worker import WorkerProcess

logger = logging.getLogger(__name__)

_STEP_S = 0.5
# The rest are counted in steps.
_HUNG_AFTER, _START_WITHIN, _LONGEST_WAIT, _HEALTHY_AFTER, _MOVE_EVERY = 30, 120, 60, 120, 4


@dataclass
class _Assignment:
    """A headset that is not served by the main process."""

    entry: HeadsetSettings
    worker: WorkerProcess | None  # This is None while it waits for a new worker.
    summary: HeadsetSummary
    has_run: bool = False


class WorkerPool:
    """The worker processes. The main process serves headsets too, so a few need no worker."""

    def __init__(self, service: Service, sessions: HeadsetSessions) -> None:
        self.restarts = 0
        self._service, self._sessions = service, sessions
        n_processes = 1 if service.alone else service.settings.workers or _count_cores()
        self._most_workers = n_processes - 1
        # Each worker maps to the listings that it was last sent.
        self._workers: dict[WorkerProcess, dict[str, HeadsetListing]] = {}
        self._assignments: dict[str, _Assignment] = {}
        self._first_recordings: dict[str, str | None] = {}
        self._step = self._died_at = self._restart_after = 0

    def __len__(self) -> int:
        return len(self._workers)

    def summaries(self) -> Iterator[HeadsetSummary]:
        return (assignment.summary for assignment in self._assignments.values())

    def serving(self, headset: str) -> WorkerProcess | None:
        assignment = self._assignments.get(headset)
        worker = assignment.worker if assignment else None
        return worker if worker and worker.report and headset in worker.report.summaries else None

    @asynccontextmanager
    async def supervising(self) -> AsyncIterator[None]:
        watch = asyncio.create_task(self._supervise(), name="The watch over workers")
        watch.add_done_callback(log_failure)
        try:
            yield
        finally:
            watch.cancel()
            await asyncio.wait([watch])

    async def stop(self) -> None:
        await asyncio.gather(*(worker.stop() for worker in self._workers))

    def assign(self, entry: HeadsetSettings) -> bool:
        """Assign a headset to the process that has the fewest. Returns whether that is a worker."""
        self._first_recordings.setdefault(entry.headset or "", entry.record)
        counts = Counter(assignment.worker for assignment in self._assignments.values())
        least = min(self._workers, key=lambda worker: counts[worker], default=None)
        fewest = min(len(self._service.headsets), counts[least] if least else FEW_HEADSETS)
        if fewest >= FEW_HEADSETS and len(self._workers) + (None in counts) < self._most_workers:
            least = self._start_worker() or least
        if least is None or len(self._service.headsets) <= max(counts[least], FEW_HEADSETS - 1):
            return False
        self._place(entry, least)
        return True

    def _assigned_to(self, worker: WorkerProcess | None) -> dict[str, _Assignment]:
        return {id: each for id, each in self._assignments.items() if each.worker is worker}

    def _start_worker(self) -> WorkerProcess | None:
        endpoint = self._service.endpoint
        start = StartWorker(self._service.configuration, endpoint if endpoint.embedded else None)
        try:
            worker = WorkerProcess(start, self._on_message)
        except OSError as error:
            logger.error("A worker cannot be started: %s.", error.strerror)
            return None
        self._workers[worker] = {}
        return worker

    def _place(
        self, entry: HeadsetSettings, worker: WorkerProcess | None, has_run: bool = False
    ) -> None:
        id = entry.headset or ""
        summary = HeadsetSummary(id, Status(state="offline", detail=SEARCHING))
        self._assignments[id] = _Assignment(entry, worker, summary, has_run)
        self._service.elsewhere[id] = summary.listing._replace(person=entry.person)
        if worker:
            worker.pipe.send(ServeHeadset(self._continued(entry) if has_run else entry))

    def _continued(self, entry: HeadsetSettings) -> HeadsetSettings:
        return with_new_recording(entry, self._first_recordings[entry.headset or ""])

    def _on_message(self, worker: WorkerProcess, message: WorkerReport | HeadsetReleased) -> None:
        if worker not in self._workers:
            return
        if isinstance(message, HeadsetReleased):
            self._place(message.entry, None, has_run=True)
            return
        for id, summary in message.summaries.items():
            if (assignment := self._assignments.get(id)) and assignment.worker is worker:
                assignment.entry, assignment.summary = message.resumes[id], summary
                assignment.has_run = True
                self._service.elsewhere[id] = summary.listing
        for id, why in message.refused.items():
            if id in self._service.listed_ids and not self._assignments[id].has_run:
                self._service.stop(UserError(why))  # It stops the service, as in this process.

    async def _supervise(self) -> None:
        while self._most_workers:
            await asyncio.sleep(_STEP_S)
            self._step += 1
            for worker in list(self._workers):
                worker.silent_for += 1
                timeout_steps = _HUNG_AFTER if worker.report else _START_WITHIN
                if worker.has_ended or worker.silent_for > timeout_steps:
                    await self._handle_exit(worker)
            if self._step >= self._died_at + self._restart_after:
                await self._place_unassigned()
            if self._step % _MOVE_EVERY == 0:
                await self._move_one()
            self._broadcast_listings()

    async def _handle_exit(self, worker: WorkerProcess) -> None:
        del self._workers[worker]
        unassigned = self._assigned_to(worker)
        for assignment in unassigned.values():
            self._place(assignment.entry, None, has_run=True)
        cause, code = "ended" if worker.has_ended else "hung", await worker.stop(gracefully=False)
        logger.error(
            "A worker has %s (code %d), and is started again. Its headsets: %s.",
            *(cause, code, listing(unassigned)),
        )
        # A worker that keeps dying must not keep the machine busy with restarts.
        again = self.restarts and self._step - self._died_at < self._restart_after + _HEALTHY_AFTER
        self._restart_after = min(2 * self._restart_after + 1, _LONGEST_WAIT) if again else 0
        self.restarts, self._died_at = self.restarts + 1, self._step

    async def _place_unassigned(self) -> None:
        if not (unassigned := [each.entry for each in self._assigned_to(None).values()]):
            return
        may_start = len(self._workers) < self._most_workers
        worker = self._start_worker() if may_start else self._with_room()
        for entry in unassigned:
            if worker:
                self._place(entry, worker, has_run=True)
            elif not await self._service.try_to_add(self._continued(entry)):
                id = entry.headset or ""
                del self._assignments[id], self._service.elsewhere[id]

    def _with_room(self) -> WorkerProcess | None:
        return next((each for each in self._workers if each.report and each.report.has_room), None)

    async def _move_one(self) -> None:
        """Move one headset that was turned away to a process that has room for it."""
        service = self._service
        is_room = self._with_room() or len(self._workers) < self._most_workers
        own = [id for id, headset in service.headsets.items() if headset.kept_out == NO_ROOM]
        theirs = [each for each in self._assignments.values() if each.summary.turned_away]
        if own and is_room:
            entry = resume_settings(service, self._sessions.by_id[own[0]])
            service.elsewhere[own[0]] = HeadsetListing("offline", None, entry.person)
            await service.remove(own[0])
            self._place(entry, None, has_run=True)
        elif theirs and theirs[0].worker and (is_room or service.governor.has_room):
            theirs[0].worker.pipe.send(ReleaseHeadset(theirs[0].summary.id))

    def _broadcast_listings(self) -> None:
        if not self._workers:
            return
        listings = dict(self._service.elsewhere)
        for id, headset in self._service.headsets.items():
            feed, state = headset.feed, "online" if headset.is_online else "waiting"
            stream = feed.connected.header.name if feed else None
            session = self._sessions.by_id[id]
            listings[id] = HeadsetListing(state, stream, session.name, session.calls.summary)
        for worker, sent in self._workers.items():
            own = self._assigned_to(worker)
            if (others := {id: each for id, each in listings.items() if id not in own}) != sent:
                self._workers[worker] = others
                worker.pipe.send(OtherHeadsets(others))


def _count_cores() -> int:
    from joblib import cpu_count  # joblib also knows a container's limit.

    return int(cpu_count())
