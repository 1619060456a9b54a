"""How much of each product lies on each shelf, and how much of that is promised."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import Line, Visit


class StockRow(NamedTuple):
    """A counted quantity. Without a product it only names a shelf."""

    shelf: str
    product: str = ""
    quantity: int = 0
    cell: int = NO_CELL
    """Where the shelf stands, if it is new to the records."""


class Stock:
    def __init__(self, changes: Changes) -> None:
        self.by_shelf: dict[str, dict[str, int]] = {}
        self.by_product: dict[str, dict[str, int]] = {}
        self._reserved: dict[tuple[str, str], int] = {}
        self._changes = changes

    def lines(self, shelf: str) -> tuple[Line, ...]:
        return as_lines(self.by_shelf.get(shelf, {}))

    def quantity(self, shelf: str, product: str) -> int:
        return self.by_shelf.get(shelf, {}).get(product, 0)

    def reserved(self, shelf: str, product: str) -> int:
        return self._reserved.get((shelf, product), 0)

    def set(self, shelf: str, product: str, quantity: int) -> None:
        self._changes.stock[shelf, product] = quantity
        _enter(self.by_shelf, shelf, product, quantity)
        _enter(self.by_product, product, shelf, quantity)

    def add(self, shelf: str, product: str, quantity: int) -> None:
        self.set(shelf, product, self.quantity(shelf, product) + quantity)

    def clear(self, shelf: str) -> int:
        """Forget a shelf's goods, and return how many there were."""
        lines = self.lines(shelf)
        for line in lines:
            self.set(shelf, line.product, 0)
        return sum(line.quantity for line in lines)

    def reserve(self, visits: Iterable[Visit], sign: int = 1) -> None:
        for shelf, lines in visits:
            for product, quantity in lines:
                total = self._reserved.pop((shelf, product), 0) + sign * quantity
                if total:
                    self._reserved[shelf, product] = total

    def release(self, visits: Iterable[Visit]) -> None:
        self.reserve(visits, -1)


def _enter(table: dict[str, dict[str, int]], row: str, column: str, quantity: int) -> None:
    if quantity:
        table.setdefault(row, {})[column] = quantity
    elif table.get(row, {}).pop(column, 0) and not table[row]:
        del table[row]


def as_lines(quantities: Mapping[str, int]) -> tuple[Line, ...]:
    return tuple(Line(product, count) for product, count in quantities.items() if count > 0)


def tally(lines: Iterable[Line], less: Iterable[Line] = ()) -> dict[str, int]:
    """The positive sums by product, in order of first mention."""
    sums: dict[str, int] = {}
    for product, quantity in lines:
        sums[product] = sums.get(product, 0) + quantity
    for product, quantity in less:
        sums[product] = sums.get(product, 0) - quantity
    return {product: quantity for product, quantity in sums.items() if quantity > 0}
