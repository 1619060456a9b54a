"""The record of which jobs wait and which robot does what."""

from __future__ import annotations

from collections.abc import Iterable

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Job, JobProgress
from warehouse_fleet.planning.itinerary import Impossible, Itineraries
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.member import Member, Task
from warehouse_fleet.planning.roster import Roster


class Tasks:
    def __init__(self, roster: Roster, layout: Layout, itineraries: Itineraries) -> None:
        self.jobs: dict[int, Job] = {}
        self.waiting: dict[int, Job] = {}
        """Jobs that no robot has and that are not refused."""
        self.opened_at: dict[int, int] = {}
        self.job_of_shelf: dict[str, int] = {}
        self.by_shelf: dict[str, Member] = {}
        self.by_job: dict[int, Member] = {}
        self.idle: dict[Member, None] = {}
        """Robots with no task."""
        self.freed: dict[Member, None] = {}
        """Robots that have become idle since the last matching."""
        self._roster = roster
        self._layout = layout
        self._itineraries = itineraries
        self._progress: dict[int, JobProgress] = {}
        self._stuck: list[Member] = []
        self._report: tuple[JobProgress, ...] | None = ()

    def update_jobs(self, jobs: Iterable[Job], closed: Iterable[int], clock: int) -> None:
        for job_id in closed:
            self._close(job_id)
        for job in jobs:
            is_new = job.id not in self.jobs
            self.jobs[job.id] = job
            owner = self.by_job.get(job.id)
            if owner is not None and owner.task is not None:
                owner.task.job = job
            elif is_new or job.id in self.waiting:
                self.waiting[job.id] = job
            if is_new:
                self.opened_at[job.id] = clock
                if job.shelf:
                    self.job_of_shelf[job.shelf] = job.id
                if job.shelf in self.by_shelf:
                    self._roster.to_retask[self.by_shelf[job.shelf]] = None

    def give(self, member: Member, task: Task | None) -> None:
        """Replace a robot's task, promise the new one's slot, and have the robot rerouted."""
        self._take_away(member)
        self._roster.to_reroute[member] = None
        if task is None:
            return
        member.task = task
        self.idle.pop(member, None)
        self.freed.pop(member, None)
        self._itineraries.book(member, task)
        if task.shelf:
            self.by_shelf[task.shelf] = member
        if task.stops and task.stops[-1].action is Action.DROP:
            self._layout.promise(task.shelf, task.stops[-1].cell)
        if task.job is not None:
            self.by_job[task.job.id] = member
            self.waiting.pop(task.job.id, None)
            self.explain(task.job.id, task.reason)

    def note_stop_finished(self, member: Member) -> None:
        task = member.task
        assert task is not None
        if member.presenting and member.presenting not in self.jobs:
            self._roster.end_presentation(member)
        if task.stops or task.charger != NO_CELL or member.state.load:
            self._itineraries.book(member, task)
        else:
            self._take_away(member)

    def note_shelf_gone(self, shelf: str) -> None:
        """No closing job would call off a robot that was only to move the shelf."""
        member = self.by_shelf.get(shelf)
        if member and member.task and member.task.optional:
            self._roster.to_retask[member] = None

    def note_stuck(self, stuck: list[Member]) -> None:
        """Say which jobs wait for a route, and which no longer do."""
        for member in (*self._stuck, *stuck):
            task = member.task
            if task and task.job and member.movable:
                no_way = f"robot {member.id} finds no way past other robots"
                self.explain(task.job.id, no_way if member in stuck else task.reason)
        self._stuck = stuck

    def forget(self, member: Member) -> None:
        self._take_away(member)
        self.idle.pop(member, None)
        self.freed.pop(member, None)

    def explain(self, job_id: int, reason: str) -> None:
        """Say who has a job, and why it waits if it does."""
        owner = self.by_job.get(job_id)
        if owner is not None and owner.task is not None:
            self._set_progress(job_id, JobProgress(job_id, owner.id, owner.task.picker, reason))
        else:
            self._set_progress(job_id, JobProgress(job_id, reason=reason) if reason else None)

    def note_impossible(self, job: Job, why: Impossible) -> None:
        if why.final and job.id in self.waiting:
            del self.waiting[job.id]
            self._set_progress(job.id, JobProgress(job.id, reason=why.reason, refused=True))
        else:
            self.explain(job.id, why.reason)

    def report(self) -> tuple[JobProgress, ...]:
        if self._report is None:
            self._report = tuple(self._progress.values())
        return self._report

    def _close(self, job_id: int) -> None:
        job = self.jobs.pop(job_id, None)
        if job is None:
            return
        self.waiting.pop(job_id, None)
        del self.opened_at[job_id]
        if self.job_of_shelf.get(job.shelf) == job_id:
            del self.job_of_shelf[job.shelf]
        owner = self.by_job.get(job_id)
        if owner is None or owner.task is None:
            self._set_progress(job_id, None)
        elif owner.presenting == job_id:
            self._drop_job(owner.task)
            self._roster.end_presentation(owner)
        else:
            # It stays in the report until the robot can no longer act on it.
            self._roster.to_retask[owner] = None

    def _take_away(self, member: Member) -> None:
        task, member.task = member.task, None
        self.idle[member] = self.freed[member] = None
        if task is None:
            return
        self._itineraries.unbook(task)
        if self.by_shelf.get(task.shelf) is member:
            del self.by_shelf[task.shelf]
            if task.shelf != member.state.load:
                self._layout.withdraw(task.shelf)
        if task.job is not None:
            if task.job.id in self.jobs:
                self.waiting[task.job.id] = self.jobs[task.job.id]
            self._drop_job(task)

    def _drop_job(self, task: Task) -> None:
        assert task.job is not None
        del self.by_job[task.job.id]
        self._set_progress(task.job.id, None)
        task.job = None

    def _set_progress(self, job_id: int, progress: JobProgress | None) -> None:
        if self._progress.get(job_id) == progress:
            return
        self._report = None
        if progress is None:
            del self._progress[job_id]
        else:
            self._progress[job_id] = progress
