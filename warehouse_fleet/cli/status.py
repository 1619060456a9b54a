"""`warehouse-fleet status`: robots, requests and alarms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from warehouse_fleet.cli import fleet as shared

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet status
  warehouse-fleet status order-17 --wait
"""


@click.command(epilog=EXAMPLES)
@click.argument("request_id", metavar="[ID]", default="")
@click.option("--wait", is_flag=True, help="Follow the request to its end.")
@shared.json_option
@shared.with_fleet
def command(fleet: FleetClient, request_id: str, wait: bool, as_json: bool) -> None:
    """Show robots, requests, waiting picks and alarms; with an id, that request."""
    if request_id or wait:
        shared.report(fleet, fleet.request(request_id), wait, as_json)
        return
    report = _gather(fleet)
    if as_json:
        shared.say_json(report)
    else:
        _show(report)


def _gather(fleet: FleetClient) -> dict[str, Any]:
    from warehouse_fleet.nodes.convert import state_from_ros
    from warehouse_fleet.view.activity import activity_of

    status, states, floor = fleet.status(), fleet.robots(), fleet.floor()
    controls = status.controls
    return {
        "time": round(status.time, 3),
        "paused": controls.paused,
        "closed": [list(floor.xy(cell)) for cell in controls.closed],
        "people": [list(floor.xy(cell)) for cell in controls.people],
        "retired": controls.retired,
        "awaited": controls.awaited,
        "robots": [
            {
                "id": state.robot,
                "cell": list(floor.xy(state.cell)) if state.cell >= 0 else None,
                "load": state.load,
                "charge": round(state.charge, 3),
                "activity": activity_of(state_from_ros(state, floor), controls).value,
            }
            for state in sorted(states, key=lambda state: (len(state.robot), state.robot))
        ],
        "open_requests": status.open_requests,
        "requests": status.requests,
        "picks": status.picks,
        "alarms": status.alarms,
    }


def _show(report: dict[str, Any]) -> None:
    mode = "PAUSED" if report["paused"] else "running"
    shared.say(f"{mode} at {report['time']:,.0f} s, open requests: {report['open_requests']:,}")
    for name in ("closed", "people", "retired", "awaited"):
        if report[name]:
            shared.say(f"{name}: {', '.join(map(str, report[name]))}")
    shared.say("")
    shared.say_table(
        ("ROBOT", "CELL", "CHARGE", "ACTIVITY", "SHELF"),
        (
            (r["id"], r["cell"] or "unknown", f"{r['charge']:.0%}", r["activity"], r["load"])
            for r in report["robots"]
        ),
    )
    sections = {
        "Requests": [shared.request_text(request) for request in report["requests"]],
        "Waiting at pickers": [
            f"{shared.cell_text(pick.picker)} {pick.request}: {pick.kind}, shelf {pick.shelf} "
            + shared.lines_text(pick.lines)
            for pick in report["picks"]
        ],
        "Alarms": [
            f"{alarm.subject}: {alarm.text}" + (" (needs a person)" if alarm.needs_person else "")
            for alarm in report["alarms"]
        ],
    }
    for title, lines in sections.items():
        if lines:
            click.echo(f"\n{title}")
            for line in lines:
                shared.say(f"  {line}".rstrip())
