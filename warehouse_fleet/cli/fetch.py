"""`warehouse-fleet fetch`: call a shelf to a picker."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet fetch A1 --wait
  warehouse-fleet fetch A1 --keep --picker 3,0
"""


@click.command(epilog=EXAMPLES)
@click.argument("shelf")
@click.option("--keep", is_flag=True, help="Only show it at the picker, then store it again.")
@shared.request_options
@shared.with_fleet
def command(
    fleet: FleetClient,
    shelf: str,
    keep: bool,
    picker: tuple[int, int] | None,
    priority: int,
    request_id: str,
    wait: bool,
    as_json: bool,
) -> None:
    """Call a shelf to a picker, where it leaves the warehouse with all that is on it."""
    request = fleet.fetch(shelf, keep=keep, picker=picker, priority=priority, id=request_id)
    shared.report(fleet, request, wait, as_json)
