"""Hands out the work of one round: carried shelves, charging, jobs, then tidying the layout."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Fault, Job, JobKind, RobotState
from warehouse_fleet.planning.charging import Charging
from warehouse_fleet.planning.itinerary import Impossible, Itineraries
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.matching import Matching
from warehouse_fleet.planning.member import Member, Task
from warehouse_fleet.planning.roster import Roster
from warehouse_fleet.planning.tasks import Tasks
from warehouse_fleet.planning.timing import Timing
from warehouse_fleet.site.settings import Site

_RETRY_TICKS = 5
_MATCHINGS_PER_ROUND = 8
_RETRIES_PER_ROUND = 4
"""Fewer than the matchings, so that jobs which stay impossible cannot use them all up."""
_TICKS_BEFORE_PUTTING_BACK = 60
_RELOCATE_EVERY_TICKS = 10
_RELOCATIONS_AT_ONCE = 4
_LIFT_ATTEMPTS = 3
_IDLE_TICKS_BEFORE_TOP_UP = 10


class Dispatch:
    def __init__(
        self, site: Site, timetable: Timetable, timing: Timing, roster: Roster, layout: Layout
    ) -> None:
        self._itineraries = Itineraries(site, timetable, timing, roster, layout)
        self.tasks = Tasks(roster, layout, self._itineraries)
        self._charging = Charging(site, timetable, timing, roster, self.tasks)
        self._matching = Matching(
            site.floor, timetable, timing, layout, self.tasks, self._charging.handicap
        )
        self.inherited_jobs: frozenset[int] = frozenset()
        """Those that were open when this planner took the lead."""
        self._pickers = site.floor.pickers
        self._timetable = timetable
        self._tick = timing.move
        self._roster = roster
        self._layout = layout
        self._clock = 0
        self._next_relocation = 0
        self._last_busy = 0
        self._job_retries: dict[int, int] = {}
        self._robot_retries: dict[Member, int] = {}
        self._blocked_since: dict[Member, int] = {}
        self._failed_lifts: Counter[int] = Counter()
        self._relocating: list[Member] = []

    def retry_everything(self) -> None:
        """What was impossible may have become possible."""
        self._job_retries = dict.fromkeys(self._job_retries, 0)
        if not self._roster.closed:
            self._job_retries.clear()
            for job in self.tasks.waiting:
                self.tasks.explain(job, "")
        self._robot_retries = dict.fromkeys(self._robot_retries, 0)

    def note_fault(self, member: Member, state: RobotState) -> None:
        job = member.task.job if member.task else None
        if state.fault is Fault.LIFT_FAILED and job is not None:
            self._failed_lifts = Counter(
                {job: count for job, count in self._failed_lifts.items() if job in self.tasks.jobs}
            )
            self._failed_lifts[job.id] += 1
            self._matching.pass_over(member, job)

    def revise(self, clock: int) -> None:
        """Derive anew the task of each robot whose circumstances have changed."""
        self._clock = clock
        roster, layout = self._roster, self._layout
        due = [member for member, at in self._robot_retries.items() if at <= clock]
        changed = {**roster.to_retask, **dict.fromkeys(due)}
        for member in changed:
            self._retask(member)
        # A restart or a stray shelf may have cost these their slots, which new shelves would take.
        for member in (*changed, *roster.troubled):
            shelf = member.state.load
            has_place = shelf in layout.promised or shelf in layout.standing
            if shelf and not has_place and roster.members.get(member.id) is member:
                self._itineraries.reserve_slot(shelf)

    def assign(self) -> None:
        clock = self._clock
        self._charging.serve_the_needy(self._idle())
        if self._job_retries:
            self._end_postponements()
        if self.tasks.waiting or self.tasks.freed:
            for _ in range(_MATCHINGS_PER_ROUND):
                if not self._assign_jobs():
                    break
        if not self.tasks.idle or len(self.tasks.waiting) > len(self._job_retries):
            self._last_busy = clock
        elif clock >= self._next_relocation:
            self._next_relocation = clock + _RELOCATE_EVERY_TICKS * self._tick
            if clock - self._last_busy >= _IDLE_TICKS_BEFORE_TOP_UP * self._tick:
                self._charging.top_up(self._idle())
            self._relocate()

    def _idle(self) -> list[Member]:
        return [member for member in self.tasks.idle if member.movable and not member.state.load]

    def _end_postponements(self) -> None:
        retries = {job: at for job, at in self._job_retries.items() if job in self.tasks.waiting}
        due = [job for job, at in retries.items() if at <= self._clock]
        for job in due[:_RETRIES_PER_ROUND]:
            del retries[job]
        self._job_retries = retries

    def _retask(self, member: Member) -> None:
        roster, tasks = self._roster, self.tasks
        if not member.acting:  # else its outcome decides what comes next
            roster.to_retask.pop(member, None)
            self._robot_retries.pop(member, None)
        blocked_since = self._blocked_since.pop(member, self._clock)
        job = member.task.job if member.task else None
        if roster.members.get(member.id) is not member:
            tasks.forget(member)
        elif member.acting:
            if job is not None and job.id in tasks.jobs:
                tasks.explain(job.id, "" if member.movable else member.trouble)
        elif not member.state.load:
            tasks.give(member, None)
        elif member.movable:
            tasks.give(member, self._carry_on(member, blocked_since))
        elif job is not None and job.id in tasks.jobs:
            tasks.explain(job.id, member.trouble)
        elif job is not None:
            tasks.give(member, Task([], shelf=member.state.load))

    def _carry_on(self, member: Member, blocked_since: int) -> Task:
        """The task of a robot that carries a shelf."""
        shelf = member.state.load
        job = self.tasks.jobs.get(self.tasks.job_of_shelf.get(shelf, 0))
        claimant = self.tasks.by_shelf.get(shelf, member)
        if claimant is not member and not claimant.acting:
            self.tasks.give(claimant, None)
        if job is not None and self.tasks.by_job.get(job.id, member) is not member:
            job = None
        if member.task is not None:
            self._itineraries.unbook(member.task)  # or it would queue behind itself
        try:
            if job is None:
                return self._itineraries.put_away(member)
            task = self._itineraries.for_job(member, job)
            if self._is_turning_round(member, job) and not self._charging.covers(member, task):
                return self._itineraries.put_away(member)
            return task
        except Impossible as why:
            if job is not None and self._should_put_back(member, blocked_since):
                with suppress(Impossible):
                    return self._itineraries.put_away(member)
            self._blocked_since[member] = blocked_since
            self._robot_retries[member] = self._clock + _RETRY_TICKS * self._tick
            return Task([], job, shelf, reason=why.reason)

    def _is_turning_round(self, member: Member, job: Job) -> bool:
        """Whether the job is new to a robot that was putting the shelf away."""
        is_owned = job.id in self.tasks.by_job
        return member.task is not None and not is_owned and job.kind is not JobKind.STORE

    def _should_put_back(self, member: Member, blocked_since: int) -> bool:
        """Whether a robot that cannot reach its picker has better things to do than wait."""
        tasks = self.tasks
        if self._clock - blocked_since < _TICKS_BEFORE_PUTTING_BACK * self._tick:
            return False
        other_work = len(tasks.waiting) > len(self._job_retries) and not self._idle()
        return not member.presenting and (other_work or self._charging.is_low(member))

    def _assign_jobs(self) -> bool:
        """Match once; True if a robot was refused its job and may yet get another."""
        tasks = self.tasks
        spare = [*self._relocating, *self._charging.users()]
        robots = [m for m in [*self._idle(), *spare] if _can_take_job(m)]
        robots = list(dict.fromkeys(robots))
        if not robots:
            tasks.freed.clear()
            self._explain_lack_of_robots()
            return False
        standing = self._layout.standing
        jobs = []
        for job in list(tasks.waiting.values()):
            if job.id in self._job_retries or job.shelf in tasks.by_shelf:
                continue
            if job.kind is JobKind.ERRAND:
                self._run_errand(job)
            elif job.kind is JobKind.STORE:
                if receiver := self._possible_receiver(job):
                    self._postpone(job, Impossible(receiver.trouble))
                else:
                    jobs.append(job)
            elif job.shelf in standing and not self._is_zone_full(job):
                jobs.append(job)
        robots = [member for member in robots if _can_take_job(member)]
        refused = False
        for member, chosen in self._matching.pairs(robots, jobs, self._clock) if robots else ():
            if chosen is None:
                tasks.give(member, None)
            elif not self._is_zone_full(chosen):
                self._start(member, chosen)
                refused |= chosen.id not in tasks.by_job and _can_take_job(member)
        return refused

    def _explain_lack_of_robots(self) -> None:
        """Busy robots need no excuse, but stopped ones do."""
        stopped = {m.id: m for m in self._roster.troubled if m.hindrances or m.out_of_service}
        if not stopped:
            return
        all_are = len(stopped) == len(self._roster.members)
        for job in self.tasks.waiting.values():
            if job.robot in stopped:
                self.tasks.explain(job.id, stopped[job.robot].trouble)
            elif all_are:
                example = next(iter(stopped.values())).trouble
                self.tasks.explain(job.id, f"no robot can move: {example}")

    def _possible_receiver(self, job: Job) -> Member | None:
        """A robot out of reach that has the job's shelf, or may by an earlier planner's release."""
        for member in self._roster.troubled:
            state = member.state
            if state.load == job.shelf or (
                job.id in self.inherited_jobs
                and state.epoch != self._roster.controls.epoch
                and not state.load
                and state.cell in (self._pickers if job.cell == NO_CELL else (job.cell,))
            ):
                return member
        return None

    def _is_zone_full(self, job: Job) -> bool:
        home = self._layout.standing.get(job.shelf)
        return home is not None and self._itineraries.zone_is_full(home)

    def _run_errand(self, job: Job) -> None:
        member = self._roster.members.get(job.robot)
        if member is None:
            self._postpone(job, Impossible(f"robot {job.robot} is not in the fleet", final=True))
        elif not member.movable:
            self._postpone(job, Impossible(member.trouble))
        elif _can_take_job(member):
            self._start(member, job)

    def _start(self, member: Member, job: Job) -> None:
        if self._failed_lifts.get(job.id, 0) >= _LIFT_ATTEMPTS:
            reason = f"shelf {job.shelf} could not be lifted in {_LIFT_ATTEMPTS} attempts"
            return self._postpone(job, Impossible(reason, final=True))
        try:
            task = self._itineraries.for_job(member, job)
        except Impossible as why:
            return self._postpone(job, why)
        if self._charging.covers(member, task):
            self.tasks.give(member, task)
        elif self._charging.charge_for(member, task) or self._matching.pass_over(member, job):
            self.tasks.explain(job.id, "it waits for a robot with enough charge")
        else:
            self._postpone(job, Impossible(f"the charge of robot {member.id} does not cover it"))

    def _postpone(self, job: Job, why: Impossible) -> None:
        self.tasks.note_impossible(job, why)
        if not why.final:
            self._job_retries[job.id] = self._clock + _RETRY_TICKS * self._tick

    def _relocate(self) -> None:
        """Let idle robots move shelves whose expected gain repays the trip."""
        tasks, layout = self.tasks, self._layout
        self._relocating = [m for m in self._relocating if m.task and m.task.optional]
        idle = [member for member in self._idle() if not member.awaited_charge]
        if not idle:
            return
        busy = tasks.by_shelf.keys() | tasks.job_of_shelf.keys()
        free = {shelf: cell for shelf, cell in layout.standing.items() if shelf not in busy}
        for shelf, slot, gain in layout.policy.relocations(free, _RELOCATIONS_AT_ONCE):
            crowded = any(map(self._itineraries.zone_is_full, (free[shelf], slot)))
            if not idle or crowded or layout.taken[slot] or not layout.policy.can_take(slot):
                continue
            cells = [member.state.cell for member in idle]
            member = idle[self._timetable.distances_between([free[shelf]], cells, False).argmin()]
            try:
                task = self._itineraries.relocation(member, shelf, slot)
            except Impossible:
                continue
            if gain > task.moves and self._charging.covers(member, task):
                tasks.give(member, task)
                idle.remove(member)
                self._relocating.append(member)


def _can_take_job(member: Member) -> bool:
    if not member.movable or member.acting or member.state.load or member.awaited_charge:
        return False
    return member.task is None or member.task.optional
