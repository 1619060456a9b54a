"""Small path-finding problems, and a brute-force search to judge solvers by."""

import random
from heapq import heappop, heappush
from itertools import product

import numpy as np

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.mapf import Agent, Problem


def drawn(*rows):
    """Each lowercase letter is a start and its capital the goal; without one the agent is idle."""
    text = "".join(rows)
    floor = Floor(tuple("".join("@" if c == "@" else "." for c in row) for row in rows))
    starts = sorted(filter(str.islower, text))
    goals = [text.index(c.upper()) if c.upper() in text else None for c in starts]
    return Problem(floor, [Agent(text.index(c), g) for c, g in zip(starts, goals, strict=True)])


def random_problem(seed, width, height, agents, walls=0.2, shelves=0.0, idle=0.0):
    """About half of the agents are loaded, and cannot enter the cells with shelves."""
    rng = random.Random(seed)
    size = width * height
    free = rng.sample(range(size), max(round(size * (1 - walls)), agents))
    symbols = "".join("." if cell in free else "@" for cell in range(size))
    floor = Floor(tuple(symbols[y * width : (y + 1) * width] for y in range(height)))
    blocked = np.array([rng.random() < shelves for _ in range(size)])
    ends = zip(rng.sample(free, agents), rng.sample(free, agents), strict=True)
    return Problem(
        floor,
        [
            Agent(start, None if rng.random() < idle else goal, rng.choice([blocked, None]))
            for start, goal in ends
        ],
    )


def brute_force(problem, allow_rotations=True):
    """The least sum of costs, or None, by A* over the positions of all agents at once."""
    agents, floor = problem.agents, problem.floor

    def moves(agent, cell):
        return [cell] + [
            to
            for to in floor.neighbours[cell]
            if agent.blocked is None or not agent.blocked[to] or to in (agent.start, agent.goal)
        ]

    def remaining(cells):
        return sum(
            abs(a - b)
            for agent, cell in zip(agents, cells, strict=True)
            if agent.goal is not None
            for a, b in zip(floor.xy(cell), floor.xy(agent.goal), strict=True)
        )

    # An agent pays for every tick until it declares that it will never move again.
    working = frozenset(index for index, agent in enumerate(agents) if agent.goal is not None)
    start = (tuple(agent.start for agent in agents), working)
    frontier, best = [(0, 0, start)], {start: 0}
    while frontier:
        _, cost, state = heappop(frontier)
        cells, paying = state
        if not paying:
            return cost
        if cost > best[state]:
            continue
        steps = [(0, (cells, paying - {a})) for a in paying if cells[a] == agents[a].goal]
        options = [
            [cell] if a in working - paying else moves(agents[a], cell)
            for a, cell in enumerate(cells)
        ]
        steps += [
            (len(paying), (after, paying))
            for after in product(*options)
            if len(set(after)) == len(after) and not _has_ring(cells, after, allow_rotations)
        ]
        for price, successor in steps:
            if cost + price < best.get(successor, float("inf")):
                best[successor] = cost + price
                heappush(
                    frontier, (cost + price + remaining(successor[0]), cost + price, successor)
                )
    return None


def _has_ring(before, after, only_swaps):
    step = {
        source: target for source, target in zip(before, after, strict=True) if source != target
    }
    for source in step:
        cell = step[source]
        for _ in range(1 if only_swaps else len(step)):
            cell = step.get(cell)
            if cell == source:
                return True
    return False
