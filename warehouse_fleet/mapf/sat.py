"""Optimal solvers on SAT: MDD-SAT (Surynek et al., ECAI 2016) and SMT-CBS (IJCAI 2019).

Both raise the bound on the sum of costs by one until the formula has a model without conflicts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.errors import InputError
from warehouse_fleet.mapf.formula import Clause, Formula, Place
from warehouse_fleet.mapf.search import Search

_PROPAGATIONS_PER_SLICE = 200_000
"""The solver returns this often, a few hundredths of a second, so that limits are kept."""
_CLAUSES_PER_BATCH = 2000


def mdd_sat(search: Search) -> None:
    """Every possible conflict is forbidden in advance, and each bound gets a new solver."""
    owners = {agent.goal: index for index, agent in enumerate(search.problem.agents)}
    visitors: dict[tuple[int, int], tuple[int, ...]] = {}
    moves: dict[tuple[int, int, int], tuple[tuple[int, int, int], ...]] = {}

    def forbid_conflicts(place: Place) -> None:
        variable, agent, cell, tick = place
        earlier = visitors.get((cell, tick), ())
        for other in earlier:
            formula.add((-variable, -other))
        visitors[cell, tick] = (*earlier, variable)
        owner = owners.get(cell, agent)
        if owner != agent and (resting := formula.finished_by(owner, tick)):
            formula.add((-variable, -resting))
        for arrival in formula.successors[variable]:
            to = formula.cells[arrival]
            if to == cell:
                continue
            for other, there, here in moves.get((to, cell, tick), ()):
                if other != agent:
                    formula.add((-variable, -arrival, -there, -here))
            move = cell, to, tick
            moves[move] = (*moves.get(move, ()), (agent, variable, arrival))

    formula = Formula(search, forbid_conflicts)
    try:
        while search.paths is None:
            with _Solver(search, formula) as solver:
                solver.try_next_bound()
    finally:
        formula.discard(visitors, moves)


def smt_cbs(search: Search) -> None:
    """A conflict is forbidden once a model shows it. One solver keeps all that it has learnt."""
    formula = Formula(search)
    try:
        with _Solver(search, formula) as solver:
            while search.paths is None:
                solver.try_next_bound()
    finally:
        formula.discard()


def load_backend() -> Any:
    try:
        from pysat.solvers import Glucose4
    except ImportError:
        raise InputError(
            "mdd-sat and smt-cbs need the package python-sat: pip install python-sat"
        ) from None
    return Glucose4


class _Solver:
    def __init__(self, search: Search, formula: Formula) -> None:
        self._search = search
        self._formula = formula
        self._backend = load_backend()()
        self._clauses_given = 0
        self._propagations = 0

    def __enter__(self) -> _Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self._backend.delete()

    def try_next_bound(self) -> None:
        """Record a plan that costs the lower bound, or raise that bound by one."""
        search, formula = self._search, self._formula
        within_bound = formula.widen()
        while self._satisfiable(within_bound):
            model = self._backend.get_model()
            paths = formula.decode(model)
            search.budget.spend(len(model) // 8 + 10 * sum(map(len, paths)))
            clauses = list(_conflict_clauses(formula, paths, search.allow_rotations))
            if not clauses:
                self._record(paths)
                return
            for clause in clauses:
                formula.add(clause)
        search.raise_bound(search.lower_bound + 1)

    def _satisfiable(self, assumption: int) -> bool:
        backend, budget, clauses = self._backend, self._search.budget, self._formula.clauses
        while batch := clauses[self._clauses_given : self._clauses_given + _CLAUSES_PER_BATCH]:
            budget.spend(3 * len(batch))
            backend.append_formula(batch)
            self._clauses_given += len(batch)
        while True:
            backend.prop_budget(min(_PROPAGATIONS_PER_SLICE, budget.work_left + 1))
            # This mode releases the GIL and leaves the handling of Ctrl-C to Python.
            answer = backend.solve_limited([assumption], expect_interrupt=True)
            before, self._propagations = self._propagations, backend.accum_stats()["propagations"]
            budget.spend(self._propagations - before + 1)
            if answer is not None:
                return bool(answer)

    def _record(self, paths: list[list[Place]]) -> None:
        search = self._search
        plan = kernel.SharedPlan(search.instance, [[p.cell for p in path] for path in paths])
        search.offer(plan.paths())
        kernel.Improver(plan, search.budget, search.seed).calm_idle_agents()
        search.offer(plan.paths())


def _conflict_clauses(
    formula: Formula, paths: list[list[Place]], allow_rotations: bool
) -> Iterator[Clause]:
    """For each conflict among the paths, the clause that forbids just that."""

    def stands(path: list[Place], tick: int) -> int:
        if tick < len(path):
            return path[tick].variable
        resting = formula.finished_by(path[0].agent, tick)
        assert resting is not None
        return resting

    for tick in range(1, max(map(len, paths), default=0)):
        standing = defaultdict(list)
        leaving = {}
        for path in paths:
            if tick >= len(path):
                standing[path[-1].cell].append(path)
                continue
            before, now = path[tick - 1], path[tick]
            standing[now.cell].append(path)
            if before.cell != now.cell:
                leaving[before.cell] = (now.cell, -before.variable, -now.variable)
        for crowd in standing.values():
            if len(crowd) > 1:
                for first, second in combinations(crowd, 2):
                    yield (-stands(first, tick), -stands(second, tick))
        while leaving:
            cells = [next(iter(leaving))]
            literals: list[int] = []
            while cells[-1] in leaving:
                cell, *move = leaving.pop(cells[-1])
                cells.append(cell)
                literals += move
            ring = literals[2 * cells.index(cells[-1]) :]
            if len(ring) == 4 or (ring and not allow_rotations):
                yield tuple(ring)
