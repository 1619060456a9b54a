"""The propositional model that both SAT solvers share. It only ever grows with the bound.

A variable says that an agent is on a cell at a tick. Its *delay* is by how much the agent must
then finish later than its shortest path. The variables up to one delay are exactly the agent's
MDD for that cost, so raising the bound adds one layer and withdraws no clause.

What is kept for each variable is integers and plain tuples. Millions of other objects would make
the garbage collector pause for longer than a time limit allows.
"""

from __future__ import annotations

import threading
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.mapf.search import Search

Clause = tuple[int, ...]

_MOST_CLAUSES = 2_000_000
"""About 500 MB, with the solver's copy."""
_WORK_PER_PLACE = 50
_CLAUSES_FREED_AT_ONCE = 100_000


class Place(NamedTuple):
    variable: int
    agent: int
    cell: int
    tick: int


@dataclass
class _AtLeast:
    """A number in unary: `literals[k - 1]` is implied when it is k or more."""

    parts: tuple[_AtLeast, _AtLeast] | None = None
    literals: list[int] = field(default_factory=list)


class Formula:
    def __init__(self, search: Search, on_place: Callable[[Place], None] | None = None) -> None:
        """`on_place` sees each place as it comes within the bound, with its successors known."""
        self.clauses: list[Clause] = []
        self.slack = -1
        """The total delay that the bound allows."""
        self.successors: dict[int, tuple[int, ...]] = {}
        self.cells = array("i", [-1])
        """The cell of each variable; -1 for those that count delays."""
        self._search = search
        self._agents = search.problem.agents
        self._on_place = on_place
        self._cell_count = search.problem.floor.size
        self._shortest = search.instance.shortest_lengths()
        self._longest = max(self._shortest, default=0)
        self._distances: list[Sequence[int]] = []
        self._places: list[dict[int, int]] = [{} for _ in self._agents]
        self._layers: defaultdict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
        self._delays = [_AtLeast() for _ in self._agents]
        self._total = _sum_of(self._delays)
        self._starts = []
        for index, agent in enumerate(self._agents):
            search.budget.check_time()
            self._distances.append(array("i", search.instance.distances(index)))
            if len(self._distances) * search.problem.floor.size > 10 * _MOST_CLAUSES:
                raise kernel.OutOfBudget
            self._starts.append(self._place(index, agent.start, 0))
            self.add((self._starts[-1],))

    def add(self, clause: Clause) -> None:
        self.clauses.append(clause)
        if len(self.clauses) > _MOST_CLAUSES:
            raise kernel.OutOfBudget

    def widen(self) -> int:
        """Allow one more tick of total delay. Returns the literal to assume for that bound."""
        self.slack += 1
        for place in self._layers[self.slack]:  # which grows meanwhile
            self._search.budget.spend(_WORK_PER_PLACE)
            self._add_moves(*place)
        del self._layers[self.slack]
        return -self._at_least(self._total, self.slack + 1)

    def finished_by(self, agent: int, tick: int) -> int | None:
        """The literal for an agent resting on its goal from this tick on, if it can."""
        delay = tick - self._shortest[agent]
        return -self._at_least(self._delays[agent], delay + 1) if delay >= 0 else None

    def decode(self, model: list[int]) -> list[list[Place]]:
        """A path for each agent. A model may make more places true than one path needs."""

        def holds(literal: int | None) -> bool:
            return literal is not None and model[abs(literal) - 1] == literal

        paths = []
        for agent, variable in enumerate(self._starts):
            path = []
            for tick in range(self._longest + self.slack + 1):
                if tick:
                    variable = next(v for v in self.successors[variable] if model[v - 1] > 0)
                cell = self.cells[variable]
                path.append(Place(variable, agent, cell, tick))
                if cell == self._agents[agent].goal and holds(self.finished_by(agent, tick)):
                    break
            paths.append(path)
        return paths

    def discard(self, *tables: dict[Any, Any]) -> None:
        """Free a large formula, and tables about it, in the background, since that is slow."""
        parts = [self.clauses, self.successors, *self._places, *self._layers.values(), *tables]
        if len(self.clauses) > _CLAUSES_FREED_AT_ONCE:
            threading.Thread(target=_empty, args=(parts,), daemon=True).start()

    def _new_variable(self, cell: int = -1) -> int:
        self.cells.append(cell)
        return len(self.cells) - 1

    def _place(self, agent: int, cell: int, tick: int) -> int:
        key = tick * self._cell_count + cell
        variable = self._places[agent].get(key)
        if variable is None:
            variable = self._places[agent][key] = self._new_variable(cell)
            if self._agents[agent].goal is None:  # it must keep clear until the last one arrives
                layer = max(tick - self._longest, 0)
            else:
                layer = tick + self._distances[agent][cell] - self._shortest[agent]
                if layer > 0:
                    self.add((-variable, self._at_least(self._delays[agent], layer)))
            self._layers[layer].append((variable, agent, cell, tick))
        return variable

    def _add_moves(self, variable: int, agent: int, cell: int, tick: int) -> None:
        distance = self._distances[agent]
        cells = [cell, *self._neighbours(cell)]
        cells.sort(key=distance.__getitem__)
        options = [self._place(agent, to, tick + 1) for to in cells if distance[to] >= 0]
        self.successors[variable] = tuple(options)
        if cell == self._agents[agent].goal and (finished := self.finished_by(agent, tick)):
            options.append(finished)
        self.add((-variable, *options))
        if self._on_place:
            self._on_place(Place(variable, agent, cell, tick))

    def _neighbours(self, cell: int) -> list[int]:
        """Walls included. The floor's own table takes too long to build for a large map."""
        floor = self._search.problem.floor
        width, x = floor.width, cell % floor.width
        sides = (
            (1, x + 1 < width),
            (width, cell + width < floor.size),
            (-1, x),
            (-width, cell >= width),
        )
        return [cell + step for step, inside in sides if inside]

    def _at_least(self, number: _AtLeast, value: int) -> int:
        """A totalizer (Bailleux and Boufkhad, CP 2003), built as far as it is asked for."""
        while len(number.literals) < value:
            literal = self._new_variable()
            if number.literals:
                self.add((-literal, number.literals[-1]))
            number.literals.append(literal)
            if number.parts:
                total = len(number.literals)
                self._search.budget.spend(10 * total)
                for share in range(total + 1):
                    shares = zip(number.parts, (share, total - share), strict=True)
                    self.add((literal, *(-self._at_least(part, k) for part, k in shares if k)))
        return number.literals[value - 1]


def _empty(containers: list[list[Any] | dict[Any, Any]]) -> None:
    """Item by item, since `clear` would hold the GIL throughout."""
    for container in containers:
        take = container.popitem if isinstance(container, dict) else container.pop
        while container:
            take()


def _sum_of(numbers: list[_AtLeast]) -> _AtLeast:
    if len(numbers) < 2:
        return numbers[0] if numbers else _AtLeast()
    half = len(numbers) // 2
    return _AtLeast((_sum_of(numbers[:half]), _sum_of(numbers[half:])))
