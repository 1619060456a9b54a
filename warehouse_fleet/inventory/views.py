"""The inventory as people ask for it."""

from __future__ import annotations

from typing import NamedTuple

from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.requests import Line


class ShelfView(NamedTuple):
    shelf: str
    cell: int
    robot: str
    missing: bool
    requests: int
    lines: tuple[Line, ...]


class ProductView(NamedTuple):
    product: str
    quantity: int
    reserved: int
    available: int
    """What a new order could have: not reserved, and not on a missing or leaving shelf."""
    shelves: tuple[str, ...]


def view_shelf(desk: Desk, shelf: str) -> ShelfView:
    _, cell, robot, requests = desk.shelves.records[shelf]
    missing = shelf in desk.shelves.missing
    return ShelfView(shelf, cell, robot, missing, requests, tuple(sorted(desk.stock.lines(shelf))))


def view_product(desk: Desk, product: str) -> ProductView:
    holders = desk.stock.by_product.get(product, {})
    return ProductView(
        product,
        sum(holders.values()),
        sum(desk.stock.reserved(shelf, product) for shelf in holders),
        sum(desk.sourcing.available(product).values()),
        tuple(sorted(holders)),
    )
