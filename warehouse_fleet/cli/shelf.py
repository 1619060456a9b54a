"""`warehouse-fleet shelf`: correct the records of a shelf."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import CELL, say, with_fleet

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet shelf locate A1 5,7
  warehouse-fleet shelf write-off A1
"""


@click.group(epilog=EXAMPLES)
def command() -> None:
    """Correct the records after a shelf went missing or was moved by hand."""


@command.command()
@click.argument("shelf")
@click.argument("cell", type=CELL, metavar="X,Y")
@with_fleet
def locate(fleet: FleetClient, shelf: str, cell: tuple[int, int]) -> None:
    """Record where a shelf stands."""
    fleet.locate_shelf(shelf, cell)
    say(f"{shelf} stands on {list(cell)}")


@command.command("write-off")
@click.argument("shelf")
@with_fleet
def write_off(fleet: FleetClient, shelf: str) -> None:
    """Strike a shelf and its goods from the records."""
    fleet.write_off_shelf(shelf)
    say(f"{shelf} is written off")
