"""`warehouse-fleet robot`: take robots out, put them in, and make simulated ones fail."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import CELL, say, with_fleet

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet robot retire robot_3
  warehouse-fleet robot add robot_3
  warehouse-fleet robot add spare --at 7,7
  warehouse-fleet robot inject robot_0 stall --seconds 60
"""

node_option = click.option(
    "--node", default="simulation", help="The node that simulates it.  [default: simulation]"
)


@click.group(epilog=EXAMPLES)
def command() -> None:
    """Retire and add robots while the fleet runs, and inject faults into simulated ones."""


@command.command()
@click.argument("robot")
@with_fleet
def retire(fleet: FleetClient, robot: str) -> None:
    """Free a robot's cells. Take it off the floor first."""
    fleet.retire_robot(robot)
    say(f"{robot} is retired")


@command.command()
@click.argument("robot")
@click.option("--at", type=CELL, metavar="X,Y", help="Set a simulated robot down here.")
@node_option
@with_fleet
def add(fleet: FleetClient, robot: str, at: tuple[int, int] | None, node: str) -> None:
    """Let a retired or new robot join."""
    if at:
        fleet.place_robot(robot, at, node)
    fleet.add_robot(robot)
    say(f"{robot} joins with its next report")


@command.command()
@click.argument("robot")
@click.argument("fault")
@click.option(
    "--seconds",
    default=math.inf,
    metavar="S",
    help="How long it lasts, in warehouse time; 0 ends it.  [default: until ended]",
)
@node_option
@with_fleet
def inject(fleet: FleetClient, robot: str, fault: str, seconds: float, node: str) -> None:
    """Make a simulated robot misbehave.

    \b
    For a time: stall, slow, silent, out-of-service.
    Once: unexpected-code, no-shelf, wrong-shelf, lift-failed, drop-failed, route-lost.
    """
    fleet.inject_fault(robot, fault, seconds, node)
    say(f"{robot}: {fault} " + ("injected" if seconds else "ended"))
