"""The live fleet as page/live.js wants it: snapshots, and what changed between two of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.inventory.requests import Line, RequestState
from warehouse_fleet.messages import Action, Alarm, Fault, Ledger, RobotState
from warehouse_fleet.site.settings import Site
from warehouse_fleet.view.activity import Route, activity_of
from warehouse_fleet.view.throughput import Throughput

Snapshot = dict[str, Any]
"""Never changed once made, so another thread may read it."""

TABLES = ("robots", "shelves", "traffic")
"""Parts that are sent row by row. Any other is sent whole when it changes."""
NO_ROUTE: Route = ((), 0)
TRAIL_CELLS = 6
ROUTE_CELLS = 12_000
"""Shared among the robots."""
LISTED_LINES = 4
LISTED_ALARMS = 200
COUNTED_ACTIONS = {
    Action.RECEIVE: "Received",
    Action.DELIVER: "Delivered",
    Action.PRESENT: "Presented",
    Action.GOAL: "Goals",
}
REQUEST_TONES = {
    RequestState.ASSIGNED.value: "busy",
    RequestState.CARRYING.value: "busy",
    RequestState.AT_PICKER.value: "warning",
    RequestState.DONE.value: "good",
    RequestState.FAILED.value: "trouble",
}


class RequestSummary(NamedTuple):
    id: str
    kind: str
    state: str
    shelf: str = ""
    lines: Sequence[Line] = ()
    reason: str = ""


class LiveFeed:
    """Tell it each change of `fleet`, and keep its public attributes up to date."""

    def __init__(self, site: Site, fleet: LedgerReplica, speed: float = 1.0) -> None:
        self.routes: Mapping[str, Route] = {}
        self.kept_clear: Sequence[int] = ()
        self.alarms: Sequence[Alarm] = ()
        self.requests: Sequence[RequestSummary] = ()
        self.open_requests = 0
        self.progress = (0, 0)
        self._site = site
        self._fleet = fleet
        self._speed = speed
        self._now = 0.0
        self._seen: dict[str, RobotState] = {}
        self._trails: dict[str, tuple[int, tuple[int, ...]]] = {}
        self._traffic: Counter[int] = Counter()
        self._throughput = Throughput()
        self._shelves: dict[str, tuple[int, int]] | None = None

    def observe(self, change: Ledger, now: float) -> None:
        self._now = now
        self._throughput.advance(now)
        if change.shelves:
            self._shelves = None
        for state in change.robots:
            before = self._seen.get(state.robot)
            self._seen[state.robot] = state
            if before is None or before.cell != state.cell:
                self._extend_trail(state, before)
            if before and state.action in COUNTED_ACTIONS and _step(before) != _step(state):
                self._throughput.count(COUNTED_ACTIONS[state.action])

    def snapshot(self, in_touch: bool = True) -> Snapshot:
        """`in_touch` is whether ledgers are arriving."""
        site, fleet, controls = self._site, self._fleet, self._fleet.controls
        if self._shelves is None:
            self._shelves = {s.shelf: (s.cell, s.requests) for s in fleet.shelves.values()}
        route_cells = max(8, ROUTE_CELLS // max(len(fleet.robots), 1))
        urgent_first = sorted(self.alarms, key=lambda alarm: not alarm.needs_person)
        return {
            "floor": site.floor.rows,
            "glide": site.motion.tick_seconds / self._speed,
            "reserve": 100 * site.battery.reserve,
            "chargeBelow": 100 * site.battery.charge_below,
            "time": int(self._now),
            "status": self._status(in_touch),
            "figures": self._figures(self._shelves),
            "throughput": self._throughput.as_page_data(),
            "alarms": urgent_first[:LISTED_ALARMS],
            "requests": [_request_row(request) for request in self.requests],
            "openRequests": self.open_requests,
            "closed": sorted(controls.closed),
            "people": sorted(controls.people),
            "keptClear": self.kept_clear,
            "robots": {s.robot: self._robot_row(s, route_cells) for s in fleet.robots.values()},
            "shelves": self._shelves,
            "traffic": dict(self._traffic),
        }

    def _extend_trail(self, state: RobotState, before: RobotState | None) -> None:
        moves, trail = self._trails.get(state.robot, (0, ()))
        if before is None or NO_CELL in (before.cell, state.cell):
            cells: tuple[int, ...] = ()
        elif abs(state.cell - before.cell) in (1, self._site.floor.width):
            cells = (state.cell,)
        else:
            # A ledger holds only the newest state, so a quick robot skips cells of its route.
            cells = _between(self.routes.get(state.robot, NO_ROUTE)[0], before.cell, state.cell)
        self._traffic.update(cells)
        trail = (*trail, *cells)[-TRAIL_CELLS:] if cells else (state.cell,)
        self._trails[state.robot] = (moves + max(len(cells), 1), trail)

    def _robot_row(self, state: RobotState, route_cells: int) -> tuple[Any, ...]:
        cells, released = self.routes.get(state.robot, NO_ROUTE)
        fault = "" if state.fault == Fault.NONE else state.fault.name.lower().replace("_", " ")
        return (
            state.heading,
            activity_of(state, self._fleet.controls).value,
            round(100 * min(1.0, max(0.0, state.charge))),
            state.load,
            ": ".join(filter(None, (fault, state.detail))),
            *self._trails.get(state.robot, (0, (state.cell,))),
            list(cells[:route_cells]),
            released,
        )

    def _status(self, in_touch: bool) -> tuple[str, str]:
        controls = self._fleet.controls
        if not in_touch:
            return "No word from the item manager", "trouble"
        if controls.paused:
            return "Paused", "warning"
        if controls.awaited:
            return f"Robots yet to report: {len(controls.awaited)}", "warning"
        return "Live", "good"

    def _figures(self, shelves: Mapping[str, tuple[int, int]]) -> list[tuple[str, int | str]]:
        done, total = self.progress
        figures: list[tuple[str, int | str]] = [
            ("Loaded robots", sum(bool(state.load) for state in self._fleet.robots.values())),
            ("Shelves stored", sum(cell != NO_CELL for cell, _ in shelves.values())),
            ("Open requests", self.open_requests),
        ]
        return [*figures, ("Progress", f"{min(100, 100 * done // total)}%")] if total else figures


def difference(old: Snapshot, new: Snapshot) -> dict[str, Any]:
    """The message that brings a page from `old` to `new`. A table's row is None once it is gone."""
    message = {}
    for name, part in new.items():
        if name in old and (old[name] is part or old[name] == part):
            continue
        if name in TABLES:
            before = old.get(name, {})
            changed = [(key, row) for key, row in part.items() if before.get(key) != row]
            part = changed + [(key, None) for key in before.keys() - part.keys()]
        message[name] = part
    return message


def _step(state: RobotState) -> tuple[int, ...]:
    return state.action, state.job, state.cell


def _between(cells: Sequence[int], source: int, target: int) -> tuple[int, ...]:
    """The cells after `source` as far as `target`; none if the route does not pass both."""
    try:
        start = cells.index(source) + 1
        return tuple(cells[start : cells.index(target, start) + 1])
    except ValueError:
        return ()


def _request_row(request: RequestSummary) -> dict[str, str]:
    goods = [f"{line.quantity} \N{MULTIPLICATION SIGN} {line.product}" for line in request.lines]
    if len(goods) > LISTED_LINES:
        goods[LISTED_LINES:] = [f"{len(goods) - LISTED_LINES} more"]
    words = f"{request.kind} {', '.join(goods) or request.shelf}"
    return {
        "lead": request.id,
        "body": f"{words} ({request.reason})" if request.reason else words,
        "tag": request.state.replace("_", " "),
        "tone": REQUEST_TONES.get(request.state, ""),
        "shelf": request.shelf,
    }
