"""Optimal conflict-based search: best first over the kernel's tree of constraints."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.search import Search, UnsolvableError


def cbs(search: Search) -> None:
    for _ in cbs_steps(search, search.budget):
        pass


def cbs_steps(search: Search, budget: kernel.Budget) -> Iterator[bool]:
    """Raise the lower bound until a plan meets it, yielding True after each node."""
    tree = kernel.ConflictTree(search.instance, budget, search.seed, 1.0)
    node, cost, bound, conflicts = tree.root
    # The newest node wins a tie, so that a plateau is searched depth first.
    frontier = [(bound, conflicts, -node, cost, False)]
    while frontier:
        bound, conflicts, newest, cost, tightened = heappop(frontier)
        search.raise_bound(bound)
        if conflicts == 0:
            search.offer(tree.plan(-newest))
            return
        if tightened:
            for node, child_cost, child_bound, child_conflicts in tree.expand(-newest, cost):
                heappush(frontier, (child_bound, child_conflicts, -node, child_cost, False))
        # The pairwise heuristic is costly, so only nodes that reach the front get it.
        elif (tighter := tree.tighten(-newest)) is not None:
            heappush(frontier, (tighter, conflicts, newest, cost, True))
        yield True
    raise UnsolvableError
