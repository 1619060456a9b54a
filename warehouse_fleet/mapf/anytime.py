"""The solvers for large fleets."""

from __future__ import annotations

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.search import Search, UnsolvableError


def lacam(search: Search) -> None:
    paths = kernel.lacam(search.instance, search.budget, search.seed)
    if paths is None:
        raise UnsolvableError
    search.offer(paths)
