"""`warehouse-fleet store`: bring a shelf into the warehouse."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet store A1 bolts=100 nuts=100 --wait
  warehouse-fleet store --picker 3,0
"""


@click.command(epilog=EXAMPLES)
@click.argument("shelf", default="")
@click.argument("lines", nargs=-1, type=shared.LINE, metavar="[PRODUCT=QUANTITY]...")
@shared.request_options
@shared.with_fleet
def command(
    fleet: FleetClient,
    shelf: str,
    lines: tuple[tuple[str, int], ...],
    picker: tuple[int, int] | None,
    priority: int,
    request_id: str,
    wait: bool,
    as_json: bool,
) -> None:
    """Take a new shelf in at a picker, with the goods on it. Without a name it is given one."""
    request = fleet.store(shelf, lines, picker=picker, priority=priority, id=request_id)
    shared.report(fleet, request, wait, as_json)
