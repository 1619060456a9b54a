"""`warehouse-fleet up`: the fleet as ROS 2 nodes, without `launch`."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

import click

from warehouse_fleet.cli.fleet import network_options, require_ros
from warehouse_fleet.cli.scenario import Scenario, scenario_options
from warehouse_fleet.view import DEFAULT_PORT

EXAMPLES = """\b
Examples:
  warehouse-fleet up --speed 25 --exit-when-done --web
  warehouse-fleet up --workload none --state warehouse.db
  warehouse-fleet up --config site.yaml --part controller --discovery-range subnet
"""


@click.command(epilog=EXAMPLES)
@scenario_options
@click.option("--speed", default=1.0, metavar="X", help="Warehouse seconds per real second.")
@click.option("--exit-when-done", is_flag=True, help="Stop when the workload ends or stalls.")
@click.option("--state", type=Path, metavar="FILE", help="Keep the state here, or resume from it.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")
@click.option("--trace", type=Path, metavar="FILE", help="Write what the robots reported.")
@click.option("--replay", type=Path, metavar="FILE", help="Leave a web page that replays the run.")
@click.option("--web", is_flag=True, help="Show the live fleet in a browser, on loopback.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"The port of --web; 0 takes any that is free.  [default: {DEFAULT_PORT}]",
)
@click.option("--simulate-bases", is_flag=True, help="Give each diffdrive robot a simulated base.")
@click.option(
    "--part",
    default="all",
    metavar="PART",
    help="What runs on this host: all (default), controller or robots.",
)
@click.option("--only", multiple=True, metavar="ROBOT", help="Run just this robot. Repeatable.")
@network_options
def command(
    scenario: Scenario,
    speed: float,
    exit_when_done: bool,
    state: Path | None,
    as_json: bool,
    trace: Path | None,
    replay: Path | None,
    web: bool,
    port: int | None,
    simulate_bases: bool,
    part: str,
    only: tuple[str, ...],
    namespace: str,
    discovery_range: str,
) -> None:
    """Run the fleet as ROS 2 nodes, and restart any that dies. Ctrl-C stops them all."""
    require_ros()
    from warehouse_fleet.errors import InputError
    from warehouse_fleet.files import printable
    from warehouse_fleet.nodes.monitor import run_fleet
    from warehouse_fleet.nodes.roster import fleet_processes, with_default_state
    from warehouse_fleet.view.replay import write_replay

    site = scenario.site(motion="kiva", state=state)
    simulated = {"simulated", "diffdrive"} if simulate_bases else {"simulated"}
    if any(robot.driver not in simulated for robot in site.robots):
        site = with_default_state(site, scenario.flags["config"])
    if exit_when_done and site.workload.name == "none":
        raise InputError("--exit-when-done needs a workload: none never ends")
    if replay and not replay.absolute().parent.is_dir():
        raise InputError(f"{replay}: its folder does not exist")
    if web and port is None:
        port = DEFAULT_PORT

    with tempfile.TemporaryDirectory(prefix="warehouse-fleet-") as folder:
        if replay and not trace:
            trace = Path(folder, "trace.jsonl")
        processes = fleet_processes(
            site,
            Path(folder),
            speed=speed,
            trace=trace,
            until_done=exit_when_done,
            web_port=port,
            simulate_bases=simulate_bases,
            part=part,
            robots=only,
        )
        results, failure = run_fleet(
            processes,
            namespace=namespace,
            discovery_range=discovery_range,
            exit_when_done=exit_when_done,
            stderr=as_json,
        )
        if results:
            click.echo(json.dumps(results.as_dict()) if as_json else results.summary())
        if replay and trace and trace.is_file() and trace.stat().st_size:
            write_replay(trace, replay, title="warehouse-fleet up")
            click.echo(f"Replay: {printable(str(replay))}", err=as_json)

    remarks = [failure, *((results.stall, results.note) if results else ())]
    for line in "\n".join(filter(None, remarks)).splitlines():
        click.echo(printable(line), err=True)
    has_work = site.workload.name != "none" and part != "robots"
    if any(remarks) or (has_work and not (results and results.finished)):
        sys.exit(1)
