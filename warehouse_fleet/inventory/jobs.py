"""Turns the queue of requests for each shelf or robot into one job at a time."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.book import RequestBook
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import MAX_PRIORITY, Request, RequestKind, RequestState
from warehouse_fleet.inventory.shelves import Shelves
from warehouse_fleet.messages import Job, JobKind, JobProgress

AGEING_SECONDS = 60.0
"""Waiting behind other requests for this long counts as one level of priority."""
PICKS_PER_TURN = 50

JOB_KINDS = {
    RequestKind.STORE: JobKind.STORE,
    RequestKind.DELIVER: JobKind.DELIVER,
    RequestKind.PRESENT: JobKind.PRESENT,
    RequestKind.ORDER: JobKind.PRESENT,
    RequestKind.REPLENISH: JobKind.PRESENT,
    RequestKind.ERRAND: JobKind.ERRAND,
}

Subject = tuple[str, str]
"""What a job is about: `(shelf, "")` or `("", robot)`."""


def subjects(request: Request) -> list[Subject]:
    if request.ask.kind is RequestKind.ERRAND:
        return [("", request.ask.robot)]
    return [(visit.shelf, "") for visit in request.visits]


@dataclass
class Stand:
    """A shelf waiting at a picker."""

    job: Job
    robot: str
    picker: int
    since: float
    """When it arrived, or served its last request."""
    newest_job: int
    """The last job that was opened before its current turn began."""
    picks: int = 0


@dataclass
class Queue:
    """The ids of a subject's requests. One for a popular shelf is long, and is seldom walked."""

    order: dict[str, None] = field(default_factory=dict)
    served: dict[str, None] = field(default_factory=dict)
    """The head of `order` that the job works for."""
    urgency: int = -MAX_PRIORITY
    """The highest priority that has joined since the job was opened."""
    stage: tuple[object, ...] = ()
    """How the job stood when the served requests were last described."""


