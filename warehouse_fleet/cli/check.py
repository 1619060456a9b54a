"""`warehouse-fleet check`."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from warehouse_fleet.cli import fleet as shared
from warehouse_fleet.errors import InputError

if TYPE_CHECKING:
    from warehouse_fleet.robots.vda5050.probe import Answer
    from warehouse_fleet.site import Site

EXAMPLES = """\b
Examples:
  warehouse-fleet check site.yaml
  warehouse-fleet check site.yaml --show-floor
  warehouse-fleet check site.yaml --robots --discovery-range subnet
"""


@click.command(epilog=EXAMPLES)
@click.argument("config", type=Path)
@click.option("--show-floor", is_flag=True, help="Print the floor as it was read.")
@click.option("--robots", is_flag=True, help="List which robots answer and where they stand.")
@click.option(
    "--timeout",
    default=3.0,
    type=click.FloatRange(0.1, 3600),
    metavar="S",
    help="Seconds to wait for the fleet, and for the robots.  [default: 3]",
)
@shared.network_options
@shared.json_option
def command(config: Path, show_floor: bool, robots: bool, as_json: bool, **network: Any) -> None:
    """Validate a site config and the files that it names.

    Only --robots uses the network. It asks the running fleet or, if there is none, the VDA 5050
    vehicles themselves. Nothing moves. The exit status is 1 if a robot is silent or off the floor.
    """
    from warehouse_fleet.site import load_site

    site = load_site(config)
    _check_named_files(config, site)
    report: dict[str, Any] = {"site": _describe(site), "warnings": list(_warnings(site))}
    if show_floor:
        report["floor"] = site.floor.rows
    if robots:
        report["robots"] = [_robot_entry(site, answer) for answer in _roll_call(site, **network)]
    if as_json:
        shared.say_json(report)
    else:
        _show(config, report)
    if not all(robot["answers"] and robot["cell"] for robot in report.get("robots", ())):
        sys.exit(1)


def _check_named_files(config: Path, site: Site) -> None:
    """The files that no reader opens before the fleet starts."""
    if site.state and not Path(site.state).parent.is_dir():
        raise InputError(f"{config}: state: there is no folder {Path(site.state).parent}")
    for key in ("password_file", "ca_file", "cert_file", "key_file"):
        path = getattr(site.vda5050.broker, key)
        if path and not (os.path.isfile(path) and os.access(path, os.R_OK)):
            raise InputError(f"{config}: vda5050.broker.{key} names no file that can be read")


def _describe(site: Site) -> dict[str, str]:
    from warehouse_fleet.inventory.loading import read_orders, read_stock
    from warehouse_fleet.sim.workloads import start_shelves
    from warehouse_fleet.storage import start_layout

    floor, frame = site.floor, site.frame
    drivers = Counter(robot.driver for robot in site.robots)
    facts = {
        "floor": floor.summary,
        "frame": "'{}'; cells of {:g} m; cell [0, 0] is at x {:.3f}, y {:.3f}".format(
            frame.name, frame.cell_size, *frame.centre(0)
        ),
        "codes": f"{len(floor.surveyed_codes):,} of {floor.drivable.sum():,} cells surveyed",
        "robots": ", ".join(f"{number:,} {driver}" for driver, number in drivers.items()),
        "workload": site.workload.name,
    }
    if site.workload.name != "errands":
        standing = len(start_shelves(site))
        room = len(start_layout(floor, site.storage, site.seed, None, len(site.robots)))
        facts["storage"] = f"{site.storage.policy}; fit: {room:,}, at the start: {standing:,}"
    if site.stock:
        products = {row.product for row in read_stock(site.stock, floor)} - {""}
        facts["stock"] = f"products: {len(products):,}"
    if site.orders:
        facts["orders"] = f"{len(read_orders(site.orders, floor)):,}"
    return facts


def _warnings(site: Site) -> Iterator[str]:
    floor = site.floor
    if floor.surveyed_codes:
        drivable = floor.drivable.nonzero()[0].tolist()
        if missed := [cell for cell in drivable if cell not in floor.surveyed_codes]:
            yield (
                f"cells missing from the survey keep their default codes: {len(missed):,}, "
                f"the first {floor.code(missed[0])} at {floor.label(missed[0])}"
            )
    if any(robot.driver != "simulated" for robot in site.robots):
        if not floor.chargers:
            yield "the floor has no charger"
        if site.picking.automatic:
            yield "picking.automatic is true: shelves leave pickers without a person's confirmation"
    variable = site.vda5050.broker.password_env
    if variable and not os.environ.get(variable):
        yield "the variable that vda5050.broker.password_env names is not set here"


def _roll_call(site: Site, namespace: str, discovery_range: str, timeout: float) -> list[Answer]:
    from warehouse_fleet.floor.grid import NO_CELL
    from warehouse_fleet.robots.vda5050.probe import Answer, probe

    answers, absence = None, "ROS 2 is not installed"
    if importlib.util.find_spec("rclpy") is not None:
        try:
            answers = _ask_fleet(site, namespace, discovery_range, timeout)
            absence = "it has never reported to the fleet"
        except TimeoutError:
            absence = "no running fleet was found"
    by_robot = {a.robot: a for a in (probe(site, timeout) if answers is None else answers)}
    listed = [by_robot.pop(r.id, Answer(r.id, False, NO_CELL, absence)) for r in site.robots]
    return listed + [answer._replace(note="not in the config") for answer in by_robot.values()]


def _ask_fleet(site: Site, namespace: str, discovery_range: str, timeout: float) -> list[Answer]:
    from warehouse_fleet.nodes.client import FleetClient
    from warehouse_fleet.robots.vda5050.probe import Answer

    with FleetClient(namespace, timeout, discovery_range) as fleet:
        controls, states, floor = fleet.status().controls, fleet.robots(), fleet.floor()
    if floor != site.floor:
        raise InputError("the running fleet has another floor or other codes than this config")
    answers = []
    for state in states:
        silent = state.robot in controls.silent
        notes = [
            "silent; this is its last known cell" if silent else f"battery {state.charge:.0%}",
            "retired" if state.robot in controls.retired else "",
            state.detail if state.fault else "",
        ]
        answers.append(Answer(state.robot, not silent, state.cell, "; ".join(filter(None, notes))))
    return answers


def _robot_entry(site: Site, answer: Answer) -> dict[str, Any]:
    placed = answer.cell >= 0
    return {
        "id": answer.robot,
        "answers": answer.answered,
        "cell": list(site.floor.xy(answer.cell)) if placed else None,
        "code": site.floor.code(answer.cell) if placed else "",
        "note": answer.note,
    }


def _show(config: Path, report: dict[str, Any]) -> None:
    shared.say(f"{config} is valid.")
    for name, text in report["site"].items():
        shared.say(f"  {name:<9} {text}")
    for warning in report["warnings"]:
        shared.say(f"Warning: {warning}")
    if "floor" in report:
        click.echo("\n" + "\n".join(report["floor"]))
    if "robots" in report:
        click.echo()
        shared.say_table(
            ("ROBOT", "ANSWERS", "CELL", "CODE", "NOTE"),
            (
                (r["id"], "yes" if r["answers"] else "no", r["cell"] or "", r["code"], r["note"])
                for r in report["robots"]
            ),
        )
