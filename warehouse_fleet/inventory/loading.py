"""Stock and orders from CSV or YAML files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import Node, Row, quote, read_table, read_yaml
from warehouse_fleet.files.documents import is_yaml
from warehouse_fleet.files.names import closest, fold
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.floor.survey import cell_at
from warehouse_fleet.inventory.intake import checked_ask
from warehouse_fleet.inventory.requests import (
    MAX_QUANTITY,
    Ask,
    Line,
    RequestKind,
    check_name,
    check_whole,
)
from warehouse_fleet.inventory.stock import StockRow

_PRODUCT = ("product", "sku", "article")
_QUANTITY = ("quantity", "qty", "count", "amount")
_ORDER_KINDS = {"order": RequestKind.ORDER, "replenish": RequestKind.REPLENISH}


class _Entry(NamedTuple):
    where: str
    ask: Ask


def read_stock(path: str | Path, floor: Floor) -> list[StockRow]:
    """One row for each product on each shelf, and one without a product for an empty shelf."""
    rows: dict[tuple[str, str], StockRow] = {}
    cells: dict[str, int] = {}
    shelves_by_cell: dict[int, str] = {}
    for where, row in _yaml_stock(path, floor) if is_yaml(path) else _csv_stock(path, floor):
        with _located(where):
            check_name("shelf", row.shelf)
            if row.product or row.quantity:
                check_name("product", row.product)
            check_whole("the quantity", row.quantity, 0, MAX_QUANTITY)
            if rows.setdefault((row.shelf, row.product), row) is not row and row.product:
                raise InputError(f"shelf {quote(row.shelf)} lists {quote(row.product)} twice")
            if row.cell != NO_CELL:
                if not floor.storable[row.cell]:
                    raise InputError(f"no shelf may stand on {floor.label(row.cell)}")
                if cells.setdefault(row.shelf, row.cell) != row.cell:
                    raise InputError(f"shelf {quote(row.shelf)} is given two different cells")
                if (other := shelves_by_cell.setdefault(row.cell, row.shelf)) != row.shelf:
                    raise InputError(f"shelf {quote(other)} is on {floor.label(row.cell)} already")
    return [row._replace(cell=cells.get(row.shelf, NO_CELL)) for row in rows.values()]


def read_orders(path: str | Path, floor: Floor) -> list[Ask]:
    """Orders and replenishments. Each has its id, so loading a file twice does no harm."""
    asks = []
    for where, ask in _yaml_orders(path, floor) if is_yaml(path) else _csv_orders(path, floor):
        with _located(where):
            check_name("order", ask.id)
            asks.append(checked_ask(ask, floor))
    return asks


def _csv_stock(path: str | Path, floor: Floor) -> Iterator[tuple[str, StockRow]]:
    for row in read_table(path, [("shelf", "shelf id"), _PRODUCT, _QUANTITY], ["x", "y"]):
        quantity = row.integer("quantity", None if row["product"] else 0)
        cell = _csv_cell(row, floor, "x", "y")
        yield _place(row), StockRow(row.text("shelf"), row["product"], quantity, cell)


def _yaml_stock(path: str | Path, floor: Floor) -> Iterator[tuple[str, StockRow]]:
    for shelf, node in _section(path, "shelves").entries("shelves").items():
        fields = _fields(node, f"shelf {quote(shelf)}", ("cell", "goods"))
        cell = _yaml_cell(fields, "cell", floor)
        lines = _yaml_lines(fields)
        for where, line in lines:
            yield where, StockRow(shelf, *line, cell)
        if not lines:
            yield node.where, StockRow(shelf, cell=cell)


def _csv_orders(path: str | Path, floor: Floor) -> list[_Entry]:
    """Rows with the same id are the lines of one order. Its settings may stand on any of them."""
    optional = ["priority", "kind", "shelf", "picker_x", "picker_y"]
    groups: dict[str, list[Row]] = {}
    for row in read_table(path, [("order", "order id", "id"), _PRODUCT, _QUANTITY], optional):
        groups.setdefault(row.text("order"), []).append(row)
    entries = []
    for order, rows in groups.items():
        given: dict[str, Any] = {}
        lines = [Line(row.text("product"), row.integer("quantity")) for row in rows]
        for row, line in zip(rows, lines, strict=True):
            with _located(_place(row)):
                check_whole("the quantity", line.quantity, 1, MAX_QUANTITY)
            cell = _csv_cell(row, floor, "picker_x", "picker_y")
            for name, is_given, value in (
                ("kind", row["kind"], _kind(_place(row), row.text("kind", "order"))),
                ("priority", row["priority"], row.integer("priority", 0)),
                ("shelf", row["shelf"], row["shelf"]),
                ("cell", cell != NO_CELL, cell),
            ):
                if is_given and given.setdefault(name, value) != value:
                    what = "picker" if name == "cell" else name
                    raise row.error(f"order {quote(order)} has another {what} on an earlier line")
        ask = Ask(RequestKind.ORDER, lines=tuple(lines), id=order)
        entries.append(_Entry(_place(rows[0]), ask._replace(**given)))
    return entries


def _yaml_orders(path: str | Path, floor: Floor) -> Iterator[_Entry]:
    for order, node in _section(path, "orders").entries("orders").items():
        keys = ("goods", "priority", "kind", "shelf", "picker")
        fields = _fields(node, f"order {quote(order)}", keys)
        kind = fields["kind"].text("kind") if "kind" in fields else "order"
        ask = Ask(
            _kind(fields.get("kind", node).where, kind),
            shelf=fields["shelf"].text("shelf") if "shelf" in fields else "",
            lines=tuple(line for _, line in _yaml_lines(fields)),
            cell=_yaml_cell(fields, "picker", floor),
            priority=fields["priority"].integer("priority") if "priority" in fields else 0,
            id=order,
        )
        yield _Entry(node.where, ask)


def _section(path: str | Path, name: str) -> Node:
    document = read_yaml(path)
    fields = _fields(document, "the file", (name,))
    if name not in fields:
        raise document.error(f"the file has no '{name}:' section")
    return fields[name]


def _fields(node: Node, name: str, known: tuple[str, ...]) -> dict[str, Node]:
    fields = {}
    for key, (typed, value) in node.settings(name).items():
        if key not in known:
            meant = closest(typed, known)
            hint = f"did you mean '{meant}'?" if meant else f"{name} takes {', '.join(known)}"
            raise value.error(f"unknown key {quote(typed)}; {hint}")
        fields[key] = value
    return fields


def _yaml_lines(fields: dict[str, Node]) -> list[tuple[str, Line]]:
    goods = fields["goods"].entries("goods") if "goods" in fields else {}
    return [(n.where, Line(product, n.integer(quote(product)))) for product, n in goods.items()]


def _yaml_cell(fields: dict[str, Node], name: str, floor: Floor) -> int:
    if name not in fields:
        return NO_CELL
    numbers = [item.integer(name) for item in fields[name].items(name)]
    if len(numbers) != 2:
        raise fields[name].error(f"{name} takes [x, y]")
    return cell_at(fields[name].where, floor, numbers[0], numbers[1])


def _csv_cell(row: Row, floor: Floor, x: str, y: str) -> int:
    if not (row[x] or row[y]):
        return NO_CELL
    return cell_at(_place(row), floor, row.integer(x), row.integer(y))


def _kind(where: str, text: str) -> RequestKind:
    if fold(text) not in _ORDER_KINDS:
        raise InputError(f"{where}: the kind is order or replenish, not {quote(text)}")
    return _ORDER_KINDS[fold(text)]


def _place(row: Row) -> str:
    return f"{row.path}:{row.line}"


@contextmanager
def _located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
