"""Which cells can hold a shelf without breaking the warehouse's connectivity."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from warehouse_fleet._kernel import storage as kernel
from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.geometry import UNREACHED, distances
from warehouse_fleet.storage.policy import StoragePolicy, Travel


def usable_cells(floor: Floor) -> Mask:
    """The storable cells that some picker can reach."""
    return floor.storable & (distances(floor, floor.pickers, floor.drivable) != UNREACHED)


class Occupancy:
    """The taken cells of a floor.

    A warehouse is connected if its free cells are, and every shelf touches one. Robots stand on
    pickers and chargers, so slots are held to more: no way may depend on crossing such a station,
    unless the bare floor leaves no other.
    """

    def __init__(self, floor: Floor) -> None:
        self.taken: Mask = np.zeros(floor.size, dtype=np.bool_)
        self.stations: Mask = np.zeros(floor.size, dtype=np.bool_)
        """The pickers and chargers that ways keep out of."""
        self.ways = kernel.FreeSpace(floor.width, floor.drivable)
        self._free_cells = kernel.FreeSpace(floor.width, floor.drivable)
        for station in floor.pickers + floor.chargers:
            if self.ways.can_take(station):
                self.ways.take(station)
                self.stations[station] = True

    def take(self, cell: int) -> None:
        self._free_cells.take(cell)
        self.ways.take(cell)
        self.taken[cell] = True

    def free(self, cell: int) -> None:
        self._free_cells.free(cell)
        if not self.stations[cell]:
            self.ways.free(cell)
        self.taken[cell] = False

    def stays_connected(self, cell: int) -> bool:
        return self._free_cells.can_take(cell)

    def suits_a_shelf(self, cell: int) -> bool:
        return self.ways.can_take(cell) and self.stays_connected(cell)

    def fill(self, cells: Iterable[int]) -> None:
        """Take each of the cells that suits a shelf when its turn comes."""
        for cell in cells:
            if self.suits_a_shelf(cell):
                self.take(cell)


class ConnectedPolicy(StoragePolicy):
    """What all policies share: they know the taken cells, whoever chose them."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._occupancy = Occupancy(floor)

    def take(self, cell: int) -> None:
        if not self._occupancy.taken[cell]:
            self._occupancy.take(cell)
            self._changed(cell, taken=True)

    def free(self, cell: int) -> None:
        if self._occupancy.taken[cell]:
            self._occupancy.free(cell)
            self._changed(cell, taken=False)

    def can_take(self, cell: int) -> bool:
        return self._occupancy.stays_connected(cell)

    def rehome(self, travel: Travel, shelf: str, home: int) -> int:
        """Home, unless the shelf was found where none may stand."""
        slot = None if self._floor.storable[home] else self.choose(travel, shelf)
        return home if slot is None else slot

    def _changed(self, cell: int, taken: bool) -> None:
        """Called once for each cell that becomes taken or free."""
