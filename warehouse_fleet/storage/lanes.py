"""The slots that a part-full warehouse keeps free, so that loaded robots can pass."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.geometry import Distances, cells_of, distances

ROBOTS_PER_APRON_STEP = 2.5
"""The apron around a picker grows by a cell for this many robots that share the picker."""
LOOP_SCALE = 2.5
"""The longest way round between adjacent aisles, in mean distances between robots."""


def lane_ranks(floor: Floor, slots: Mask, robots: int) -> NDArray[np.int32]:
    """0 for an ordinary slot; for a lane, the higher the later it should be filled."""
    direct = distances(floor, floor.pickers, floor.drivable)
    radius = int(1 + robots / max(len(floor.pickers), 1) / ROBOTS_PER_APRON_STEP)
    ranks = np.where(slots & (direct <= radius), 2 + radius - direct, 0).astype(np.int32)
    cells_per_robot = np.count_nonzero(floor.drivable) / max(robots, 1)
    longest = int(LOOP_SCALE * cells_per_robot**0.5) + 4
    ranks[_crossings(floor, slots & (ranks == 0), direct, longest)] = 1
    return ranks


def _crossings(floor: Floor, slots: Mask, direct: Distances, longest: int) -> list[int]:
    """Slots that, left free, join aisles which are more than `longest` moves apart otherwise."""
    free = (floor.drivable & ~slots).tolist()
    is_slot = slots.tolist()
    opened: list[int] = []
    for slot in sorted(cells_of(slots), key=direct.__getitem__):
        for start in floor.neighbours[slot]:
            if free[slot] or not free[start]:
                continue
            gap, step = [slot], slot - start
            if slot + step in floor.neighbours[slot] and not free[slot + step]:
                gap.append(slot + step)
            end = gap[-1] + step
            if end not in floor.neighbours[gap[-1]] or not free[end] or not is_slot[gap[-1]]:
                continue
            if not _is_within(floor, free, start, end, longest):
                for cell in gap:
                    free[cell] = True
                opened += gap
    return opened


def _is_within(floor: Floor, free: list[bool], start: int, end: int, moves: int) -> bool:
    """Whether free cells join two cells in so many moves. Searches from both ends in turn."""
    near, far = ({start}, [start]), ({end}, [end])
    for _ in range(moves):
        seen, frontier = near
        reached = []
        for cell in frontier:
            for neighbour in floor.neighbours[cell]:
                if free[neighbour] and neighbour not in seen:
                    if neighbour in far[0]:
                        return True
                    seen.add(neighbour)
                    reached.append(neighbour)
        near, far = far, (seen, reached)
    return False
