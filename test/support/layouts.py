"""A brute-force reading of the thesis's definition 2.1, and random floors to try it on."""

import numpy as np
from hypothesis import strategies as st

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.site.settings import StorageSettings
from warehouse_fleet.storage import make_policy


def floor_of(text):
    return Floor(tuple(text.split()))


def policy_of(floor, name, seed=0, robots=8, **settings):
    return make_policy(floor, StorageSettings(name, **settings), seed, robots)


def loaded_distances(floor, shelves, sources=None):
    """Moves from the nearest source to every free cell and every shelf that can be reached."""
    found = dict.fromkeys(floor.pickers if sources is None else sources, 0)
    queue = list(found)
    for cell in queue:
        for neighbour in floor.neighbours[cell]:
            if neighbour not in found:
                found[neighbour] = found[cell] + 1
                if neighbour not in shelves:
                    queue.append(neighbour)
    return found


def is_connected(floor, shelves):
    """The free cells are in one piece, and every shelf touches one."""
    cells = set(np.flatnonzero(floor.drivable).tolist())
    free = sorted(cells - set(shelves))
    return bool(free) and set(loaded_distances(floor, shelves, free[:1])) == cells


def travel_from(floor):
    travel = np.full(floor.size, np.inf, dtype=np.float32)
    for cell, moves in loaded_distances(floor, ()).items():
        travel[cell] = moves
    return travel


def fill(policy, travel, count=None):
    """Store shelves until there are `count` or the policy is full, and return their cells."""
    cells = []
    while len(cells) != count and (slot := policy.choose(travel, f"S{len(cells)}")) is not None:
        policy.take(slot)
        cells.append(slot)
    return cells


@st.composite
def random_floors(draw, longest_side=8):
    """Floors in one piece, with walls, lanes, chargers and pickers anywhere."""
    width, height = (draw(st.integers(1, longest_side)) for _ in range(2))
    random = draw(st.randoms(use_true_random=False))
    symbols = random.choices(".@-PC", (24, draw(st.integers(0, 10)), 1, 1, 1), k=width * height)
    picker = random.randrange(len(symbols))
    symbols[picker] = "P"

    def as_floor():
        return Floor(tuple("".join(symbols[y * width : (y + 1) * width]) for y in range(height)))

    reached = loaded_distances(as_floor(), (), [picker])
    symbols = [symbol if cell in reached else "@" for cell, symbol in enumerate(symbols)]
    return as_floor()
