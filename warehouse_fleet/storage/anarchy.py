"""Storage Anarchy (Beneš 2022, sections 2.2 and 3.4.1): no cell is set aside as aisle or slot."""

from __future__ import annotations

import numpy as np

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.connectivity import ConnectedPolicy, usable_cells
from warehouse_fleet.storage.geometry import cells_of
from warehouse_fleet.storage.policy import Travel

# A cell's rank orders by free neighbours, then critical neighbours, then travel, then chance.
PER_CRITICAL_NEIGHBOUR = -(2.0**24)
PER_FREE_NEIGHBOUR = -5 * PER_CRITICAL_NEIGHBOUR
CHANCE = 2.0**-8


class AnarchyPolicy(ConnectedPolicy):
    """Packs each shelf into the most enclosed cell that the warehouse can spare.

    A cell found to be indispensable is marked critical. A critical group is a connected set of
    such cells, so groups merge and split as the marks come and go.
    """

    def __init__(self, floor: Floor, seed: int) -> None:
        super().__init__(floor)
        self._usable = usable_cells(floor)
        self._critical: Mask = np.zeros(floor.size, dtype=np.bool_)
        self._marks_may_be_stale = False
        self._barred = np.where(self._usable, 0.0, np.inf)
        self._rank = PER_FREE_NEIGHBOUR * np.array([len(cells) for cells in floor.neighbours])
        self._rank += CHANCE * np.random.default_rng(abs(seed)).random(floor.size)

    def choose(self, travel: Travel, shelf: str) -> int | None:
        slot = self._best_spare_cell(travel)
        if slot is None and self._marks_may_be_stale:
            # A removal unmarks only its neighbours, yet the loop that it opens can spare far cells.
            self._marks_may_be_stale = False
            for cell in cells_of(self._critical):
                self._set_critical(cell, False)
            slot = self._best_spare_cell(travel)
        return slot

    @property
    def room(self) -> int:
        return -1

    @property
    def kept_clear(self) -> Mask:
        return self._critical.copy()

    def _best_spare_cell(self, travel: Travel) -> int | None:
        while True:
            ranks = self._rank + self._barred + travel
            cell = int(ranks.argmin())
            if ranks[cell] == np.inf:
                return None
            if self._occupancy.suits_a_shelf(cell):
                return cell
            self._mark_critical(cell)

    def _mark_critical(self, cell: int) -> None:
        """Mark a cell, and then the last free neighbour of its group for as long as it has one."""
        while True:
            self._set_critical(cell, True)
            exits = self._occupancy.ways.group_exits(cell, self._critical, 2)
            if len(exits) != 1:
                return
            cell = exits[0]
            # The very last candidate of a floor leads nowhere, so it can be spared after all.
            if not self._usable[cell] or self._occupancy.suits_a_shelf(cell):
                return

    def _changed(self, cell: int, taken: bool) -> None:
        self._set_critical(cell, False)
        self._barred[cell] = 0.0 if self._usable[cell] and not taken else np.inf
        for neighbour in self._floor.neighbours[cell]:
            self._rank[neighbour] += -PER_FREE_NEIGHBOUR if taken else PER_FREE_NEIGHBOUR
            if not taken:
                self._set_critical(neighbour, False)
        self._marks_may_be_stale |= not taken

    def _set_critical(self, cell: int, critical: bool) -> None:
        if self._critical[cell] == critical:
            return
        self._critical[cell] = critical
        self._barred[cell] = np.inf if critical else 0.0
        for neighbour in self._floor.neighbours[cell]:
            self._rank[neighbour] += PER_CRITICAL_NEIGHBOUR if critical else -PER_CRITICAL_NEIGHBOUR
