"""`warehouse-fleet order`: order goods, or put them in."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli import fleet as shared
from warehouse_fleet.errors import InputError

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

EXAMPLES = """\b
Examples:
  warehouse-fleet order bolts=20 nuts=20 --priority 5 --wait
  warehouse-fleet order bolts=500 --replenish
  warehouse-fleet order --file orders.csv
"""


@click.command(epilog=EXAMPLES)
@click.argument("lines", nargs=-1, type=shared.LINE, metavar="PRODUCT=QUANTITY...")
@click.option("--replenish", is_flag=True, help="Put these goods on a shelf instead.")
@click.option("--shelf", default="", help="The shelf to replenish.  [default: a suitable one]")
@click.option("--file", type=Path, metavar="FILE", help="Submit the orders of a CSV or YAML file.")
@shared.request_options
@shared.with_fleet
def command(
    fleet: FleetClient,
    lines: tuple[tuple[str, int], ...],
    replenish: bool,
    shelf: str,
    file: Path | None,
    picker: tuple[int, int] | None,
    priority: int,
    request_id: str,
    wait: bool,
    as_json: bool,
) -> None:
    """Order goods. Shelves that hold them come to a picker, and their stock is reserved."""
    if file is None:
        kind = "replenish" if replenish else "order"
        request = fleet.submit(
            kind, lines=lines, shelf=shelf, picker=picker, priority=priority, id=request_id
        )
        shared.report(fleet, request, wait, as_json)
    elif lines or replenish or shelf or picker or priority or request_id:
        raise InputError("--file gives each order's lines, kind, picker, priority and id itself")
    else:
        _submit_file(fleet, file, wait, as_json)


def _submit_file(fleet: FleetClient, file: Path, wait: bool, as_json: bool) -> None:
    from warehouse_fleet.inventory.loading import read_orders

    floor = fleet.floor()
    requests, refused = [], {}
    for ask in read_orders(file, floor):
        picker = floor.xy(ask.cell) if ask.cell >= 0 else None
        try:
            requests.append(
                fleet.submit(
                    ask.kind.value,
                    lines=ask.lines,
                    shelf=ask.shelf,
                    picker=picker,
                    priority=ask.priority,
                    id=ask.id,
                )
            )
        except InputError as refusal:
            refused[ask.id] = str(refusal)
            shared.say(f"{ask.id}: refused: {refusal}", err=True)
    if wait:
        requests = [fleet.wait(request.id, None) for request in requests]
    if as_json:
        shared.say_json({"requests": requests, "refused": refused})
    else:
        for request in requests:
            shared.say(shared.request_text(request))
    if refused or (wait and any(request.state != "done" for request in requests)):
        sys.exit(1)
