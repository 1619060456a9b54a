"""What the commands that talk to a running fleet share."""

from __future__ import annotations

import functools
import importlib.util
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from warehouse_fleet.errors import InputError

if TYPE_CHECKING:
    from warehouse_fleet.nodes.client import FleetClient

Command = Callable[..., Any]


class _CellType(click.ParamType):
    name = "cell"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[int, int]:
        try:
            x, y = map(int, value.strip("[]() ").split(","))
        except ValueError:
            self.fail(f"{value!r} is no cell; write the column and row as in 3,0", param, ctx)
        if min(x, y) < 0:
            self.fail(f"{value!r} is off the floor", param, ctx)
        return x, y


class _LineType(click.ParamType):
    name = "line"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, int]:
        product, equals, quantity = value.rpartition("=")
        try:
            return (product, int(quantity)) if equals else (value, 1)
        except ValueError:
            self.fail(f"{value!r} is not PRODUCT=QUANTITY, as in bolts=20", param, ctx)


CELL, LINE = _CellType(), _LineType()


def stacked(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


network_options = stacked(
    click.option("--namespace", default="", metavar="NAME", help="The fleet's ROS namespace."),
    click.option(
        "--discovery-range",
        default="localhost",
        envvar="WAREHOUSE_FLEET_DISCOVERY_RANGE",
        metavar="RANGE",
        help="Where to look for nodes: localhost (default), subnet or system_default.",
    ),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
request_options = stacked(
    click.option("--picker", type=CELL, metavar="X,Y", help="The picker.  [default: any]"),
    click.option("--priority", default=0, metavar="P", help="From -100 to 100; higher goes first."),
    click.option("--id", "request_id", default="", help="An id that makes a retry harmless."),
    click.option("--wait", is_flag=True, help="Follow it to its end; exit 1 unless it is done."),
    json_option,
)


def require_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2: source its setup file, "
            "or install the package with its extra, as 'warehouse_fleet[ros]'"
        )


def with_fleet(command: Command) -> Command:
    """Adds the options that find a fleet. The command receives its client as `fleet`."""

    @network_options
    @click.option(
        "--timeout", default=10.0, metavar="S", help="Seconds to wait for an answer.  [default: 10]"
    )
    @functools.wraps(command)
    def connected(namespace: str, discovery_range: str, timeout: float, **options: Any) -> Any:
        require_ros()
        from warehouse_fleet.nodes.client import FleetClient

        with FleetClient(namespace, timeout, discovery_range) as fleet:
            return command(fleet=fleet, **options)

    return connected


def say(text: str, err: bool = False) -> None:
    from warehouse_fleet.files import printable

    click.echo(printable(text), err=err)


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from warehouse_fleet.files import printable

    lines = [header, *([printable(str(value)) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def say_json(value: Any) -> None:
    click.echo(json.dumps(plain(value)))


def plain(value: Any) -> Any:
    """ROS messages as JSON values. A cell is `[x, y]`, or null."""
    if hasattr(value, "get_fields_and_field_types"):
        names = list(value.get_fields_and_field_types())
        if names == ["x", "y"]:
            return None if value.x < 0 else [value.x, value.y]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(inner) for inner in value]
    return value


def cell_text(cell: Any) -> str:
    return "" if cell.x < 0 else f"[{cell.x}, {cell.y}]"


def lines_text(lines: Iterable[Any]) -> str:
    return ", ".join(f"{line.product}={line.quantity}" for line in lines)


def request_text(request: Any) -> str:
    details = {
        "shelf": request.shelf,
        "robot": request.robot,
        "picker": cell_text(request.picker),
        "put" if request.kind == "replenish" else "picked": lines_text(request.moved),
    }
    text = ", ".join([request.state, *(f"{name} {v}" for name, v in details.items() if v)])
    return f"{request.id}: {request.kind} {text}" + (request.reason and f": {request.reason}")


def report(fleet: FleetClient, request: Any, wait: bool, as_json: bool) -> None:
    """Print a request, after following it to its end if `wait` is set."""
    if wait:
        request = fleet.wait(request.id, None, lambda now: say(request_text(now), err=as_json))
    if as_json:
        say_json(request)
    elif not wait:
        say(request_text(request))
    if wait and request.state != "done":
        sys.exit(1)
