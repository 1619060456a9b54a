"""`FleetClient`: a running fleet's services as plain, blocking calls."""

from __future__ import annotations

import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from rclpy.context import Context
from std_srvs.srv import Trigger

from warehouse_fleet import msg, srv
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.caller import POLL_SECONDS, Caller
from warehouse_fleet.nodes.roster import checked_namespace, discovery_environment

__all__ = ["FleetClient", "Refused"]

XY = tuple[int, int]
Lines = Mapping[str, int] | Iterable[tuple[str, int]]

WAIT_POLL_SECONDS = 0.1


class FleetClient:
    """Use it as a context manager, from one thread at a time. Cells are `(x, y)`.

    A call returns the fleet's own messages. It raises `Refused`, with the reason, if the fleet
    declines, and `TimeoutError` if no answer comes within `timeout` seconds. Until then it is
    repeated, harmlessly, so it rides out the restart of a node.
    """

    def __init__(
        self, namespace: str = "", timeout: float = 10.0, discovery_range: str = "localhost"
    ) -> None:
        if not 0 < timeout < math.inf:
            raise InputError(f"the time-out must be above 0 seconds and finite, not {timeout}")
        self.timeout = timeout
        self._context, self._caller = _connect(checked_namespace(namespace), discovery_range)

    def close(self) -> None:
        if self._context.ok():
            self._caller.close()
            self._context.shutdown()

    def __enter__(self) -> FleetClient:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Requests. Each takes the keywords of `submit`.

    def submit(
        self,
        kind: str,
        *,
        shelf: str = "",
        lines: Lines = (),
        picker: XY | None = None,
        robot: str = "",
        priority: int = 0,
        id: str = "",
    ) -> msg.Request:
        """Returns once the request is on disk. For an errand, `picker` is the goal."""
        return self._call(
            srv.Submit,
            "submit",
            kind=kind,
            shelf=shelf,
            lines=_lines(lines),
            cell=_cell(picker),
            robot=robot,
            priority=_whole("the priority", priority),
            id=id or uuid.uuid4().hex[:12],
        ).request

    def order(self, lines: Lines, **options: Any) -> msg.Request:
        return self.submit("order", lines=lines, **options)

    def replenish(self, lines: Lines, **options: Any) -> msg.Request:
        return self.submit("replenish", lines=lines, **options)

    def store(self, shelf: str = "", lines: Lines = (), **options: Any) -> msg.Request:
        return self.submit("store", shelf=shelf, lines=lines, **options)

    def fetch(self, shelf: str, *, keep: bool = False, **options: Any) -> msg.Request:
        """Take a shelf out through a picker. With `keep`, only show it there and store it again."""
        return self.submit("present" if keep else "deliver", shelf=shelf, **options)

    def cancel(self, id: str) -> msg.Request:
        return self._call(srv.Cancel, "cancel", id=id).request

    def confirm(
        self, id: str = "", *, shelf: str = "", picker: XY | None = None, short: Lines = ()
    ) -> msg.Request:
        """Finish a waiting pick. `short` is what was really moved of products that fell short."""
        fields = {"request": id, "shelf": shelf, "picker": _cell(picker), "lines": _lines(short)}
        # Said twice, it could confirm the next pick too.
        return self._call(srv.Confirm, "confirm", repeat=bool(id and shelf), **fields).request

    def request(self, id: str) -> msg.Request:
        if not id:
            raise InputError("the request needs an id")
        return self._call(srv.GetRequests, "get_requests", id=id).requests[0]

    def requests(self) -> list[msg.Request]:
        """Every open request, then the latest to end."""
        return self._call(srv.GetRequests, "get_requests").requests

    def wait(
        self,
        id: str,
        timeout: float | None = 600.0,
        on_change: Callable[[msg.Request], object] | None = None,
        until: str = "",
    ) -> msg.Request:
        """The request once it has ended, or reached the state `until`."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        last = None
        while True:
            request = self.request(id)
            if on_change and request != last:
                on_change(request)
            if request.ended or request.state == until:
                return request
            if time.monotonic() >= deadline:
                raise TimeoutError(f"request {id} is still {request.state} after {timeout:g} s")
            last = request
            time.sleep(WAIT_POLL_SECONDS)

    # Looking

    def status(self) -> msg.FleetStatus:
        return self._call(srv.GetStatus, "get_status").status

    def robots(self) -> list[msg.RobotState]:
        """A state's `cell` is a number: `floor().xy` gives its column and row."""
        return self._call(srv.GetStatus, "get_status").robots

    def inventory(self, shelf: str = "") -> msg.Inventory:
        return self._call(srv.GetInventory, "get_inventory", shelf=shelf).inventory

    def floor(self) -> Floor:
        node, topic = self._caller.node, topics.FLOOR
        floors: list[msg.Floor] = []
        subscription = node.create_subscription(topic.type, topic.name, floors.append, topic.qos)
        deadline = time.monotonic() + self.timeout
        while not floors and time.monotonic() < deadline:
            self._caller.executor.spin_once(POLL_SECONDS)
        node.destroy_subscription(subscription)
        if not floors:
            raise TimeoutError(f"no map server sent its floor in {self.timeout:g} s")
        codes = zip(floors[0].surveyed_cells, floors[0].surveyed_codes, strict=False)
        return Floor(tuple(floors[0].rows), dict(codes))

    def plan_paths(
        self,
        starts: Sequence[XY],
        goals: Sequence[XY | None],
        *,
        loaded: Sequence[bool] = (),
        solver: str = "auto",
        time_limit: float = 5.0,
    ) -> Any:
        """The response of `PlanPaths`. No robot moves."""
        request = srv.PlanPaths.Request(
            starts=list(map(_cell, starts)),
            goals=list(map(_cell, goals)),
            loaded=list(map(bool, loaded)),
            solver=_text(solver),
            time_limit=float(time_limit),
        )
        timeout = self.timeout + max(0.0, time_limit)
        return self._caller.call(srv.PlanPaths, "plan_paths", request, timeout, repeat=False)

    # Operating

    def set_stock(self, rows: Iterable[tuple[str, str, int, XY | None]]) -> None:
        """Counted quantities: rows of shelf, product, quantity and, if it is new, its cell."""
        shelves = [
            msg.Shelf(id=_text(shelf), cell=_cell(cell), lines=_lines({product: quantity}))
            for shelf, product, quantity, cell in rows
        ]
        self._call(srv.SetStock, "set_stock", shelves=shelves)

    def locate_shelf(self, shelf: str, cell: XY) -> None:
        self._call(srv.SetShelf, "locate_shelf", shelf=shelf, cell=_cell(cell))

    def write_off_shelf(self, shelf: str) -> None:
        self._call(srv.SetShelf, "write_off_shelf", repeat=False, shelf=shelf)

    def pause(self) -> None:
        """Hold every robot. This is no emergency stop."""
        self._call(Trigger, "pause")

    def resume(self) -> None:
        self._call(Trigger, "resume")

    def close_cells(self, cells: Iterable[XY]) -> None:
        self._call(srv.SetCells, "close_cells", cells=list(map(_cell, cells)))

    def open_cells(self, cells: Iterable[XY]) -> None:
        self._call(srv.SetCells, "open_cells", cells=list(map(_cell, cells)))

    def set_people(self, cells: Iterable[XY]) -> None:
        """Replace the cells where people stand."""
        self._call(srv.SetCells, "set_people", cells=list(map(_cell, cells)))

    def retire_robot(self, robot: str) -> None:
        """Free the cells of a robot that has been taken off the floor."""
        self._call(srv.SetRobot, "retire_robot", robot=robot)

    def add_robot(self, robot: str) -> None:
        """Let a retired robot join again. A new one joins by reporting."""
        self._call(srv.SetRobot, "add_robot", robot=robot)

    def place_robot(self, robot: str, cell: XY, node: str = "simulation") -> None:
        """Set a simulated robot down, making it if it is new."""
        self._call(srv.SetRobot, _below(node, "place_robot"), robot=robot, cell=_cell(cell))

    def inject_fault(
        self, robot: str, fault: str, seconds: float = math.inf, node: str = "simulation"
    ) -> None:
        name = _below(node, "inject_fault")
        self._call(srv.InjectFault, name, robot=robot, fault=fault, seconds=float(seconds))

    def _call(self, service: Any, name: str, /, repeat: bool = True, **fields: Any) -> Any:
        for field, kind in service.Request.get_fields_and_field_types().items():
            if kind == "string" and field in fields:
                _text(fields[field])
        return self._caller.call(service, name, service.Request(**fields), self.timeout, repeat)


