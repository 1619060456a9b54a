"""`warehouse-fleet simulate`."""

from __future__ import annotations

import json
import sys
from pathlib import Path

import click

from warehouse_fleet.cli.scenario import Scenario, scenario_options
from warehouse_fleet.errors import InputError

EXAMPLES = """\b
Examples:
  warehouse-fleet simulate --rows 10 --cols 10 --robots 3 --storage anarchy --verbose
  warehouse-fleet simulate --rows 25 --cols 25 --delay 0.2 --json --trace run.jsonl
  warehouse-fleet simulate --rows 20 --cols 20 --workload orders --items 120 --motion kiva
"""


@click.command(epilog=EXAMPLES)
@scenario_options
@click.option(
    "--motion", metavar="MODEL", help="unit (default): a cell a tick. kiva: real speeds and turns."
)
@click.option(
    "--delay",
    type=float,
    default=0.0,
    metavar="P",
    help="The chance that a robot stalls in a tick.",
)
@click.option("--verbose", is_flag=True, help="Print the floor after each tick.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")
@click.option("--trace", type=Path, metavar="FILE", help="Write every tick as JSON Lines.")
def command(
    scenario: Scenario,
    motion: str | None,
    delay: float,
    verbose: bool,
    as_json: bool,
    trace: Path | None,
) -> None:
    """Run the fleet without ROS. One seed always gives one result."""
    from warehouse_fleet.files import printable
    from warehouse_fleet.sim.picture import floor_picture
    from warehouse_fleet.sim.run import Simulation, simulate

    def show(simulation: Simulation) -> None:
        click.echo(f"Tick {simulation.tick}\n{floor_picture(simulation.manager)}", err=as_json)

    site = scenario.site(motion=motion)
    for flag, value in scenario.flags.items():
        if trace and trace.exists() and isinstance(value, Path) and trace.samefile(value):
            raise InputError(f"--trace would overwrite {value}, which --{flag} reads")
    results = simulate(site, delay, trace, show if verbose else None)
    click.echo(json.dumps(results.as_dict()) if as_json else results.summary())
    for line in (*results.note.splitlines(), *results.stall.splitlines()):
        click.echo(printable(line), err=True)
    sys.exit(0 if results.finished else 1)
