"""The shelves that stand on the floor when a run begins."""

from __future__ import annotations

from itertools import count

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, SHELF, Floor
from warehouse_fleet.floor.reach import check_warehouse, painted
from warehouse_fleet.inventory.loading import read_stock
from warehouse_fleet.site.settings import Site
from warehouse_fleet.storage import start_layout

DEFAULT_FILL = 0.4
"""The share of storable cells that an order workload fills if nothing says how many shelves."""


def start_shelves(site: Site) -> dict[str, int]:
    """The stock file's shelves, the floor's own, and for order workloads up to `items`."""
    if site.workload.name == "errands":
        return {}
    listed = {r.shelf: r.cell for r in read_stock(site.stock, site.floor)} if site.stock else {}
    shelves = {shelf: cell for shelf, cell in listed.items() if cell != NO_CELL}
    floor = painted(site.floor, shelves.values(), SHELF) if shelves else site.floor
    if shelves:
        check_warehouse(site.stock, floor)
    unplaced = [shelf for shelf in listed if shelf not in shelves]
    if unplaced and any(robot.driver != "simulated" for robot in site.robots):
        raise InputError(f"{site.stock}: real robots need the cell of shelf {unplaced[0]}")
    placed = set(shelves.values())
    cells = [cell for cell in _cells(site, floor, len(listed)) if cell not in placed]
    names = (name for number in count(1) if (name := f"S{number}") not in listed)
    shelves.update(zip(unplaced, cells, strict=False))
    shelves.update(zip(names, cells[len(unplaced) :], strict=False))
    return shelves


def _cells(site: Site, floor: Floor, listed: int) -> list[int]:
    own, items = list(floor.cells(SHELF)), site.workload.items
    needed = wanted = listed
    if site.workload.name in ("orders", "goods"):
        needed = wanted = max(listed, items or 0)
        if not (needed or own):
            if items == 0:
                raise InputError(f"the {site.workload.name} workload needs at least one shelf")
            needed, wanted = 1, max(int(floor.storable.sum() * DEFAULT_FILL), 1)
    if wanted <= len(own):
        return own
    cells = start_layout(floor, site.storage, site.seed, wanted, len(site.robots))
    if len(cells) < needed:
        policy = site.storage.policy
        raise InputError(f"{needed} shelves do not fit: {policy} storage has room for {len(cells)}")
    return cells
