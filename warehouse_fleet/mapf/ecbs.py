"""Bounded-suboptimal CBS by explicit estimation search (Li, Ruml and Koenig, AAAI 2021)."""

from __future__ import annotations

from dataclasses import dataclass
from heapq import heappop, heappush

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.search import Search, UnsolvableError

_LARGEST_COST = 2**29
_LEAST_PROGRESS = 0.01
"""Conflicts resolved per split, assumed at worst; it keeps the estimate finite."""


@dataclass(slots=True)
class _Node:
    id: int
    cost: int
    bound: int
    conflicts: int
    estimate: float = 0.0
    """The cost of the plan that this node is expected to lead to."""
    tightened: bool = False
    open: bool = True


class _Estimator:
    """Learns what resolving one conflict costs, from each node and its best child."""

    def __init__(self) -> None:
        self._added_cost = 0
        self._resolved = 0
        self._splits = 0

    def learn(self, parent: _Node, child: _Node) -> None:
        self._added_cost += child.cost - parent.cost
        self._resolved += parent.conflicts - child.conflicts
        self._splits += 1

    def estimate(self, node: _Node) -> float:
        resolved = max(self._resolved, _LEAST_PROGRESS * max(self._splits, 1))
        return max(node.cost + node.conflicts * max(self._added_cost, 0) / resolved, node.bound)


_Heap = list[tuple[float, float, int, _Node]]


class _Frontier:
    """The open nodes in the paper's three orders. Closed nodes leave a heap when they surface."""

    def __init__(self, factor: float) -> None:
        self._factor = factor
        self._by_bound: _Heap = []
        self._by_estimate: _Heap = []
        self._by_conflicts: _Heap = []
        self._out_of_focus: _Heap = []
        self._pushes = 0

    def add(self, node: _Node) -> None:
        self._push(self._by_bound, node.bound, node.conflicts, node)
        self._push(self._by_estimate, node.estimate, node.conflicts, node)
        self._push(self._out_of_focus, node.estimate, node.conflicts, node)

    def least_bound(self) -> _Node | None:
        return self._first(self._by_bound)

    def promising(self, cost_limit: float) -> _Node | None:
        """The node nearest to a plan, or else the cheapest by estimate, if it keeps the limit."""
        cheapest = self._first(self._by_estimate)
        if cheapest is None:
            return None
        threshold = self._factor * cheapest.estimate
        while (node := self._first(self._out_of_focus)) and node.estimate <= threshold:
            heappop(self._out_of_focus)
            self._push(self._by_conflicts, node.conflicts, node.estimate, node)
        while (node := self._first(self._by_conflicts)) and node.estimate > threshold:
            heappop(self._by_conflicts)
            self._push(self._out_of_focus, node.estimate, node.conflicts, node)
        return next((n for n in (node, cheapest) if n and n.cost <= cost_limit), None)

    def _push(self, heap: _Heap, first: float, second: float, node: _Node) -> None:
        self._pushes += 1
        heappush(heap, (first, second, -self._pushes, node))

    @staticmethod
    def _first(heap: _Heap) -> _Node | None:
        while heap and not heap[0][-1].open:
            heappop(heap)
        return heap[0][-1] if heap else None


def ecbs(search: Search) -> None:
    factor = search.suboptimality
    tree = kernel.ConflictTree(search.instance, search.budget, search.seed, factor)
    frontier, estimator = _Frontier(factor), _Estimator()

    def add(node: _Node) -> None:
        node.estimate = estimator.estimate(node)
        frontier.add(node)

    add(_Node(*tree.root))
    while weakest := frontier.least_bound():
        search.raise_bound(weakest.bound)
        cost_limit = min(factor * search.lower_bound, _LARGEST_COST)
        promising = frontier.promising(cost_limit)
        node = promising or weakest
        node.open = False
        if node.conflicts == 0:
            search.offer(tree.plan(node.id))
            return
        if not promising and not node.tightened:
            if (bound := tree.tighten(node.id)) is not None:
                add(_Node(node.id, node.cost, bound, node.conflicts, tightened=True))
            continue
        # A node taken to raise the bound is split for that, and not bypassed.
        children = [
            _Node(*row) for row in tree.expand(node.id, int(cost_limit) if promising else -1)
        ]
        for child in children:
            add(child)
        if children:
            estimator.learn(node, min(children, key=lambda n: (n.estimate, n.conflicts)))
    raise UnsolvableError
