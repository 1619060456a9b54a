"""The two baselines: shelf columns between fixed aisles, where every shelf keeps its home."""

from __future__ import annotations

import numpy as np

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.connectivity import Occupancy, usable_cells
from warehouse_fleet.storage.geometry import at_offset, cells_of, coordinates
from warehouse_fleet.storage.slots import SlotPolicy

LONGEST_AISLE = 30
"""Taller floors get cross aisles, as a real site would."""


class FixedPolicy(SlotPolicy):
    keeps_homes = True


def conventional_slots(floor: Floor) -> Mask:
    """The thesis's baseline: a column at each side wall, and double columns two cells apart."""
    x = np.arange(floor.width)
    columns = (x % 4 >= 2) & (x < floor.width - 2)
    columns[[0, -1]] = True
    if floor.width % 4 == 0:
        # The thesis's capacities imply width // 2 + 1 columns; this one makes up the count.
        columns[-3] = True
    return _fit_columns(floor, columns)


def aisle_slots(floor: Floor) -> Mask:
    """Double columns with single aisles."""
    return _fit_columns(floor, np.arange(floor.width) % 3 != 1)


def _fit_columns(floor: Floor, columns: Mask) -> Mask:
    """The cells of the given columns that face an aisle and block no cross aisle or door."""
    x, _ = coordinates(floor)
    aisle = floor.drivable & ~columns[x]
    faces_aisle = at_offset(floor, aisle, 1, 0) | at_offset(floor, aisle, -1, 0)
    wanted = usable_cells(floor) & columns[x] & faces_aisle & ~_cross_aisles(floor)
    occupancy = Occupancy(floor)
    occupancy.fill(cells_of(wanted))
    return occupancy.taken


def _cross_aisles(floor: Floor) -> Mask:
    def wall(dx: int, dy: int) -> Mask:
        return at_offset(floor, ~floor.drivable, dx, dy, outside=True)

    clear = np.zeros(floor.size, dtype=np.bool_)
    for dy in (-1, 1):
        for middle in (-1, 0, 1):
            # Three in a row make a wall to drive along; fewer are a pillar.
            clear |= wall(middle - 1, dy) & wall(middle, dy) & wall(middle + 1, dy)
    for dx in (-1, 1):
        clear |= ~wall(dx, 0) & wall(dx, -1) & wall(dx, 1)
    blocks = -(-(floor.height - 2) // LONGEST_AISLE)
    _, y = coordinates(floor)
    return clear | np.isin(y, [block * floor.height // blocks for block in range(1, blocks)])
