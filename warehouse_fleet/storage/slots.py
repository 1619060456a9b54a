"""Policies that draw a whole connected layout first, and then hand out its slots."""

from __future__ import annotations

import numpy as np

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.connectivity import ConnectedPolicy
from warehouse_fleet.storage.policy import Travel


class SlotPolicy(ConnectedPolicy):
    """Any set of the slots is connected. Only a stray, a shelf off the slots, calls for a test."""

    def __init__(self, floor: Floor, slots: Mask) -> None:
        super().__init__(floor)
        self._use_slots(slots)

    def choose(self, travel: Travel, shelf: str) -> int | None:
        return self._cheapest(travel)

    @property
    def room(self) -> int:
        if self._strays:
            return -1
        return int(np.count_nonzero(self._slots & ~self._occupancy.taken))

    @property
    def kept_clear(self) -> Mask:
        return self._floor.storable & ~self._slots & ~self._occupancy.taken

    def _use_slots(self, slots: Mask) -> None:
        taken = self._occupancy.taken
        self._slots = slots
        self._strays = int(np.count_nonzero(taken & ~slots))
        self._barred = np.where(slots & ~taken, 0.0, np.inf).astype(np.float32)

    def _changed(self, cell: int, taken: bool) -> None:
        if self._slots[cell]:
            self._barred[cell] = np.inf if taken else 0.0
        else:
            self._strays += 1 if taken else -1

    def _cheapest(self, costs: Travel) -> int | None:
        """The free slot of least finite cost."""
        costs = costs + self._barred
        while True:
            cell = int(costs.argmin())
            if costs[cell] == np.inf:
                return None
            if self._is_safe(cell):
                return cell
            costs[cell] = np.inf

    def _is_safe(self, slot: int) -> bool:
        return not self._strays or self._occupancy.suits_a_shelf(slot)
