"""The solvers for large fleets: a quick first plan, then better ones for as long as allowed."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.cbs import cbs_steps
from warehouse_fleet.mapf.problem import Paths
from warehouse_fleet.mapf.search import UNLIMITED_WORK, Search, UnsolvableError

_WINDOWS = (30, 16)
"""Ticks of look-ahead. A long one makes better plans; a short one leaves more time for LNS."""
_GUIDED_SHARE = 0.8
"""Of the budget, at most. Where guidance takes that long, LNS gains far less in the same time."""
_GUIDED_TRIES = 3
_POLL_SECONDS = 0.01

_Job = Callable[[kernel.Budget], Paths | None]


def lacam(search: Search) -> None:
    _run_lacam(search, search.budget, search.seed)


def lns(search: Search) -> None:
    search.threads = 1
    _improve(search, prove=False)


def auto(search: Search) -> None:
    _improve(search, prove=True)


def _run_lacam(search: Search, budget: kernel.Budget, seed: int) -> None:
    paths = kernel.lacam(search.instance, budget, seed)
    if paths is None:
        raise UnsolvableError
    search.offer(paths)


def _improve(search: Search, prove: bool) -> None:
    _find_first_plan(search, prove)
    if not search.proved:
        _find_guided_plan(search)
    assert search.paths is not None
    plan = kernel.SharedPlan(search.instance, search.paths)

    def help_improve(seed: int, budget: kernel.Budget) -> None:
        kernel.Improver(plan, budget, seed).improve(UNLIMITED_WORK, search.lower_bound)

    jobs = [partial(help_improve, search.seed + rank) for rank in range(1, search.threads)]
    try:
        with _in_background(jobs, search.budget.seconds_left, UNLIMITED_WORK):
            _lead_improvement(search, plan, prove)
    finally:
        if plan.cost < search.cost or not prove:
            search.offer(plan.paths())


def _find_first_plan(search: Search, try_cbs: bool) -> None:
    """Restart with ever more work, since an unlucky LaCAM run can take far longer than most."""
    work = 100 * search.lower_bound + 10_000
    for seed in count(search.seed):
        with search.attempt(work) as budget:
            _run_lacam(search, budget, seed)
        if search.paths is None and try_cbs:  # a few agents in a maze can defeat PIBT but not CBS
            with search.attempt(work // 2) as budget:
                for _ in cbs_steps(search, budget):
                    pass
        if search.paths is not None:
            return
        work *= 3


def _find_guided_plan(search: Search) -> None:
    first_cost = int(search.cost)
    spare_seconds = (1 - _GUIDED_SHARE) * min(search.budget.seconds_left, 1e9)
    spare_work = int((1 - _GUIDED_SHARE) * search.budget.work_left)

    def guided(seed: int, window: int, budget: kernel.Budget) -> Paths | None:
        return kernel.guided_lacam(search.instance, budget, seed, window)

    for attempt in range(_GUIDED_TRIES):
        seconds = search.budget.seconds_left - spare_seconds
        # A run that needs more than this is going round in circles.
        work = min(8 * max(_WINDOWS) * first_cost, search.budget.work_left - spare_work)
        if seconds <= 0 or work <= 0 or search.cost < first_cost:
            return
        windows = _WINDOWS if search.threads > 1 else _WINDOWS[-1:]
        own, *others = (partial(guided, search.seed + attempt, window) for window in windows)
        with _in_background(others, seconds, work) as futures:
            with search.attempt(work, seconds) as budget:
                search.offer(own(budget))
            while wait(futures, _POLL_SECONDS).not_done:
                search.budget.check_time()
            for future in futures:
                search.offer(future.result())


def _lead_improvement(search: Search, plan: kernel.SharedPlan, prove: bool) -> None:
    """Improve the plan. Whenever that stalls, spend a while on raising the lower bound instead."""
    budget = search.budget
    improver = kernel.Improver(plan, budget, search.seed)
    improver.calm_idle_agents()
    search.offer(plan.paths())
    proof = cbs_steps(search, budget) if prove else iter(())
    turn = 20 * search.lower_bound + 1000
    stalls = 0
    while (cost := plan.cost) > search.lower_bound and not search.proved:
        improver.improve(turn, search.lower_bound)
        stalls = min(stalls + 1, 8) if plan.cost == cost else 0
        until = budget.work + stalls * turn
        with suppress(kernel.OutOfBudget):  # of memory; any other limit ends the next turn
            while budget.work < until and plan.cost > search.lower_bound and next(proof, False):
                pass


@contextmanager
def _in_background(
    jobs: Sequence[_Job], seconds: float, work: int
) -> Iterator[list[Future[Paths | None]]]:
    """Run each job on a thread of its own, until the block ends at the latest."""
    if not jobs:
        yield []
        return
    done = threading.Event()

    def run(job: _Job) -> Paths | None:
        with suppress(kernel.OutOfBudget):
            return job(kernel.Budget(seconds, work, done.is_set))
        return None

    with ThreadPoolExecutor(len(jobs)) as pool:
        try:
            futures = [pool.submit(run, job) for job in jobs]
            yield futures
        finally:
            done.set()
    for future in futures:
        future.result()
