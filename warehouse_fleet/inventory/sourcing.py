"""Chooses the shelves, and the picker, that serve an order with the least travel."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.inventory.book import RequestBook
from warehouse_fleet.inventory.fleet import Fleet
from warehouse_fleet.inventory.jobs import JOB_KINDS, JobBoard
from warehouse_fleet.inventory.requests import Visit
from warehouse_fleet.inventory.shelves import Shelves
from warehouse_fleet.inventory.stock import Stock, as_lines
from warehouse_fleet.messages import JobKind
from warehouse_fleet.storage.geometry import UNREACHED, distances

UNREACHABLE = 1 << 20
HANDLING_MOVES = 10
"""What a trip costs beside the shelf's way there and back: a robot's approach, lift and drop."""
PICK_MOVES = 3
"""What each request costs at a picker, for the shelf itself and for those behind it."""

Offers = dict[str, dict[str, int]]
"""By shelf, the unreserved quantities of the wanted products."""


class Sourcing:
    """Distances go round walls but not round shelves, which move before the trip is made."""

    def __init__(
        self,
        floor: Floor,
        shelves: Shelves,
        stock: Stock,
        book: RequestBook,
        board: JobBoard,
        fleet: Fleet,
    ) -> None:
        self._floor = floor
        self._shelves = shelves
        self._stock = stock
        self._book = book
        self._board = board
        self._fleet = fleet
        self._distances = lru_cache(maxsize=256)(self._measure)

    def can_serve(self, shelf: str) -> bool:
        return self._shelves.is_at_hand(shelf) and not self._board.is_leaving(shelf)

    def available(self, product: str) -> dict[str, int]:
        """By shelf, how many a new order could have."""
        return {
            shelf: free
            for shelf, quantity in self._stock.by_product.get(product, {}).items()
            if (free := quantity - self._stock.reserved(shelf, product)) > 0
            and self.can_serve(shelf)
        }

    def cover(self, wanted: Mapping[str, int], picker: int) -> list[Visit]:
        """Visits that yield as much of `wanted` as the warehouse has to spare."""
        offers: Offers = {}
        for product in wanted:
            for shelf, quantity in self.available(product).items():
                offers.setdefault(shelf, {})[product] = quantity
        costs = {shelf: self._cost(shelf, picker) for shelf in offers}
        # Weighted set cover. Each greedy rule has cases where the other does better.
        covers = [_greedy_cover(wanted, offers, costs, per_cost) for per_cost in (True, False)]
        return min(covers, key=lambda visits: sum(costs[visit.shelf] for visit in visits))

    def shelf_for(self, goods: Mapping[str, int], picker: int) -> str:
        """Where goods are put: beside the same products, else on the least crowded shelf."""
        holders = Counter(s for product in goods for s in self._stock.by_product.get(product, ()))
        candidates = [shelf for shelf in holders if self.can_serve(shelf)]
        if candidates:
            return min(candidates, key=lambda s: (self._cost(s, picker) / holders[s], s))
        return min(
            filter(self.can_serve, self._shelves.records),
            key=lambda s: (len(self._stock.by_shelf.get(s, ())), self._cost(s, picker), s),
            default="",
        )

    def picker_for(self, visits: Sequence[Visit]) -> int:
        """The open picker where these shelves meet soonest, given the work already sent there."""
        closed = self._fleet.controls.closed
        return min(
            self._floor.pickers,
            key=lambda picker: (
                picker in closed,
                HANDLING_MOVES * self._book.backlog[picker]
                + sum(self._cost(visit.shelf, picker) for visit in visits),
            ),
        )

    def _cost(self, shelf: str, picker: int) -> int:
        last = self._board.last(shelf)
        if last and JOB_KINDS[last.kind] is JobKind.PRESENT and picker in (NO_CELL, last.bound_for):
            return PICK_MOVES * (len(self._board.queues[shelf, ""].order) + 1)
        record = self._shelves.records[shelf]
        cell = self._fleet.states[record.robot].cell if record.robot else record.cell
        if cell == NO_CELL or cell in self._fleet.controls.closed:
            return UNREACHABLE
        trips = 2 if last else 1
        return trips * (2 * int(self._distances(picker)[cell]) + HANDLING_MOVES) + PICK_MOVES

    def _measure(self, picker: int) -> NDArray[np.int32]:
        """The moves from each cell to a picker; to the nearest for `NO_CELL`."""
        floor = self._floor
        moves = distances(floor, floor.pickers if picker == NO_CELL else [picker], floor.drivable)
        return np.where(moves == UNREACHED, UNREACHABLE, moves)


def _greedy_cover(
    wanted: Mapping[str, int], offers: Offers, costs: Mapping[str, int], per_cost: bool
) -> list[Visit]:
    """Keep taking the shelf that fills the most lines, in all or for each move that it costs."""
    left, chosen = dict(wanted), []

    def rank(shelf: str) -> tuple[float, int, str]:
        lines = sum(min(count, left[p]) / wanted[p] for p, count in offers[shelf].items())
        return -lines / costs[shelf] if per_cost else -lines, costs[shelf], shelf

    # A shelf's worth only falls as others are taken, so just the best needs a second look.
    ranking = sorted(map(rank, offers))
    while ranking and any(left.values()):
        best = heapq.heappop(ranking)
        shelf = best[2]
        if (current := rank(shelf)) == best:
            chosen.append(shelf)
            _take(offers[shelf], left)
        elif current[0]:
            heapq.heappush(ranking, current)

    spare = Counter({product: left[product] - wanted[product] for product in wanted})
    for shelf in chosen:
        spare.update(offers[shelf])
    for shelf in sorted(chosen, key=lambda s: -costs[s]):
        if all(spare[product] >= count for product, count in offers[shelf].items()):
            spare.subtract(offers[shelf])
            chosen.remove(shelf)
    left = dict(wanted)
    return [Visit(shelf, as_lines(_take(offers[shelf], left))) for shelf in chosen]


def _take(offer: Mapping[str, int], left: dict[str, int]) -> dict[str, int]:
    taken = {product: min(count, left[product]) for product, count in offer.items()}
    for product, count in taken.items():
        left[product] -= count
    return taken