def _connect(namespace: str, discovery_range: str) -> tuple[Context, Caller]:
    """ROS reads how to discover from the environment, which the caller's other nodes also use."""
    environment = discovery_environment(discovery_range)
    former = {name: os.environ[name] for name in environment if name in os.environ}
    os.environ.update(environment)
    try:
        context = Context()
        context.init(args=["--ros-args", "--disable-external-lib-logs"])
        caller = Caller("fleet_client", namespace, context)
    finally:
        for name in environment:
            del os.environ[name]
        os.environ.update(former)
    return context, caller


def _below(node: str, service: str) -> str:
    return f"{checked_namespace(node)}/{service}".lstrip("/")


# The generated messages abort the process on a wrong type, and wrap numbers that are too large.


def _text(text: object) -> str:
    if not isinstance(text, str) or not text.isprintable():
        raise InputError(f"{text!r:.60} is not printable text")
    return text


def _whole(what: str, number: Any) -> int:
    if not hasattr(number, "__index__") or abs(number) >= 2**31:
        raise InputError(f"{what} must be a whole number within reason, not {number!r:.40}")
    return int(number)


def _cell(cell: XY | None) -> msg.Cell:
    x, y = (-1, -1) if cell is None else cell
    return msg.Cell(x=_whole("a cell's column", x), y=_whole("a cell's row", y))


def _lines(lines: Lines) -> list[msg.Line]:
    pairs = lines.items() if isinstance(lines, Mapping) else lines
    return [msg.Line(product=_text(p), quantity=_whole("a quantity", n)) for p, n in pairs]
