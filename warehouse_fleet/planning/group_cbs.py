"""Conflict-based search for a few robots' whole routes, around the rest of the timetable."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from warehouse_fleet._kernel.timetable import Route, Timetable
from warehouse_fleet.planning.routing import Constraint, Routing


class _Node(NamedTuple):
    cost: int
    newest_first: int
    routes: tuple[Route, ...]
    constraints: tuple[tuple[Constraint, ...], ...]


class GroupPlan(NamedTuple):
    routes: tuple[Route, ...] | None
    decided: bool
    """False if the budget ran out; with no routes and True, nothing beats the cost to beat."""


def plan_group(
    timetable: Timetable, routing: Routing, robots: Sequence[int], to_beat: int, nodes: int
) -> GroupPlan:
    """The routes for open robots with the least sum of finish times, if that is under `to_beat`.

    Idle robots are never in the group: a route may cross their cells, and they then give way.
    """
    earliest = [timetable.unhindered_finish(robot) for robot in robots]
    slack = to_beat - 1 - sum(earliest)
    routes = []
    for robot, finish in zip(robots, earliest, strict=True):
        route = routing.search(robot, (), finish + slack) if slack >= 0 else None
        if route is None:
            return GroupPlan(None, True)
        routes.append(route)
        slack -= route.finish - finish
    order = count(0, -1)
    cost = sum(route.finish for route in routes)
    frontier = [_Node(cost, next(order), tuple(routes), ((),) * len(robots))]
    for _ in range(nodes):
        if not frontier or frontier[0].cost >= to_beat:
            return GroupPlan(None, True)
        node = heapq.heappop(frontier)
        conflict = timetable.earliest_conflict(node.routes)
        if conflict is None:
            return GroupPlan(node.routes, True)
        for place, constraint in conflict:
            constraints = (*node.constraints[place], constraint)
            others = node.cost - node.routes[place].finish
            route = routing.search(robots[place], constraints, to_beat - 1 - others)
            if route is not None:
                child = _Node(
                    others + route.finish,
                    next(order),
                    (*node.routes[:place], route, *node.routes[place + 1 :]),
                    (*node.constraints[:place], constraints, *node.constraints[place + 1 :]),
                )
                heapq.heappush(frontier, child)
    return GroupPlan(None, False)