class JobBoard:
    """Each subject serves its requests first come, first served, so none can starve.

    Priority decides between subjects: a job inherits the highest one in its queue.
    """

    def __init__(self, book: RequestBook, shelves: Shelves, changes: Changes) -> None:
        self.queues: dict[Subject, Queue] = {}
        self.jobs: dict[int, Job] = {}
        self.job_of: dict[Subject, Job] = {}
        self.progress: dict[int, JobProgress] = {}
        self.stands: dict[str, Stand] = {}
        """By shelf."""
        self.stale: dict[Subject, None] = {}
        """Subjects whose job may be out of date."""
        self.undescribed: dict[str, None] = {}
        """Requests whose state may be out of date."""
        self.yielding: set[str] = set()
        """Shelves that get no job until they are back in storage."""
        self.last_job = 0
        self._book = book
        self._shelves = shelves
        self._changes = changes

    def join(self, subject: Subject, request: Request) -> None:
        queue = self.queues.get(subject) or self.queues.setdefault(subject, Queue())
        queue.order[request.id] = self.undescribed[request.id] = self.stale[subject] = None
        queue.urgency = max(queue.urgency, request.ask.priority)

    def leave(self, subject: Subject, request: Request) -> None:
        queue = self.queues[subject]
        del queue.order[request.id]
        queue.served.pop(request.id, None)
        if not queue.order:
            del self.queues[subject]
            self.yielding.discard(subject[0])
        self.stale[subject] = None

    def touch(self, shelf: str, robot: str = "") -> None:
        if (shelf, robot) in self.queues:
            self.stale[shelf, robot] = None

    def regroup(self, subject: Subject) -> None:
        """Work out afresh which requests the subject's job serves."""
        if queue := self.queues.get(subject):
            self.undescribed.update(queue.served)
            queue.served.clear()
            self.stale[subject] = None

    def leave_picker(self, shelf: str) -> None:
        if self.stands.pop(shelf, None):
            self.regroup((shelf, ""))

    def count_pick(self, stand: Stand) -> None:
        """Send a shelf away if another job has waited through its whole turn at the picker.

        Otherwise endless requests for one shelf would hold its robot and picker for ever.
        """
        stand.picks += 1
        if stand.picks % PICKS_PER_TURN or (stand.job.shelf, "") not in self.queues:
            return
        began, stand.newest_job = stand.newest_job, self.last_job
        if any(job.id <= began and job.shelf not in self.stands for job in self.jobs.values()):
            self.close((stand.job.shelf, ""))
            self.yielding.add(stand.job.shelf)

    def queue(self, shelf: str, robot: str = "") -> list[Request]:
        queue = self.queues.get((shelf, robot))
        return [self._book.open[request] for request in queue.order] if queue else []

    def last(self, shelf: str) -> Request | None:
        queue = self.queues.get((shelf, ""))
        return self._book.open[next(reversed(queue.order))] if queue else None

    def is_leaving(self, shelf: str) -> bool:
        """Whether a delivery is asked for. Nothing may queue behind one."""
        last = self.last(shelf)
        return bool(
            last and last.kind is RequestKind.DELIVER and last.state is not RequestState.CANCELLING
        )

    def served_by(self, job: Job) -> Collection[str]:
        """The requests that a job works for: the head of its queue, as far as they agree."""
        queue = self.queues.get((job.shelf, job.robot))
        if queue is None:
            return ()
        if len(queue.served) == len(queue.order):
            return queue.served
        stand = self.stands.get(job.shelf)
        places = (NO_CELL, job.cell, stand.picker if stand else NO_CELL)
        for request_id in islice(queue.order, len(queue.served), None):
            request = self._book.open[request_id]
            if (
                JOB_KINDS[request.ask.kind] is not job.kind
                or (queue.served and job.kind is not JobKind.PRESENT)
                or request.bound_for not in places
                or request.state is RequestState.CANCELLING
            ):
                break
            queue.served[request_id] = self.undescribed[request_id] = None
        return queue.served

    def refresh(self, subject: Subject, now: float) -> None:
        """Close, update or open the subject's job to match its queue."""
        job = self.job_of.get(subject)
        if job and (served := self.served_by(job)):
            priority = max(job.priority, self.queues[subject].urgency)
            picks = len(served) if job.kind is JobKind.PRESENT else 0
            if priority != job.priority or picks != job.picks:
                self.put(job._replace(priority=priority, picks=picks))
            return
        self.close(subject)
        if subject in self.queues:
            self._open(subject, now)

    def put(self, job: Job) -> None:
        self.jobs[job.id] = self.job_of[job.shelf, job.robot] = self._changes.jobs[job.id] = job

    def close(self, subject: Subject) -> None:
        if job := self.job_of.pop(subject, None):
            del self.jobs[job.id]
            self.stands.pop(job.shelf, None)
            self._changes.jobs[job.id] = None
            self.regroup(subject)

    def _open(self, subject: Subject, now: float) -> None:
        requests = self.queue(*subject)
        (shelf, robot), head = subject, requests[0]
        kind = JOB_KINDS[head.ask.kind]
        if head.state is RequestState.CANCELLING:
            return
        if kind is JobKind.STORE and shelf in self._shelves.records:
            self.undescribed[head.id] = None
            return  # Received in spite of a cancel. The planner stores it unasked.
        if shelf in self.yielding:
            if kind is JobKind.PRESENT and self._shelves.records[shelf].robot:
                return
            self.yielding.remove(shelf)
        cell = head.bound_for
        if kind is JobKind.PRESENT:
            cell = next((r.bound_for for r in requests if r.bound_for != NO_CELL), NO_CELL)
        priority = max(
            request.ask.priority + int(max(now - request.submitted, 0.0) / AGEING_SECONDS)
            for request in requests
        )
        self.queues[subject].urgency = -MAX_PRIORITY
        self.last_job += 1
        job = Job(self.last_job, kind, shelf, cell, robot, priority)
        picks = len(self.served_by(job))
        self.put(job._replace(picks=picks) if kind is JobKind.PRESENT else job)
