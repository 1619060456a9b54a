"""Serves the requests of the shelves that stand at pickers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, PICKER
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.events import FloorEvent
from warehouse_fleet.inventory.intake import checked_lines
from warehouse_fleet.inventory.jobs import Stand
from warehouse_fleet.inventory.requests import (
    Line,
    Pick,
    Refused,
    Request,
    RequestKind,
    RequestState,
)
from warehouse_fleet.inventory.stock import as_lines, tally
from warehouse_fleet.messages import TIME_ROUNDING, Action, JobKind, RobotState


def track_stand(desk: Desk, state: RobotState, shelf: str, now: float) -> None:
    """A shelf is at a picker while its robot's newest state presents it for its open job."""
    board = desk.board
    job = board.job_of.get((shelf, ""))
    if (
        job
        and (state.action, state.job, state.load) == (Action.PRESENT, job.id, shelf)
        and job.kind is JobKind.PRESENT
        and state.cell != NO_CELL
        and desk.floor.symbols[state.cell] == PICKER
    ):
        if shelf not in board.stands:
            board.stands[shelf] = Stand(job, state.robot, state.cell, now, board.last_job)
            board.touch(shelf)
    else:
        board.leave_picker(shelf)


def waiting_picks(desk: Desk, stand: Stand) -> Iterator[Pick]:
    for request_id in desk.board.served_by(stand.job):
        request = desk.book.open[request_id]
        visit = next(visit for visit in request.visits if visit.shelf == stand.job.shelf)
        yield Pick(stand.picker, request_id, request.ask.kind, *visit)


def serve_due(desk: Desk, seconds: float, now: float) -> None:
    """Confirm each pick that has had its time, as the person would."""
    for stand in list(desk.board.stands.values()):
        stand.since = min(stand.since, now)  # After a restart the clock may have begun anew.
        while now + TIME_ROUNDING >= stand.since + seconds:
            is_there = stand.job.shelf in desk.board.stands
            if not (is_there and (pick := next(waiting_picks(desk, stand), None))):
                break
            stand.since += seconds
            serve(desk, pick, pick.lines, now)


def find_pick(picks: list[Pick], request: str, shelf: str, picker: int) -> Pick:
    """The pick that a confirmation means. Empty arguments match anything."""
    matches = [
        pick
        for pick in picks
        if request in ("", pick.request)
        and shelf in ("", pick.shelf)
        and picker in (NO_CELL, pick.picker)
    ]
    if not matches:
        which = f"shelf {shelf} is not" if shelf else "no shelf is"
        where = "a picker" if picker == NO_CELL else "that picker"
        raise Refused(f"{which} waiting at {where}" + (request and f" for request {request}"))
    if any(pick.picker != matches[0].picker for pick in matches):
        raise InputError("shelves wait at several pickers; name the request, shelf or picker")
    return matches[0]


def counted_lines(pick: Pick, counted: Iterable[Line]) -> tuple[Line, ...]:
    """The pick's lines, with the quantities that the person reports in place of the asked."""
    asked, reported = dict(pick.lines), dict(checked_lines(counted, least=0))
    for product, quantity in reported.items():
        if product not in asked:
            raise InputError(f"request {pick.request} has no {product} on shelf {pick.shelf}")
        if quantity > asked[product]:
            raise InputError(f"{quantity} of {product} is more than the {asked[product]} asked for")
    return as_lines(asked | reported)


def serve(desk: Desk, pick: Pick, lines: tuple[Line, ...], now: float) -> None:
    """Finish one visit, in which `lines` were really picked or put."""
    shelf, request = pick.shelf, desk.book.open[pick.request]
    stand = desk.board.stands[shelf]
    robot = stand.robot
    desk.events.append(FloorEvent(now, robot, "present", pick.picker, shelf))
    moved = as_lines(tally((*request.moved, *lines)))
    request = request._replace(moved=moved, shelf=shelf, robot=robot, picker=pick.picker)
    short = tally(pick.lines, less=lines)
    if pick.kind is RequestKind.ORDER:
        _take_goods(desk, request, lines, short, now)
    else:
        for product, quantity in lines:
            desk.stock.add(shelf, product, quantity)
            desk.totals.goods_in += quantity
        desk.end(request, RequestState.DONE, now, "fewer were put than announced" if short else "")
    desk.board.count_pick(stand)


def _take_goods(
    desk: Desk, order: Request, lines: tuple[Line, ...], short: Collection[str], now: float
) -> None:
    shelf = order.shelf
    for product, quantity in lines:
        desk.stock.add(shelf, product, -quantity)
        desk.totals.goods_picked += quantity
    for product in short:
        # The person found no more, so the rest of the recorded quantity is not there.
        desk.totals.goods_written_off += desk.stock.quantity(shelf, product)
        desk.stock.set(shelf, product, 0)
    others = tuple(visit for visit in order.visits if visit.shelf != shelf)
    desk.top_up(desk.set_visits(order._replace(bound_for=order.picker), others), now)
    if short:
        desk.recheck_orders(shelf, now)
