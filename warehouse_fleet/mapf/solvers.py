"""The one entry to every solver: checks, limits, and the status of the result."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.errors import InputError
from warehouse_fleet.mapf import anytime, sat
from warehouse_fleet.mapf.cbs import cbs
from warehouse_fleet.mapf.ecbs import ecbs
from warehouse_fleet.mapf.problem import Problem, Solution, Status
from warehouse_fleet.mapf.search import UNLIMITED_WORK, Search, UnsolvableError, build_instance

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_SUBOPTIMALITY = 1.2

_SOLVERS: dict[str, Callable[[Search], None]] = {
    "cbs": cbs,
    "mdd-sat": sat.mdd_sat,
    "smt-cbs": sat.smt_cbs,
    "ecbs": ecbs,
    "lacam": anytime.lacam,
    "lns": anytime.lns,
    "auto": anytime.auto,
}
SOLVERS = tuple(_SOLVERS)


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    suboptimality: float = DEFAULT_SUBOPTIMALITY,
    allow_rotations: bool = True,
    should_stop: Callable[[], bool] | None = None,
) -> Solution:
    """Plan collision-free paths, within 10 seconds if neither limit is given.

    With `work_limit` alone a run uses one thread and repeats exactly. `should_stop` is polled
    about 50 times a second, and ends the run as a limit does.
    """
    began = time.perf_counter()
    _check_options(solver, time_limit, work_limit, suboptimality)
    problem.check()
    if solver in ("mdd-sat", "smt-cbs"):
        sat.load_backend()
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if work_limit is None else math.inf
    work = UNLIMITED_WORK if work_limit is None else int(min(work_limit, UNLIMITED_WORK))
    budget = kernel.Budget(time_limit, work, should_stop)

    def no_plan(status: Status, bound: int, reason: str) -> Solution:
        seconds = time.perf_counter() - began
        return Solution(status, [], None, None, bound, seconds, budget.work, reason)

    try:
        instance = build_instance(problem, allow_rotations, budget)
    except kernel.OutOfBudget:
        return no_plan("timeout", _manhattan_bound(problem), _limit_reached(budget))
    lengths = instance.shortest_lengths()
    if obstacle := _find_obstacle(problem, instance, lengths, budget):
        return no_plan("unsolvable", sum(max(length, 0) for length in lengths), obstacle)

    search = Search(
        problem,
        instance,
        budget,
        should_stop,
        seed % 2**63,
        suboptimality,
        allow_rotations,
        threads=usable_cores() if work_limit is None else 1,
        lower_bound=sum(lengths),
    )
    try:
        _SOLVERS[solver](search)
    except kernel.OutOfBudget:
        pass
    except UnsolvableError:
        return no_plan("unsolvable", search.lower_bound, "the search has ruled out every plan")
    if search.paths is None:
        return no_plan("timeout", search.lower_bound, _limit_reached(budget))
    cost = problem.cost(search.paths)
    return Solution(
        "optimal" if cost == search.lower_bound else "solved",
        search.paths,
        cost,
        max((len(path) - 1 for path in search.paths), default=0),
        search.lower_bound,
        time.perf_counter() - began,
        budget.work,
    )


def _check_options(
    solver: str, time_limit: float | None, work_limit: int | None, suboptimality: float
) -> None:
    if solver not in _SOLVERS:
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
    for name, limit in (("time", time_limit), ("work", work_limit)):
        if limit is not None and not limit >= 0:
            raise InputError(f"the {name} limit must be 0 or more, not {limit}")
    if not 1 <= suboptimality < math.inf:
        raise InputError(f"suboptimality must be a finite number from 1 up, not {suboptimality}")


def _find_obstacle(
    problem: Problem, instance: kernel.Instance, lengths: list[int], budget: kernel.Budget
) -> str:
    """Why no solver needs to try, if that is quick to see."""
    label = problem.floor.label
    for index, (agent, length) in enumerate(zip(problem.agents, lengths, strict=True)):
        if agent.goal is not None and length < 0:
            return (
                f"agent {index} cannot reach its goal {label(agent.goal)} from {label(agent.start)}"
            )
    if stuck := kernel.find_deadlock(instance, budget):
        names = [f"agent {index} at {label(problem.agents[index].start)}" for index in stuck]
        return f"{' and '.join(names)} have no room to pass each other"
    return ""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _manhattan_bound(problem: Problem) -> int:
    xy = problem.floor.xy
    return sum(
        abs(here - there)
        for agent in problem.agents
        if agent.goal is not None
        for here, there in zip(xy(agent.start), xy(agent.goal), strict=True)
    )


def _limit_reached(budget: kernel.Budget) -> str:
    if budget.work_left == 0:
        return "no plan within the work limit"
    if budget.seconds_left == 0:
        return "no plan in the time given"
    return "no plan within the memory that a search may use"
