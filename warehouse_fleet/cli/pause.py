"""`warehouse-fleet pause`: hold every robot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import with_fleet

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient


@click.command(epilog="\b\nExamples:\n  warehouse-fleet pause")
@with_fleet
def command(fleet: FleetClient) -> None:
    """Tell every robot to stop and keep its route. This is no certified emergency stop."""
    fleet.pause()
    click.echo("paused")
