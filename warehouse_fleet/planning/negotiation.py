"""Replans a delayed robot with those in its way: by CBS, or past its budget by priority."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence

from warehouse_fleet._kernel.timetable import Route, Timetable
from warehouse_fleet.planning.group_cbs import plan_group
from warehouse_fleet.planning.routing import Routing

_CBS_NODES = 6
_LARGEST_GROUP = 4
_LEAST_TICKS_LOST = 2
_TRIES = 2
"""Fruitless negotiations after which a delay is accepted."""


class Negotiation:
    def __init__(
        self,
        timetable: Timetable,
        routing: Routing,
        is_free: Callable[[int], bool],
        tick: int,
        seed: int,
    ) -> None:
        self._tick = tick
        self._timetable = timetable
        self._routing = routing
        self._is_free = is_free
        self._random = random.Random(seed)
        self._queue: dict[int, int] = {}
        """Robots to negotiate for, oldest first, with the tries that each has left."""

    def __bool__(self) -> bool:
        return bool(self._queue)

    def ticks_lost(self, robot: int) -> float:
        """How much later a robot finishes than it would on an empty floor."""
        timetable = self._timetable
        return (timetable.finish_time(robot) - timetable.unhindered_finish(robot)) / self._tick

    def consider(self, robot: int) -> float:
        """Queue a newly routed robot if that seems worth it; return the ticks at stake."""
        lost = self.ticks_lost(robot)
        if lost < _LEAST_TICKS_LOST:
            return 0.0
        self._queue[robot] = _TRIES
        return lost

    def negotiate_next(self) -> None:
        timetable = self._timetable
        robot = next(iter(self._queue))
        tries = self._queue.pop(robot)
        if not self._is_free(robot) or not timetable.stops_routed(robot):
            return
        if self.ticks_lost(robot) < _LEAST_TICKS_LOST:
            return
        met = timetable.robots_in_the_way(robot, self._random.getrandbits(31))
        met = [other for other in met if self._is_free(other) and timetable.stops_routed(other)]
        size = min(len(met), self._random.randint(1, _LARGEST_GROUP - 1))
        group = [robot, *self._random.sample(met, size)]
        improved = self._improve(group)
        timetable.commit()
        if improved or tries > 1:
            self._queue[robot] = tries if improved else tries - 1

    def _improve(self, group: list[int]) -> bool:
        timetable = self._timetable
        to_beat = sum(map(timetable.finish_time, group))
        savepoint = timetable.savepoint()
        for robot in group:
            timetable.cut(robot, False)
        routes, decided = plan_group(timetable, self._routing, group, to_beat, _CBS_NODES)
        if routes is not None:
            improved = self._adopt(group, routes)
        else:
            improved = not decided and self._by_priority(group, to_beat)
        if not improved:
            timetable.roll_back(savepoint)
        return improved

    def _adopt(self, group: Sequence[int], routes: Sequence[Route]) -> bool:
        displaced: dict[int, None] = {}
        for robot, route in zip(group, routes, strict=True):
            crossed = self._timetable.extend(robot, route)
            if crossed is None:
                return False
            displaced.update(dict.fromkeys(crossed))
        return self._routing.move_aside(list(displaced)) is None

    def _by_priority(self, group: Sequence[int], to_beat: int) -> bool:
        """Plan one after another, the delayed robot first."""
        earliest = [self._timetable.unhindered_finish(robot) for robot in group]
        slack = to_beat - 1 - sum(earliest)
        for robot, finish in zip(group, earliest, strict=True):
            if slack < 0 or not self._routing.place(robot, True, deadline=finish + slack):
                return False
            slack -= self._timetable.finish_time(robot) - finish
        return True
