"""Checks a plan against the rules alone. It shares no code with any solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.mapf.problem import Agent, Problem


def plan_faults(
    problem: Problem, paths: Sequence[Sequence[int]], *, allow_rotations: bool = True
) -> list[str]:
    """Each broken rule in a line; none for a valid plan. An agent stays where its path ends."""
    if len(paths) != len(problem.agents):
        return [f"{len(paths)} paths for {len(problem.agents)} agents"]
    faults = [
        f"agent {index} {fault}"
        for index, (agent, path) in enumerate(zip(problem.agents, paths, strict=True))
        for fault in _path_faults(problem.floor, agent, path)
    ]
    if not all(len(path) for path in paths):
        return faults
    return faults + list(_collisions(problem.floor, paths, allow_rotations))


def _path_faults(floor: Floor, agent: Agent, path: Sequence[int]) -> Iterator[str]:
    if len(path) == 0 or path[0] != agent.start:
        yield f"does not begin at its start {floor.label(agent.start)}"
    if len(path) and agent.goal is not None and path[-1] != agent.goal:
        yield f"does not end at its goal {floor.label(agent.goal)}"
    for tick, (source, target) in enumerate(pairwise(path), start=1):
        if source == target:
            continue
        (x, y), (next_x, next_y) = floor.xy(source), floor.xy(target)
        if abs(x - next_x) + abs(y - next_y) != 1:
            yield f"jumps from {floor.label(source)} to {floor.label(target)} at tick {tick}"
        elif not floor.is_open(next_x, next_y):
            yield f"enters the wall at {floor.label(target)} at tick {tick}"
        elif (
            agent.blocked is not None
            and agent.blocked[target]
            and target not in (agent.start, agent.goal)
        ):
            yield f"enters the blocked cell {floor.label(target)} at tick {tick}"


def _collisions(
    floor: Floor, paths: Sequence[Sequence[int]], allow_rotations: bool
) -> Iterator[str]:
    before: dict[int, int] = {}
    for tick in range(max(map(len, paths), default=0)):
        cells = [path[min(tick, len(path) - 1)] for path in paths]
        now: dict[int, int] = {}
        for agent, cell in enumerate(cells):
            if now.setdefault(cell, agent) != agent:
                yield f"agents {now[cell]} and {agent} meet at {floor.label(cell)} at tick {tick}"
        follows = {a: before[cell] for a, cell in enumerate(cells) if before.get(cell, a) != a}
        while follows:
            chain = [next(iter(follows))]
            while chain[-1] in follows:
                chain.append(follows.pop(chain[-1]))
            ring = chain[chain.index(chain[-1]) : -1]
            if len(ring) == 2:
                yield f"agents {ring[0]} and {ring[1]} swap cells at tick {tick}"
            elif ring and not allow_rotations:
                yield f"agents {', '.join(map(str, ring))} rotate at tick {tick}"
        before = now
