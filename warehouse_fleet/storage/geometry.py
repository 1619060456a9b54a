"""Distances and neighbourhoods over masks of cells."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import Floor, Mask

Distances = NDArray[np.int32]
UNREACHED = -1


def cells_of(mask: Mask) -> list[int]:
    return np.flatnonzero(mask).tolist()


def distances(floor: Floor, sources: Iterable[int], passable: Mask) -> Distances:
    """Moves from the nearest source. A way may end on any drivable cell, but not cross it."""
    found = [UNREACHED] * floor.size
    crossable = passable.tolist()
    queue = list(sources)
    for cell in queue:
        found[cell] = 0
    for cell in queue:
        for neighbour in floor.neighbours[cell]:
            if found[neighbour] == UNREACHED:
                found[neighbour] = found[cell] + 1
                if crossable[neighbour]:
                    queue.append(neighbour)
    return np.array(found, dtype=np.int32)


def regions(floor: Floor, mask: Mask) -> NDArray[np.int32]:
    """Numbers the connected parts of a mask from 0; -1 outside it."""
    numbers = [-1] * floor.size
    inside = mask.tolist()
    count = 0
    for first in cells_of(mask):
        if numbers[first] >= 0:
            continue
        numbers[first] = count
        queue = [first]
        for cell in queue:
            for neighbour in floor.neighbours[cell]:
                if inside[neighbour] and numbers[neighbour] < 0:
                    numbers[neighbour] = count
                    queue.append(neighbour)
        count += 1
    return np.array(numbers, dtype=np.int32)


def at_offset(floor: Floor, mask: Mask, dx: int, dy: int, outside: bool = False) -> Mask:
    """For each cell, the flag of the cell that lies `(dx, dy)` from it."""
    margin = max(abs(dx), abs(dy))
    grid = np.pad(mask.reshape(floor.height, floor.width), margin, constant_values=outside)
    return grid[margin + dy :, margin + dx :][: floor.height, : floor.width].ravel()


def coordinates(floor: Floor) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Every cell's x, and every cell's y."""
    y, x = np.divmod(np.arange(floor.size), floor.width)
    return x, y
