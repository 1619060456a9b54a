"""`warehouse-fleet inventory`: shelves and goods."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet inventory
  warehouse-fleet inventory A1 --json
  warehouse-fleet inventory --out stock.csv
  warehouse-fleet inventory --load counted.csv
"""


@click.command(epilog=EXAMPLES)
@click.argument("shelf", default="")
@click.option("--load", type=Path, metavar="FILE", help="First take the counts of a stock file.")
@click.option("--out", type=Path, metavar="FILE", help="Write a CSV file that --load reads.")
@shared.json_option
@shared.with_fleet
def command(
    fleet: FleetClient, shelf: str, load: Path | None, out: Path | None, as_json: bool
) -> None:
    """List the shelves and goods, or those of one shelf."""
    if load:
        from warehouse_fleet.inventory.loading import read_stock

        floor = fleet.floor()
        fleet.set_stock(
            (row.shelf, row.product, row.quantity, floor.xy(row.cell) if row.cell >= 0 else None)
            for row in read_stock(load, floor)
        )
    inventory = fleet.inventory(shelf)
    if out:
        _write(out, inventory.shelves)
    if as_json:
        shared.say_json(inventory)
    elif not out:
        _show(inventory)


def _write(out: Path, shelves: list[Any]) -> None:
    from warehouse_fleet.files import write_table

    rows = [
        (shelf.id, *line, *(shared.plain(shelf.cell) or ("", "")))
        for shelf in shelves
        for line in [(line.product, line.quantity) for line in shelf.lines] or [("", "")]
    ]
    write_table(out, ("shelf", "product", "quantity", "x", "y"), rows)


def _show(inventory: Any) -> None:
    shared.say_table(
        ("SHELF", "WHERE", "CALLS", "GOODS"),
        ((s.id, _place(s), s.requests, shared.lines_text(s.lines)) for s in inventory.shelves),
    )
    if inventory.products:
        shared.say("")
        shared.say_table(
            ("PRODUCT", "QUANTITY", "RESERVED", "AVAILABLE", "SHELVES"),
            (
                (p.id, p.quantity, p.reserved, p.available, len(p.shelves))
                for p in inventory.products
            ),
        )


def _place(shelf: Any) -> str:
    if shelf.robot:
        return f"on {shelf.robot}"
    return "missing" if shelf.missing else shared.cell_text(shelf.cell)
