"""The search for a layout that holds many shelves at short loaded distances."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from warehouse_fleet._kernel import storage as kernel
from warehouse_fleet.floor.grid import PICKER, Floor, Mask
from warehouse_fleet.storage.connectivity import Occupancy
from warehouse_fleet.storage.geometry import UNREACHED, cells_of, coordinates, distances

TRAVEL_WEIGHT = 0.1
"""A detour as long as the mean way to a picker costs this share of a shelf."""

HOT, WARM, COLD = 0.28, 0.14, 0.11
"""Temperatures, in shelves: one that melts a layout, one that mends it, one that freezes it."""

WORK_PER_CELL = 70_000
MOST_WORK = 200_000_000
MOST_TRIES = 3
CROSS_AISLE_PITCH = 25


class LayoutSearch:
    """Anneals the layouts of one floor around shelves that must stay where they are."""

    def __init__(self, floor: Floor, pinned: Mask) -> None:
        self._floor = floor
        self._pinned = pinned
        passable = floor.drivable & ~pinned & ~Occupancy(floor).stations
        self._direct = distances(floor, floor.pickers, passable)
        self._movable = floor.storable & ~pinned & (self._direct != UNREACHED)
        self.size = int(np.count_nonzero(self._movable))
        self.detour_weight = TRAVEL_WEIGHT * self.size / max(self._direct[self._movable].sum(), 1)

    def anneal(
        self, wanted: Mask, temperature: float, work: int, seed: int = 0
    ) -> tuple[float, Mask]:
        """The score and the slots reached from as many of the wanted cells as can be filled."""
        start = Occupancy(self._floor)
        for cell in cells_of(self._pinned):
            start.take(cell)
        start.fill(cells_of(wanted & self._movable))
        pickers = self._floor.mask(PICKER)
        score, slots = kernel.anneal(
            start.ways, self._movable, pickers, self._direct,
            self.detour_weight, temperature, COLD, work, seed,
        )  # fmt: skip
        return score, slots | self._pinned


@lru_cache(maxsize=16)
def best_layout(floor: Floor) -> Mask:
    """The slots of an empty floor. They depend on nothing else, so a restart finds them again."""
    nothing = np.zeros(floor.size, dtype=np.bool_)
    search = LayoutSearch(floor, nothing)
    work = WORK_PER_CELL * max(search.size, 1)
    if work <= MOST_WORK:
        tries = min(MOST_WORK // work, MOST_TRIES)
        found = [search.anneal(nothing, HOT, work, seed) for seed in range(tries)]
    else:
        # A large floor cannot be melted and cooled in time, but far from walls and pickers
        # nothing is denser than double rows anyway.
        x, y = coordinates(floor)
        patterns = [
            (across % 3 != 1) & (along % CROSS_AISLE_PITCH != 1)
            for across, along in ((x, y), (y, x))
        ]
        found = [search.anneal(pattern, WARM, MOST_WORK) for pattern in patterns]
    _, slots = max(found, key=lambda result: result[0])
    slots.flags.writeable = False
    return slots
