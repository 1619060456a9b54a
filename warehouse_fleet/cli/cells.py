"""`warehouse-fleet cells`: keep robots away from parts of the floor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import CELL, with_fleet

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

Cells = tuple[tuple[int, int], ...]

EXAMPLES = """\b
Examples:
  warehouse-fleet cells close 4,7 5,7
  warehouse-fleet cells open 4,7 5,7
  warehouse-fleet cells people 9,3
  warehouse-fleet cells people
"""


@click.group(epilog=EXAMPLES)
def command() -> None:
    """Close and open cells, and say where people are."""


@command.command()
@click.argument("cells", nargs=-1, required=True, type=CELL, metavar="X,Y...")
@with_fleet
def close(fleet: FleetClient, cells: Cells) -> None:
    """Route around these cells."""
    fleet.close_cells(cells)
    click.echo(f"cells closed: {len(fleet.status().controls.closed)}")


@command.command("open")
@click.argument("cells", nargs=-1, required=True, type=CELL, metavar="X,Y...")
@with_fleet
def reopen(fleet: FleetClient, cells: Cells) -> None:
    """Use these cells again."""
    fleet.open_cells(cells)
    click.echo(f"cells closed: {len(fleet.status().controls.closed)}")


@command.command()
@click.argument("cells", nargs=-1, type=CELL, metavar="[X,Y]...")
@with_fleet
def people(fleet: FleetClient, cells: Cells) -> None:
    """Name every cell with a person on it, or none. Robots nearby stop."""
    fleet.set_people(cells)
    click.echo(f"cells with a person: {len(set(cells))}")
