"""`warehouse-fleet resume`: end a pause."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import with_fleet

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient


@click.command(epilog="\b\nExamples:\n  warehouse-fleet resume")
@with_fleet
def command(fleet: FleetClient) -> None:
    """Let a paused fleet drive on."""
    fleet.resume()
    click.echo("resumed")
