"""Keeps the shelf records true to what robots and operators report."""

from __future__ import annotations

from collections.abc import Sequence

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, PICKER
from warehouse_fleet.inventory.alarms import Notices
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.events import FloorEvent
from warehouse_fleet.inventory.intake import check_cell
from warehouse_fleet.inventory.picking import track_stand
from warehouse_fleet.inventory.requests import (
    MAX_QUANTITY,
    Refused,
    Request,
    RequestKind,
    RequestState,
    check_name,
    check_whole,
)
from warehouse_fleet.inventory.stages import TOO_LATE
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.messages import Action, Fault, RobotState

_SHELF_FAULTS = (Fault.NO_SHELF, Fault.WRONG_SHELF)
_UNLOADING = (Action.DROP, Action.DELIVER)
_PRESENT, _GOAL = Action.PRESENT, Action.GOAL


class Tracker:
    """Reads each change of load from two states in a row, whatever was lost between them.

    That is sound because an action is released only once the ledger shows the robot on its cell,
    and nothing further until the ledger shows the action done.
    """

    def __init__(self, desk: Desk, notices: Notices) -> None:
        self._desk = desk
        self._floor = desk.floor
        self._shelves = desk.shelves
        self._notices = notices

    def observe(self, state: RobotState, previous: RobotState | None, now: float) -> None:
        desk, cell, load = self._desk, state.cell, state.load
        before = previous or RobotState(state.robot, 0, 0, NO_CELL)
        unloaded = self._shelves.on_robot.get(state.robot, "") if load != before.load else ""
        if unloaded and cell != before.cell and state.action not in _UNLOADING:
            self._unload_unseen(before, unloaded, now)
            unloaded = ""
        if cell != before.cell and cell != NO_CELL:
            desk.events.append(FloorEvent(now, state.robot, "move" if previous else "join", cell))
        if unloaded:
            self._unload(state.robot, unloaded, cell, now)
        if load and load != before.load:
            self._load(state.robot, load, cell, now)
        if state.action == _PRESENT or before.action == _PRESENT:
            track_stand(desk, state, self._shelves.on_robot.get(state.robot, ""), now)
        if state.action == _GOAL:
            self._reach_goal(state, now)
        if state.fault and state.fault in _SHELF_FAULTS and _finding(state) != _finding(before):
            self._reconcile(state, now)

    def retire(self, robot: str, now: float) -> None:
        if shelf := self._shelves.on_robot.get(robot):
            self._lose(shelf, f"it was on robot {robot}, which was retired", now)
        for errand in self._desk.board.queue("", robot):
            self._desk.fail(errand, f"robot {robot} was retired", now)

    def locate(self, shelf: str, cell: int, now: float) -> None:
        """Take an operator's word that a shelf, known or not, stands on a cell."""
        self._check_place(shelf, cell)
        self._shelves.place(shelf, cell)
        self._notices.clear(shelf)
        self._note_arrival(shelf)
        self._note_down(shelf, now)

    def write_off(self, shelf: str, now: float) -> None:
        """Take an operator's word that a shelf and its goods are no longer in the warehouse."""
        if shelf not in self._shelves.records:
            raise Refused(f"there is no shelf {shelf!r:.60} in the warehouse")
        self._check_not_carried(shelf)
        self._shelves.remove(shelf)
        self._notices.clear(shelf)
        self._desk.lose_shelf(shelf, f"shelf {shelf} was written off", now)
        self._desk.totals.goods_written_off += self._desk.stock.clear(shelf)

    def count(self, rows: Sequence[StockRow], now: float) -> None:
        """Take counted quantities, all of them or none. New shelves must say where they stand."""
        desk, newcomers = self._desk, {}
        for row in rows:
            check_name("shelf", row.shelf)
            if row.product or row.quantity:
                check_name("product", row.product)
            check_whole(f"the quantity of {row.product}", row.quantity, 0, MAX_QUANTITY)
            if row.shelf not in self._shelves.records and row.cell != NO_CELL:
                self._check_place(row.shelf, row.cell)
                newcomers[row.shelf] = row.cell
        if len(set(newcomers.values())) < len(newcomers):
            raise InputError("two new shelves stand on the same cell")
        for row in rows:
            if row.shelf not in self._shelves.records and row.shelf not in newcomers:
                raise Refused(f"there is no shelf {row.shelf}; store it first, or give its cell")
        for shelf, cell in newcomers.items():
            self.locate(shelf, cell, now)
        for shelf, product, quantity, _ in rows:
            if product:
                gain = quantity - desk.stock.quantity(shelf, product)
                desk.totals.goods_in += max(gain, 0)
                desk.totals.goods_written_off += max(-gain, 0)
                desk.stock.set(shelf, product, quantity)
        for shelf in dict.fromkeys(row.shelf for row in rows):
            desk.recheck_orders(shelf, now)

    def _load(self, robot: str, shelf: str, cell: int, now: float) -> None:
        record = self._shelves.records.get(shelf)
        received = record is None and self._is_picker(cell)
        if not (record and record.cell == cell) and shelf not in self._desk.expected:
            self._notices.add(shelf, f"shelf {shelf} turned up on robot {robot}", now)
            if cell in self._shelves.on_cell:
                self._sight(shelf, cell, now)
        self._shelves.place(shelf, robot=robot)
        self._desk.board.leave_picker(shelf)
        self._note_arrival(shelf)
        kind = "receive" if received else "lift"
        self._desk.events.append(FloorEvent(now, robot, kind, cell, shelf))

    def _unload(self, robot: str, shelf: str, cell: int, now: float) -> None:
        desk = self._desk
        desk.board.leave_picker(shelf)
        if cell == NO_CELL:
            self._lose(shelf, f"robot {robot} set it down on an unknown cell", now)
        elif self._is_picker(cell):
            desk.events.append(FloorEvent(now, robot, "deliver", cell, shelf))
            self._shelves.remove(shelf)
            if delivery := self._first(shelf, RequestKind.DELIVER):
                done = delivery._replace(robot=robot, picker=cell, moved=desk.stock.lines(shelf))
                desk.end(done, RequestState.DONE, now)
            else:
                self._notices.add(shelf, f"shelf {shelf} left robot {robot} unasked", now)
            desk.lose_shelf(shelf, f"shelf {shelf} has left the warehouse", now)
            desk.totals.goods_shipped += desk.stock.clear(shelf)
        else:
            desk.events.append(FloorEvent(now, robot, "drop", cell, shelf))
            if other := self._shelves.on_cell.get(cell):
                self._lose(other, f"shelf {shelf} was set down in its place", now)
            self._shelves.place(shelf, cell)
            self._note_down(shelf, now)

    def _unload_unseen(self, before: RobotState, shelf: str, now: float) -> None:
        """A robot is back elsewhere without its shelf.

        If it could have unloaded where it was last heard, assume so: that keeps loaded robots off
        the cell, and the next lift there corrects a wrong guess.
        """
        robot, cell = before.robot, before.cell
        if self._is_picker(cell):
            plausible = self._first(shelf, RequestKind.DELIVER) is not None
        else:
            plausible = cell != NO_CELL and bool(self._floor.storable[cell])
        if plausible and cell not in self._shelves.on_cell:
            self._unload(robot, shelf, cell, now)
            text = f"robot {robot} came back without shelf {shelf}; assuming it was left at "
            self._notices.add(shelf, text + self._floor.label(cell), now)
        else:
            self._lose(shelf, f"robot {robot} came back without it", now)

    def _note_arrival(self, shelf: str) -> None:
        desk = self._desk
        desk.board.touch(shelf)
        if shelf not in desk.expected or not (store := self._first(shelf, RequestKind.STORE)):
            return
        del desk.expected[shelf]
        for product, quantity in store.ask.lines:
            desk.stock.add(shelf, product, quantity)
            desk.totals.goods_in += quantity
        if desk.cancelling.pop(store.id, None) is not None:
            store = store._replace(state=RequestState.CARRYING, reason=TOO_LATE, withdrawn=())
        desk.book.put(store._replace(moved=store.ask.lines))

    def _note_down(self, shelf: str, now: float) -> None:
        self._desk.board.touch(shelf)
        if store := self._first(shelf, RequestKind.STORE):
            reason = TOO_LATE if store.reason == TOO_LATE else ""
            self._desk.end(store, RequestState.DONE, now, reason)

    def _reach_goal(self, state: RobotState, now: float) -> None:
        desk = self._desk
        queue = desk.board.queue("", state.robot)
        job = desk.board.job_of.get(("", state.robot))
        if queue and (state.job in queue[0].withdrawn or (job and job.id == state.job)):
            desk.events.append(FloorEvent(now, state.robot, "goal", state.cell))
            desk.end(queue[0], RequestState.DONE, now)

    def _reconcile(self, state: RobotState, now: float) -> None:
        if state.cell == NO_CELL:
            return
        recorded, where = self._shelves.on_cell.get(state.cell), self._floor.label(state.cell)
        seen = state.detail if state.fault == Fault.WRONG_SHELF else ""
        if seen == recorded or (seen and seen == state.load):
            return
        if seen and self._could_stand(seen):
            self._notices.add(seen, f"robot {state.robot} found shelf {seen} at {where}", now)
            self._sight(seen, state.cell, now)
            return
        if state.fault == Fault.WRONG_SHELF:
            # A shelf is there that no record can stand for, so keep robots out another way.
            fleet = self._desk.fleet
            fleet.controls = fleet.controls._replace(closed=fleet.controls.closed | {state.cell})
            self._notices.add(where, f"{where} was closed: an unknown shelf stands there", now)
        if recorded:
            self._lose(recorded, f"robot {state.robot} did not find it at {where}", now)

    def _sight(self, shelf: str, cell: int, now: float) -> None:
        """Record a shelf where it was seen. The one recorded there is taken to have its place."""
        shelves = self._shelves
        displaced, record = shelves.on_cell.get(cell), shelves.records.get(shelf)
        vacated = record.cell if record else NO_CELL
        if displaced:
            shelves.place(displaced)
        shelves.place(shelf, cell)
        if displaced and vacated != NO_CELL:
            shelves.place(displaced, vacated)
            text = f"assuming shelf {displaced} changed places with {shelf}, and stands at "
            self._notices.add(displaced, text + self._floor.label(vacated), now)
        elif displaced:
            self._lose(displaced, f"shelf {shelf} stood in its place", now)
        if shelf in self._desk.expected:
            self._note_arrival(shelf)
            self._note_down(shelf, now)

    def _lose(self, shelf: str, cause: str, now: float) -> None:
        text = f"shelf {shelf} is missing: {cause}"
        self._shelves.place(shelf)
        self._notices.add(shelf, text, now)
        self._desk.lose_shelf(shelf, text, now)

    def _could_stand(self, shelf: str) -> bool:
        try:
            check_name("shelf", shelf)
            self._check_not_carried(shelf)
        except InputError:
            return False
        return True

    def _check_not_carried(self, shelf: str) -> None:
        record = self._shelves.records.get(shelf)
        if record and record.robot:
            raise Refused(f"shelf {shelf} is on robot {record.robot}; retire the robot first")

    def _check_place(self, shelf: str, cell: int) -> None:
        check_name("shelf", shelf)
        check_cell(self._floor, cell)
        if not self._floor.storable[cell]:
            raise InputError(f"no shelf may stand on {self._floor.label(cell)}")
        self._check_not_carried(shelf)
        if (other := self._shelves.on_cell.get(cell, shelf)) != shelf:
            raise Refused(f"shelf {other} is recorded on {self._floor.label(cell)}")

    def _first(self, shelf: str, kind: RequestKind) -> Request | None:
        return next((r for r in self._desk.board.queue(shelf) if r.ask.kind is kind), None)

    def _is_picker(self, cell: int) -> bool:
        return cell != NO_CELL and self._floor.symbols[cell] == PICKER


def _finding(state: RobotState) -> tuple[object, ...]:
    """What tells one fault from the next, and not from its own repetition."""
    return state.fault, state.cell, state.detail, state.epoch, state.session
