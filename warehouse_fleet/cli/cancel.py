"""`warehouse-fleet cancel`: withdraw a request."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient


@click.command(epilog="\b\nExamples:\n  warehouse-fleet cancel order-17")
@click.argument("request_id", metavar="ID")
@shared.json_option
@shared.with_fleet
def command(fleet: FleetClient, request_id: str, as_json: bool) -> None:
    """Withdraw a request in any phase. A shelf that was lifted goes back into storage."""
    shared.report(fleet, fleet.cancel(request_id), False, as_json)
