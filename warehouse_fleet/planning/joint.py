"""Plans the whole fleet's next leg at once, with a one-shot solver from `mapf`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from warehouse_fleet import mapf
from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.planning.layout import Layout
from warehouse_fleet.planning.member import Member
from warehouse_fleet.planning.roster import Roster

_WORK_LIMIT = 200_000


class JointPlanning:
    def __init__(
        self, floor: Floor, timetable: Timetable, roster: Roster, layout: Layout, effort: float
    ) -> None:
        self._floor = floor
        self._timetable = timetable
        self._roster = roster
        self._layout = layout
        self._work_limit = max(round(_WORK_LIMIT * effort), 1000)

    def plan(
        self,
        solver: str,
        travellers: Sequence[Member],
        seed: int,
        should_stop: Callable[[], bool] | None,
    ) -> bool:
        """Take travellers from the end of their steps to their next stop, while all others yield.

        Of travellers bound for one cell only the first goes. If this succeeds, retime.
        """
        timetable = self._timetable
        goals: dict[int, Member] = {}
        for member in travellers:
            assert member.task is not None
            stop = member.task.stops[member.acting + timetable.stops_routed(member.index)]
            goals.setdefault(stop.cell, member)
        goal_of = {member: cell for cell, member in goals.items()}
        fleet = [member for member in self._roster.members.values() if member.movable]
        closed = self._roster.closed_mask
        masks = (closed, closed | self._layout.taken)
        agents = []
        for member in fleet:
            start, loaded = timetable.last_step(member.index)
            goal = goal_of.get(member)
            agents.append(mapf.Agent(start, goal, _opened(masks[loaded], start, goal)))
        solution = mapf.solve(
            mapf.Problem(self._floor, tuple(agents)),
            solver,
            work_limit=self._work_limit,
            seed=seed,
            allow_rotations=False,
            should_stop=should_stop,
        )
        # A robot may leave the closed cell that it starts on, but a step back is never released.
        if not solution.paths or any(closed[path[0]] and _returns(path) for path in solution.paths):
            return False
        timetable.append_joint(
            [member.index for member in fleet],
            solution.paths,
            [member.index for member in goal_of],
        )
        return True


def _returns(path: Sequence[int]) -> bool:
    return any(cell == path[0] != before for before, cell in pairwise(path))


def _opened(blocked: Mask, start: int, goal: int | None) -> Mask:
    own = [start] if goal is None else [start, goal]
    if not blocked[own].any():
        return blocked
    blocked = blocked.copy()
    blocked[own] = False
    return blocked
