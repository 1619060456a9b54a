"""Turns the queue of requests for each shelf or robot into one job at a time."""

from __future__ import annotations

from dataclasses import dataclass

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.book import RequestBook
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import Request, RequestKind, RequestState
from warehouse_fleet.inventory.shelves import Shelves
from warehouse_fleet.messages import Job, JobKind, JobProgress

AGEING_SECONDS = 60.0
"""Waiting behind other requests for this long counts as one level of priority."""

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


class JobBoard:
    """Each subject serves its requests first come, first served, so none can starve.

    Priority decides between subjects: a job inherits the highest one in its queue.
    """

    def __init__(self, book: RequestBook, shelves: Shelves, changes: Changes) -> None:
        self.queues: dict[Subject, dict[str, None]] = {}
        self.jobs: dict[int, Job] = {}
        self.job_of: dict[Subject, Job] = {}
        self.progress: dict[int, JobProgress] = {}
        self.stands: dict[str, Stand] = {}
        """By shelf."""
        self.stale: dict[Subject, None] = {}
        """Subjects whose job, or whose requests' states, may be out of date."""
        self.last_job = 0
        self._book = book
        self._shelves = shelves
        self._changes = changes

    def join(self, subject: Subject, request_id: str) -> None:
        self.queues.setdefault(subject, {})[request_id] = None
        self.stale[subject] = None

    def leave(self, subject: Subject, request_id: str) -> None:
        queue = self.queues[subject]
        del queue[request_id]
        if not queue:
            del self.queues[subject]
        self.stale[subject] = None

    def touch(self, shelf: str, robot: str = "") -> None:
        if (shelf, robot) in self.queues:
            self.stale[shelf, robot] = None

    def queue(self, shelf: str, robot: str = "") -> list[Request]:
        return [self._book.open[request] for request in self.queues.get((shelf, robot), ())]

    def is_leaving(self, shelf: str) -> bool:
        """Whether a delivery is asked for. Nothing may queue behind one."""
        queue = self.queues.get((shelf, ""))
        if not queue:
            return False
        last = self._book.open[next(reversed(queue))]
        return last.ask.kind is RequestKind.DELIVER and last.state is not RequestState.CANCELLING

    def served_by(self, job: Job) -> list[Request]:
        """The requests that a job works for: the head of its queue, as far as they agree."""
        stand = self.stands.get(job.shelf)
        places = (NO_CELL, job.cell, stand.picker if stand else NO_CELL)
        served = []
        for request_id in self.queues.get((job.shelf, job.robot), ()):
            request = self._book.open[request_id]
            if (
                JOB_KINDS[request.ask.kind] is not job.kind
                or request.bound_for not in places
                or request.state is RequestState.CANCELLING
            ):
                break
            served.append(request)
            if job.kind is not JobKind.PRESENT:
                break
        return served

    def refresh(self, subject: Subject, now: float) -> None:
        """Close, update or open the subject's job to match its queue."""
        job = self.job_of.get(subject)
        served = self.served_by(job) if job else []
        if job and not served:
            self.close(subject)
        queue = self.queue(*subject)
        if job and served:
            priority = max(job.priority, *(request.ask.priority for request in queue))
            picks = len(served) if job.kind is JobKind.PRESENT else 0
            if (priority, picks) != (job.priority, job.picks):
                self.put(job._replace(priority=priority, picks=picks))
        elif queue:
            self._open(subject, queue, now)

    def put(self, job: Job) -> None:
        self.jobs[job.id] = self.job_of[job.shelf, job.robot] = self._changes.jobs[job.id] = job

    def close(self, subject: Subject) -> None:
        if job := self.job_of.pop(subject, None):
            del self.jobs[job.id]
            self.stands.pop(job.shelf, None)
            self._changes.jobs[job.id] = None

    def _open(self, subject: Subject, queue: list[Request], now: float) -> None:
        (shelf, robot), head = subject, queue[0]
        kind = JOB_KINDS[head.ask.kind]
        if head.state is RequestState.CANCELLING:
            return
        if kind is JobKind.STORE and shelf in self._shelves.records:
            return  # Received in spite of a cancel. The planner stores it unasked.
        cell = head.bound_for
        if kind is JobKind.PRESENT:
            cell = next((r.bound_for for r in queue if r.bound_for != NO_CELL), NO_CELL)
        priority = max(
            request.ask.priority + int(max(now - request.submitted, 0.0) / AGEING_SECONDS)
            for request in queue
        )
        self.last_job += 1
        job = Job(self.last_job, kind, shelf, cell, robot, priority)
        if kind is JobKind.PRESENT:
            job = job._replace(picks=len(self.served_by(job)))
        self.put(job)
