"""Pairs robots with jobs at the least total cost, and revises pairs until the shelf is lifted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import Action, Job, JobKind
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.member import Member
from warehouse_fleet.planning.tasks import Tasks
from warehouse_fleet.planning.timing import Timing

_BATCH = 24
"""Robots matched in one round; more would make a cold start one very long round."""
_MOVES_PER_TICK_WAITED = 0.1
_SWITCH_MOVES = 3.0
"""What a change of robot must save."""
_KEEP_ASSIGNED = 1e6
_UNREACHABLE = 1e9


class Matching:
    def __init__(
        self,
        floor: Floor,
        timetable: Timetable,
        timing: Timing,
        layout: Layout,
        tasks: Tasks,
        handicap: Callable[[Member], float],
    ) -> None:
        self._floor = floor
        self._timetable = timetable
        self._timing = timing
        self._layout = layout
        self._tasks = tasks
        self._handicap = handicap
        # One level of priority outweighs a trip across the floor, until waiting has made up for it.
        self._moves_per_priority = floor.width + floor.height
        self._passed_over: dict[int, set[Member]] = {}

    def pass_over(self, member: Member, job: Job) -> bool:
        """Prefer any other robot for the job from now on; False if that was so already."""
        jobs = self._tasks.jobs
        self._passed_over = {at: robots for at, robots in self._passed_over.items() if at in jobs}
        robots = self._passed_over.setdefault(job.id, set())
        is_news = member not in robots
        robots.add(member)
        return is_news

    def pairs(
        self, robots: list[Member], jobs: list[Job], clock: int
    ) -> list[tuple[Member, Job | None]]:
        """New jobs for robots, most urgent first. A robot paired with None has lost its job."""
        if len(jobs) > _BATCH:
            robots = robots[:_BATCH]
        rivals = self._rivals([robot for robot in robots if robot in self._tasks.freed][:_BATCH])
        for robot in robots:
            self._tasks.freed.pop(robot, None)
        if not jobs and not rivals:
            return []
        robots = [*rivals, *robots]
        jobs = [*rivals.values(), *jobs]
        moves = self._moves(robots, jobs)
        urgency = self._urgency(jobs, clock)
        costs = moves + np.array([self._handicap(robot) for robot in robots])[:, None] - urgency
        if self._passed_over:
            for column, job in enumerate(jobs):
                if unfit := self._passed_over.get(job.id):
                    costs[[robot in unfit for robot in robots], column] += self._floor.size
        own = np.arange(len(rivals))
        costs[:, own] -= _KEEP_ASSIGNED
        costs[own, own] -= _SWITCH_MOVES
        rows, columns = linear_sum_assignment(costs)
        chosen = {
            robots[row]: jobs[column]
            for row, column in sorted(zip(rows, columns, strict=True), key=lambda at: costs[at])
            if moves[row, column] < _UNREACHABLE
        }
        if moves.max() == _UNREACHABLE:
            self._note_barriers(robots, jobs, moves == _UNREACHABLE)
        lost = [(robot, None) for robot, job in rivals.items() if chosen.get(robot) is not job]
        return [*lost, *((r, job) for r, job in chosen.items() if rivals.get(r) is not job)]

    def _note_barriers(
        self, robots: Sequence[Member], jobs: Sequence[Job], barred: NDArray[np.bool_]
    ) -> None:
        tasks = self._tasks
        for job in compress(jobs, barred.min(axis=0)):
            if job.id in tasks.waiting:
                tasks.explain(
                    job.id, "closed cells or stopped robots keep every free robot from it"
                )
        # Robots that are shut in must not fill the next batch too.
        for robot in compress(robots, barred.min(axis=1)):
            if robot in tasks.idle:
                tasks.idle[robot] = tasks.idle.pop(robot)

    def _rivals(self, freed: Sequence[Member]) -> dict[Member, Job]:
        """Robots on their way to a shelf that a newly idle robot would reach sooner."""
        if not freed:
            return {}
        width = self._floor.width
        spots = [divmod(member.state.cell, width) for member in freed]
        rivals = {}
        for member in self._tasks.by_job.values():
            task = member.task
            if not task or not task.job or not task.stops or task.stops[0].action != Action.LIFT:
                continue
            if member.acting or not member.movable or task.job.id not in self._tasks.jobs:
                continue
            # A cheap sieve; the matching decides by real distances.
            y, x = divmod(task.stops[0].cell, width)
            own_y, own_x = divmod(member.state.cell, width)
            to_beat = abs(own_y - y) + abs(own_x - x) - _SWITCH_MOVES
            if any(abs(row - y) + abs(column - x) < to_beat for row, column in spots):
                rivals[member] = task.job
                if len(rivals) == _BATCH:
                    break
        return rivals

    def _moves(self, robots: Sequence[Member], jobs: Sequence[Job]) -> NDArray[np.float64]:
        """From each robot to where each job begins: its shelf, its picker or the nearest picker."""
        standing = self._layout.standing
        starts = np.array(
            [job.cell if job.kind is JobKind.STORE else standing[job.shelf] for job in jobs]
        )
        cells = [robot.state.cell for robot in robots]
        moves = np.full((len(robots), len(jobs)), np.inf)
        fixed = starts != NO_CELL
        moves[:, fixed] = self._timetable.distances_between(cells, starts[fixed].tolist(), False)
        if self._floor.pickers and not fixed.all():
            to_pickers = self._timetable.distances_between(cells, self._floor.pickers, False)
            moves[:, ~fixed] = to_pickers.min(axis=1, keepdims=True)
        return np.minimum(moves, _UNREACHABLE)

    def _urgency(self, jobs: Sequence[Job], clock: int) -> NDArray[np.float64]:
        # Only the order of priorities counts, so a wide gap cannot make a job wait for days.
        levels = {at: level for level, at in enumerate(sorted({job.priority for job in jobs}))}
        ranks = np.array([levels[job.priority] for job in jobs])
        waited = clock - np.array([self._tasks.opened_at[job.id] for job in jobs])
        return (
            ranks * self._moves_per_priority + waited / self._timing.move * _MOVES_PER_TICK_WAITED
        )
