"""`warehouse-fleet confirm`: finish a pick."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet confirm order-17
  warehouse-fleet confirm --picker 3,0 --short bolts=18
"""


@click.command(epilog=EXAMPLES)
@click.argument("request_id", metavar="[ID]", default="")
@click.option("--shelf", default="", help="The shelf that waits.")
@click.option("--picker", type=shared.CELL, metavar="X,Y", help="The picker at which it waits.")
@click.option(
    "--short",
    type=shared.LINE,
    multiple=True,
    metavar="PRODUCT=QUANTITY",
    help="What was really picked of a product that fell short. Repeatable.",
)
@shared.json_option
@shared.with_fleet
def command(
    fleet: FleetClient,
    request_id: str,
    shelf: str,
    picker: tuple[int, int] | None,
    short: tuple[tuple[str, int], ...],
    as_json: bool,
) -> None:
    """Confirm the pick that the id, shelf or picker singles out. `status` lists those that wait."""
    request = fleet.confirm(request_id, shelf=shelf, picker=picker, short=short)
    shared.report(fleet, request, False, as_json)
