"""The state that `solve` shares with a solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.problem import Paths, Problem

UNLIMITED_WORK = 1 << 62


class UnsolvableError(Exception):
    """A solver has proved that there is no plan."""


@dataclass
class Search:
    """A solver records its findings here as it goes, since its budget can end it at any point."""

    problem: Problem
    instance: kernel.Instance
    budget: kernel.Budget
    should_stop: Callable[[], bool] | None
    seed: int
    suboptimality: float
    allow_rotations: bool
    threads: int
    lower_bound: int
    paths: Paths | None = None

    def offer(self, paths: Paths | None) -> None:
        """Keep a plan unless a better one is known."""
        if paths is not None and self.problem.cost(paths) <= self.cost:
            self.paths = paths

    def raise_bound(self, bound: int) -> None:
        self.lower_bound = max(self.lower_bound, bound)

    @property
    def cost(self) -> float:
        return math.inf if self.paths is None else self.problem.cost(self.paths)

    @property
    def proved(self) -> bool:
        return self.cost == self.lower_bound

    @contextmanager
    def attempt(self, work: int, seconds: float = math.inf) -> Iterator[kernel.Budget]:
        """Lend part of the budget. Using that part up ends only the `with` block."""
        whole = self.budget
        part = kernel.Budget(
            min(seconds, whole.seconds_left), min(work, whole.work_left), self.should_stop
        )
        with suppress(kernel.OutOfBudget):
            yield part
        whole.spend(part.work)
        whole.check_time()


def build_instance(
    problem: Problem, allow_rotations: bool, budget: kernel.Budget
) -> kernel.Instance:
    masks = {id(a.blocked): a.blocked for a in problem.agents if a.blocked is not None}
    places = {key: place for place, key in enumerate(masks)}
    rows = [
        (agent.start, -1 if agent.goal is None else agent.goal, places.get(id(agent.blocked), -1))
        for agent in problem.agents
    ]
    floor = problem.floor
    return kernel.Instance(
        floor.width, floor.drivable, list(masks.values()), rows, allow_rotations, budget
    )
