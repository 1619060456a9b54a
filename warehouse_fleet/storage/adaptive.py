"""Adaptive storage: a dense layout found for the floor at hand, its slots shared out by demand."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.demand import Demand
from warehouse_fleet.storage.geometry import distances
from warehouse_fleet.storage.lanes import lane_ranks
from warehouse_fleet.storage.policy import Relocation, Travel
from warehouse_fleet.storage.relocation import Relocations
from warehouse_fleet.storage.search import WARM, WORK_PER_CELL, LayoutSearch, best_layout
from warehouse_fleet.storage.slots import SlotPolicy

TRIPS_PER_REQUEST = 3
"""A slot's distance is driven empty to fetch the shelf, loaded to the picker, and loaded back."""
RENT_SHARE = 0.9
"""At the full rent, shelves of equal demand would not care to fill the near slots first."""
REPAIR_WORK = 30_000_000


class Plan(NamedTuple):
    slots: Mask
    lanes: Mask
    depth: NDArray[np.intp]
    """A slot's loaded distance to a picker. Lanes count as deeper than every other slot."""
    surcharge: Travel
    """By how much the depth exceeds the distance."""


def _plan(floor: Floor, slots: Mask, robots: int) -> Plan:
    ranks = lane_ranks(floor, slots, robots)
    lanes = ranks > 0
    distance = distances(floor, floor.pickers, floor.drivable & ~slots | lanes).clip(0)
    deepest = distance[slots].max(initial=0)
    depth = np.where(lanes, deepest + ranks, np.where(slots, distance, 0)).astype(np.intp)
    return Plan(slots, lanes, depth, np.where(lanes, depth - distance, 0).astype(np.float32))


@lru_cache(maxsize=16)
def _plan_of_empty_floor(floor: Floor, robots: int) -> Plan:
    return _plan(floor, best_layout(floor), robots)


class AdaptivePolicy(SlotPolicy):
    """Fills a searched layout from the pickers outwards, its lanes last.

    Once requests have been seen, each depth has a rent: the moves that the shelves displaced from
    it would lose. A shelf goes where its own trips plus the rent cost least, which sorts the
    shelves by demand without any being moved only for that.
    """

    def __init__(self, floor: Floor, seed: int, robots: int) -> None:
        self._robots = robots
        self._ideal = _plan_of_empty_floor(floor, robots)
        super().__init__(floor, self._ideal.slots)
        self._demand = Demand()
        self._chance = np.random.default_rng(abs(seed)).random(floor.size, dtype=np.float32) / 64
        self._shelves = 0
        self._off_ideal = 0
        # Until demand changes, these may not move back: the shelf they made way for may not come.
        self._evicted: set[str] = set()
        self._adopt(self._ideal)

    def choose(self, travel: Travel, shelf: str) -> int | None:
        self._catch_up()
        if not self._demand.is_known:
            return self._cheapest(travel + self._arrival_cost)
        requests = max(self._demand.expected(shelf), self._demand.typical())
        return self._cheapest(travel + self._cost_of_stay(requests))

    def rehome(self, travel: Travel, shelf: str, home: int) -> int:
        if not self._floor.storable[home]:
            return super().rehome(travel, shelf, home)
        self._catch_up()
        costs = travel + self._cost_of_stay(self._demand.expected_after_visit(shelf))
        slot = self._cheapest(costs)
        return home if slot is None or costs[home] <= costs[slot] else slot

    def note_requests(self, shelf: str, count: int) -> None:
        self._demand.note(shelf, count)
        self._evicted.clear()

    def relocations(self, standing: Mapping[str, int], limit: int) -> list[Relocation]:
        self._catch_up()
        if not self._demand.is_known:
            return []
        trips = TRIPS_PER_REQUEST * np.array([self._demand.expected(shelf) for shelf in standing])
        offers = Relocations(self._floor, self._plan.depth, self._barred == 0, standing, trips)
        moves = [move for move in offers.best(limit, self._evicted) if self._is_safe(move.slot)]
        self._evicted.update(offers.evicted)
        return sorted(moves, key=lambda move: -move.gain)

    @property
    def room(self) -> int:
        self._catch_up()
        return super().room

    @property
    def kept_clear(self) -> Mask:
        self._catch_up()
        return super().kept_clear | self._plan.lanes & ~self._occupancy.taken

    def _changed(self, cell: int, taken: bool) -> None:
        super()._changed(cell, taken)
        step = 1 if taken else -1
        self._shelves += step
        self._off_ideal += 0 if self._ideal.slots[cell] else step
        if not (taken or self._floor.storable[cell]) and self._slots[cell]:
            # The layout was fitted around a shelf on a lane. No other may follow it there.
            self._use_slots(self._slots & (self._floor.storable | self._occupancy.taken))

    def _is_safe(self, slot: int) -> bool:
        return self._plan is self._ideal or self._occupancy.suits_a_shelf(slot)

    def _cost_of_stay(self, requests: float) -> Travel:
        """Each slot's cost for one stay of a shelf, less the trip that brings it there."""
        return self._return_cost + self._rent * np.float32(1 / requests)

    def _catch_up(self) -> None:
        """Fit the layout to the shelves that stand, and the rents to the requests seen."""
        if self._plan is not self._ideal and not self._off_ideal:
            self._adopt(self._ideal)
        elif self._strays:
            search = LayoutSearch(self._floor, self._occupancy.taken.copy())
            _, slots = search.anneal(
                self._slots, WARM, min(WORK_PER_CELL * search.size, REPAIR_WORK)
            )
            self._adopt(_plan(self._floor, slots, self._robots))
        elif self._demand.unreviewed + abs(self._shelves - self._priced_for) > self._shelves // 16:
            self._set_rents()

    def _adopt(self, plan: Plan) -> None:
        self._plan = plan
        self._use_slots(plan.slots)
        self._arrival_cost: Travel = (plan.surcharge + self._chance).astype(np.float32)
        fetch = (TRIPS_PER_REQUEST - 1) * plan.depth.astype(np.float32)
        self._return_cost = self._arrival_cost + fetch
        self._set_rents()

    def _set_rents(self) -> None:
        self._priced_for = self._shelves
        requests = self._demand.review(self._shelves)
        depth = self._plan.depth
        slots_within = np.bincount(depth[self._slots], minlength=depth.max() + 1).cumsum()
        # One more slot within a depth would bring the first shelf left out of it a step nearer.
        first_left_out = np.minimum(slots_within, requests.size)
        step_worth = TRIPS_PER_REQUEST * np.append(requests, 0.0)[first_left_out]
        self._rent = (RENT_SHARE * step_worth[::-1].cumsum()[::-1]).astype(np.float32)[depth]
