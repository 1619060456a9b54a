"""Which cells can be reached from which, and whether a floor can serve as a warehouse."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import SHELF, WALL, Floor, Mask


def _flood(unseen: bytearray, width: int, sources: Iterable[int]) -> list[int]:
    """Clears and returns the cells joined to the sources."""
    found = [cell for cell in sources if unseen[cell]]
    for cell in found:
        unseen[cell] = 0
    size = len(unseen)
    for cell in found:
        x = cell % width
        for other in cell - width, cell + width, cell - (x > 0), cell + (x < width - 1):
            if 0 <= other < size and unseen[other]:
                unseen[other] = 0
                found.append(other)
    return found


def parts(floor: Floor) -> list[list[int]]:
    """The drivable cells in joined groups: that with most pickers first, then the largest."""
    unseen = bytearray(floor.drivable.tobytes())
    groups = []
    cell = 0
    while (cell := unseen.find(1, cell)) >= 0:
        groups.append(_flood(unseen, floor.width, [cell]))
    pickers = set(floor.pickers)
    return sorted(groups, key=lambda group: (-len(pickers.intersection(group)), -len(group)))


def painted(floor: Floor, cells: Iterable[int], symbol: str) -> Floor:
    symbols = list(floor.symbols)
    for cell in cells:
        symbols[cell] = symbol
    starts = range(0, floor.size, floor.width)
    return replace(floor, rows=tuple("".join(symbols[at : at + floor.width]) for at in starts))


def without_pockets(floor: Floor, keep: str) -> Floor:
    """The floor with walls on each part that is cut off and has none of the symbols in `keep`."""
    pockets = [
        cell
        for part in parts(floor)[1:]
        if not any(floor.symbols[cell] in keep for cell in part)
        for cell in part
    ]
    return painted(floor, pockets, WALL) if pockets else floor


def check_joined(where: str, floor: Floor) -> None:
    groups = parts(floor)
    if not groups:
        raise InputError(f"{where}: every cell is a wall")
    if len(groups) > 1:
        main, cut_off = groups[0], groups[1]
        picker = min(set(floor.pickers).intersection(main), default=None)
        source = floor.label(main[0]) if picker is None else f"the picker at {floor.label(picker)}"
        extent = f" and the {len(cut_off) - 1} joined to it" if len(cut_off) > 1 else ""
        more = f", nor can the part at {floor.label(groups[2][0])}" if len(groups) > 2 else ""
        raise InputError(
            f"{where}: cell {floor.label(cut_off[0])}{extent} cannot be reached from {source}"
            f"{more}; open a way, or fill the part with '@'"
        )


def check_warehouse(where: str, floor: Floor) -> None:
    """A warehouse is one piece, has a picker, and can get each of its shelves to every picker."""
    if not floor.pickers:
        raise InputError(
            f"{where}: no cell from [0, 0] to {floor.label(floor.size - 1)} is a picker; "
            "mark one with 'P' or list it under floor.pickers, or use the errands workload"
        )
    check_joined(where, floor)
    shelves = floor.mask(SHELF)
    if shelves.any():
        _check_shelves(where, floor, shelves)


def _check_shelves(where: str, floor: Floor, shelves: Mask) -> None:
    unseen = bytearray((floor.drivable & ~shelves).tobytes())
    aisles = set(_flood(unseen, floor.width, floor.pickers[:1]))
    picker = f"the picker at {floor.label(floor.pickers[0])}"
    for shelf in np.flatnonzero(shelves).tolist():
        if aisles.isdisjoint(floor.neighbours[shelf]):
            raise InputError(
                f"{where}: the shelf at {floor.label(shelf)} is boxed in; it cannot reach {picker}"
            )
    if (cell := unseen.find(1)) >= 0:
        raise InputError(f"{where}: shelves cut cell {floor.label(cell)} off from {picker}")
