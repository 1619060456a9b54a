"""Divides a floor into zones joined by highways, as the thesis proposes for large sites."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.generate import HIGHWAY_WIDTH
from warehouse_fleet.floor.grid import CHARGER, LANE, PICKER, Floor, Mask
from warehouse_fleet.site.settings import SMALLEST_ZONE
from warehouse_fleet.storage.geometry import at_offset, cells_of, coordinates, distances, regions


@lru_cache(maxsize=16)
def divide(floor: Floor, zone_size: int) -> tuple[Floor, NDArray[np.int32]]:
    """The floor with its highways drawn as lanes, and each cell's zone; -1 outside zones.

    Lanes that the floor already has count as highways. Every zone, picker and charger touches
    one network of them, so no trip has to cross a zone other than those at its ends.
    """
    if zone_size < SMALLEST_ZONE:
        raise InputError(f"zone_size must be at least {SMALLEST_ZONE}, not {zone_size}")
    highways = (floor.drivable & ~floor.storable) | _cuts(floor, zone_size)
    _join(floor, highways)
    symbols = np.array(list(floor.symbols))
    symbols[highways & floor.storable] = LANE
    rows = tuple("".join(row) for row in symbols.reshape(floor.height, floor.width))
    zones = regions(floor, floor.storable & ~highways)
    zones.flags.writeable = False
    return Floor(rows), zones


def _cuts(floor: Floor, zone_size: int) -> Mask:
    """Straight highways that cut each storage area into equal parts of about the given side."""
    areas = regions(floor, floor.storable)
    axes = coordinates(floor)
    cuts = np.zeros(floor.size, dtype=np.bool_)
    for area in range(areas.max() + 1):
        cells = np.flatnonzero(areas == area)
        for axis in axes:
            offsets = axis[cells] - axis[cells].min()
            span = int(offsets.max()) + 1 + HIGHWAY_WIDTH
            parts = max(round(span / (zone_size + HIGHWAY_WIDTH)), 1)
            cuts[cells] |= offsets * parts // span != (offsets + HIGHWAY_WIDTH) * parts // span
    return cuts


def _join(floor: Floor, highways: Mask) -> None:
    """Add the shortest links that make one network of the highways in each part of the floor."""
    stations = floor.mask(PICKER + CHARGER)
    # A station is a place to stand, so it gets a lane all around.
    for dx in (-1, 0, 1):
        for dy in (-1, 0, 1):
            highways |= at_offset(floor, stations, dx, dy) & floor.drivable
    pieces = regions(floor, highways)
    unjoined = highways.copy()
    while unjoined.any():
        network = pieces == np.bincount(pieces[unjoined]).argmax()
        while True:
            unjoined &= ~network
            reach = distances(floor, cells_of(network), floor.drivable) if unjoined.any() else None
            if reach is None or not (targets := np.flatnonzero(unjoined & (reach > 0))).size:
                break
            cell = int(targets[reach[targets].argmin()])
            network |= pieces == pieces[cell]
            while reach[cell] > 0:
                step = min(floor.neighbours[cell], key=reach.__getitem__)
                network[[step, *_alongside(floor, cell, step, highways)]] = True
                cell = step
            highways |= network


def _alongside(floor: Floor, cell: int, step: int, highways: Mask) -> list[int]:
    """The cell, if there is one, that gives the link its second lane at this step."""
    beside = [other for other in floor.neighbours[step] if other not in (cell, 2 * step - cell)]
    return sorted(beside, key=lambda other: (not highways[other], other))[:1]
