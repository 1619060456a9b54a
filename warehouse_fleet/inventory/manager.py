"""The item manager: shelves, goods and requests, and the hub between robots and planner."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory import picking
from warehouse_fleet.inventory.alarms import Notices, gather_alarms
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.events import FloorEvent, Totals
from warehouse_fleet.inventory.fleet import Fleet
from warehouse_fleet.inventory.intake import check_cell, checked_ask, prepare
from warehouse_fleet.inventory.publisher import Publisher
from warehouse_fleet.inventory.requests import (
    Ask,
    Line,
    Pick,
    Refused,
    Request,
    RequestKind,
    RequestState,
    check_name,
)
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.inventory.tracking import Tracker
from warehouse_fleet.inventory.views import ProductView, ShelfView, view_product, view_shelf
from warehouse_fleet.messages import Alarm, Controls, Ledger, PlannerStatus, RobotState
from warehouse_fleet.site.settings import Site


class ItemManager:
    """A method that a client or operator calls returns only once its effect is on disk.

    It raises `InputError` for bad arguments, and `Refused` for what cannot be done now.
    """

    def __init__(
        self,
        site: Site,
        boot: int,
        store: StateStore | None = None,
        shelves: Mapping[str, int] | None = None,
    ) -> None:
        """`shelves` is the start layout. It is ignored if the store has been used before."""
        self.site = site
        self._store = store
        self._changes = Changes()
        self._memory: dict[str, Any] = {}
        self._fleet = Fleet(site, self._changes)
        self._desk = Desk(site.floor, self._fleet, self._changes, store)
        self._notices = Notices()
        self._tracker = Tracker(self._desk, self._notices)
        self._publisher = Publisher(
            self._desk, self._changes, store, boot, site.link.heartbeat_seconds
        )
        self._pick_seconds = site.picking.ticks * site.motion.tick_seconds
        if store and not store.is_new:
            try:
                self._publisher.restore(store)
            except (LookupError, TypeError) as error:
                raise InputError(f"{store.name} is corrupt: its tables disagree") from error
        else:
            for shelf, cell in (shelves or {}).items():
                self._tracker.locate(shelf, int(cell), 0.0)
        if not self._publisher.commit(self.time, force=True):
            raise InputError(self._publisher.trouble)

    # Robots and the planner

    def observe_robot(self, state: RobotState, now: float) -> None:
        previous = self._fleet.states.get(state.robot)
        if self._fleet.accept(state, previous, now):
            self._tracker.observe(state, previous, now)

    def observe_planner(self, status: PlannerStatus, now: float) -> None:
        epoch = self._fleet.controls.epoch
        if self._fleet.follow(status, now):
            self._desk.follow(status, self._publisher.boot, now)
        if self._fleet.controls.epoch != epoch:
            self._publisher.whole_is_due = True
        elif status.needs_whole_ledger:
            self._publisher.ask_for_whole(now)

    def advance(self, now: float) -> None:
        """Notice silent robots, and confirm the automatic picks that are due."""
        self._fleet.call_roll(now)
        if self._desk.board.stands and self.site.picking.automatic:
            picking.serve_due(self._desk, self._pick_seconds, now)

    def ledger(self, now: float, whole: bool = False) -> Ledger | None:
        """Commit, then give what changed; None if nothing did and no heartbeat is due.

        Every reader must get each ledger, except that one asked for as `whole` may go to just one.
        While the disk is full there is no whole one.
        """
        return self._publisher.ledger(now, whole)

    def take_events(self) -> list[FloorEvent]:
        events, self._desk.events = self._desk.events, []
        return events

    # Requests

    def submit(self, ask: Ask, now: float, acknowledge: bool = True) -> Request:
        """Admit a request. Without `acknowledge` it is only saved with the next commit."""
        desk, publisher = self._desk, self._publisher
        ask = checked_ask(ask, self.site.floor)
        if ask.id and (known := desk.book.find(ask.id)):
            if known.ask._replace(lines=ask.lines) != ask or {*known.ask.lines} != {*ask.lines}:
                raise InputError(f"request id {ask.id} was already used for a different request")
            return (acknowledge and self.request(known.id)) or known
        request = prepare(desk, ask, now)
        if acknowledge and not publisher.commit(now, force=True, newcomer=request):
            raise Refused(publisher.trouble)
        desk.admit(request)
        return request

    def cancel(self, request: str, now: float) -> Request:
        """Cancel a request in any phase. One that has ended is returned as it is."""
        self._publisher.require_disk(now)
        self._desk.settle(now)
        self._desk.cancel(self._known(request), now)
        self._publisher.acknowledge(now)
        return self._known(request)

    def confirm(
        self,
        now: float,
        request: str = "",
        shelf: str = "",
        picker: int = NO_CELL,
        lines: Iterable[Line] | None = None,
    ) -> Request:
        """Finish the pick that the arguments single out.

        `lines` names the products that fell short, with the quantities really picked or put.
        """
        self._publisher.require_disk(now)
        if request and self._known(request).state is RequestState.DONE:
            self._publisher.acknowledge(now)
            return self._known(request)
        pick = picking.find_pick(self.picks(), request, shelf, picker)
        moved = picking.counted_lines(pick, lines or ())
        self._desk.board.stands[pick.shelf].since = now
        picking.serve(self._desk, pick, moved, now)
        self._publisher.acknowledge(now)
        return self._known(pick.request)

    def request(self, request: str) -> Request | None:
        """A request as it is saved."""
        if not self._publisher.commit(self.time) and self._store:
            return self._store.request(request)
        return self._desk.book.find(request)

    def requests(self) -> list[Request]:
        """The open requests, oldest first."""
        self._publisher.commit(self.time)
        return sorted(self._desk.book.open.values(), key=lambda request: request.number)

    def recent_requests(self) -> list[Request]:
        """The latest requests to end since this manager started, in the order of their ending."""
        self._publisher.commit(self.time)
        return list(self._desk.book.recent.values())

    def is_open(self, request: str) -> bool:
        return request in self._desk.book.open

    def open_count(self, kind: RequestKind) -> int:
        return self._desk.book.open_counts[kind]

    def has_errand(self, robot: str) -> bool:
        return ("", robot) in self._desk.board.queues

    def picks(self) -> list[Pick]:
        """What waits at the pickers, in each picker's order of service."""
        stands = self._desk.board.stands.values()
        return [pick for stand in stands for pick in picking.waiting_picks(self._desk, stand)]

    def take_updates(self) -> list[Request]:
        """The newest form of each request that changed since the last call, once it is saved."""
        return self._desk.book.take_updates() if self._publisher.commit(self.time) else []

    # Shelves and goods

    def shelf(self, shelf: str) -> ShelfView | None:
        return view_shelf(self._desk, shelf) if shelf in self._desk.shelves.records else None

    def shelves(self) -> list[ShelfView]:
        return [view_shelf(self._desk, shelf) for shelf in self._desk.shelves.records]

    def product(self, product: str) -> ProductView:
        return view_product(self._desk, product)

    def products(self) -> list[ProductView]:
        return [self.product(product) for product in sorted(self._desk.stock.by_product)]

    def set_stock(self, rows: Iterable[StockRow], now: float, acknowledge: bool = True) -> None:
        """Take counted quantities, all or none. What the rows leave out stays as it is."""
        self._tracker.count(list(rows), now)
        if acknowledge:
            self._publisher.acknowledge(now)

    def locate(self, shelf: str, cell: int, now: float) -> None:
        """Record where a missing, misplaced or unknown shelf stands."""
        self._tracker.locate(shelf, cell, now)
        self._publisher.acknowledge(now)

    def write_off(self, shelf: str, now: float) -> None:
        """Strike a shelf and its goods from the records."""
        self._tracker.write_off(shelf, now)
        self._publisher.acknowledge(now)

    # Controls

    def set_paused(self, paused: bool) -> None:
        self._control(paused=bool(paused))

    def close_cells(self, cells: Iterable[int]) -> None:
        self._control(closed=self.controls.closed | self._checked(cells))

    def open_cells(self, cells: Iterable[int]) -> None:
        self._control(closed=self.controls.closed - self._checked(cells))

    def set_people(self, cells: Iterable[int]) -> None:
        """Replace the cells where people stand."""
        self._control(people=self._checked(cells))

    def retire(self, robot: str, now: float) -> None:
        """Free the cells of a robot that is off the floor. A shelf on it becomes missing."""
        check_name("robot", robot)
        if robot not in self.controls.retired:
            if not self._fleet.knows(robot):
                raise Refused(f"there is no robot {robot}")
            self._tracker.retire(robot, now)
            self._fleet.retire(robot)
        self._publisher.acknowledge(now)

    def reinstate(self, robot: str) -> None:
        """Listen to a retired robot again. It joins with its next report."""
        check_name("robot", robot)
        self._control(retired=self.controls.retired - {robot})

    def alarms(self, now: float) -> list[Alarm]:
        alarms = gather_alarms(self._desk, self._notices, self.site.link.silence_seconds, now)
        if self._publisher.trouble:
            alarms.insert(0, Alarm("item_manager", self._publisher.trouble, needs_person=True))
        return alarms

    # The state of the run

    def remember(self, key: str, value: Any) -> None:
        """Keep a JSON value. It is saved in one commit with whatever else has changed."""
        self._memory[key] = value
        if self._store:
            self._changes.memory[key] = value

    def recall(self, key: str, default: Any = None) -> Any:
        if key in self._memory or not self._store:
            return self._memory.get(key, default)
        return self._store.recall(key, default)

    @property
    def before_commit(self) -> Callable[[], None] | None:
        """Runs before each write. What it gives to `remember` is part of that write."""
        return self._publisher.before_commit

    @before_commit.setter
    def before_commit(self, callback: Callable[[], None] | None) -> None:
        self._publisher.before_commit = callback

    @property
    def boot(self) -> int:
        return self._publisher.boot

    @property
    def time(self) -> float:
        """The warehouse time of the last commit, in an earlier life if this one has made none."""
        return self._publisher.time

    @property
    def totals(self) -> Totals:
        return self._desk.totals

    @property
    def controls(self) -> Controls:
        return self._fleet.controls

    @property
    def robots(self) -> Mapping[str, RobotState]:
        return self._fleet.states

    @property
    def status(self) -> PlannerStatus | None:
        """The newest from the planner that leads."""
        return self._fleet.status

    @property
    def rejected(self) -> int:
        """How many malformed messages were dropped."""
        return self._fleet.rejected

    def _known(self, request_id: str) -> Request:
        check_name("request", request_id)
        request = self._desk.book.find(request_id)
        if request is None:
            raise Refused(f"there is no request {request_id}")
        return request

    def _checked(self, cells: Iterable[int]) -> frozenset[int]:
        checked = frozenset(cells)
        for cell in checked:
            check_cell(self.site.floor, cell)
        return checked

    def _control(self, **changes: Any) -> None:
        self._fleet.controls = self._fleet.controls._replace(**changes)
        if "closed" in changes:
            self._desk.avoid_closed_pickers()
        self._publisher.acknowledge(self.time)
