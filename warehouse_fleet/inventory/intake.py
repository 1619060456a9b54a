"""Checks what a client asks for and works out its visits, without changing anything."""

from __future__ import annotations

from collections.abc import Iterable

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, PICKER, WALL, Floor
from warehouse_fleet.inventory.desk import Desk
from warehouse_fleet.inventory.requests import (
    MAX_LINES,
    MAX_PRIORITY,
    MAX_QUANTITY,
    Ask,
    Line,
    Refused,
    Request,
    RequestKind,
    Visit,
    check_name,
    check_whole,
)
from warehouse_fleet.inventory.stock import as_lines, tally

MAX_OPEN_REQUESTS = 1_000_000

_REQUIRED = {
    RequestKind.STORE: (),
    RequestKind.DELIVER: ("shelf",),
    RequestKind.PRESENT: ("shelf",),
    RequestKind.ORDER: ("lines",),
    RequestKind.REPLENISH: ("lines",),
    RequestKind.ERRAND: ("robot",),
}
_OPTIONAL = {RequestKind.STORE: ("shelf", "lines"), RequestKind.REPLENISH: ("shelf",)}


def check_cell(floor: Floor, cell: int) -> None:
    if not isinstance(cell, int) or not 0 <= cell < floor.size:
        raise InputError(f"the cell is not on the {floor.width}x{floor.height} floor")
    if floor.symbols[cell] == WALL:
        raise InputError(f"{floor.label(cell)} is a wall")


def checked_lines(lines: Iterable[Line], least: int) -> list[Line]:
    checked = [Line(*line) for line in lines]
    if len(checked) > MAX_LINES:
        raise InputError(f"a request may have {MAX_LINES} lines, not {len(checked)}")
    for product, quantity in checked:
        check_name("product", product)
        check_whole(f"the quantity of {product}", quantity, least, MAX_QUANTITY)
    return checked


def checked_ask(ask: Ask, floor: Floor) -> Ask:
    """The same request, well formed, with each product on one line."""
    if not isinstance(ask.kind, RequestKind):
        try:
            ask = ask._replace(kind=RequestKind(ask.kind))
        except ValueError:
            kinds = ", ".join(kind.value for kind in RequestKind)
            raise InputError(f"{ask.kind!r:.40} is no kind of request; use {kinds}") from None
    required = _REQUIRED[ask.kind]
    for name, value in (("shelf", ask.shelf), ("lines", ask.lines), ("robot", ask.robot)):
        if not value and name in required:
            needed = "at least one product" if name == "lines" else f"a {name}"
            raise InputError(f"a request of kind {ask.kind.value} needs {needed}")
        if value and name not in required and name not in _OPTIONAL.get(ask.kind, ()):
            raise InputError(f"a request of kind {ask.kind.value} takes no {name}")
    for what, name in (("request", ask.id), ("shelf", ask.shelf), ("robot", ask.robot)):
        if name != "":
            check_name(what, name)
    check_whole("the priority", ask.priority, -MAX_PRIORITY, MAX_PRIORITY)
    if ask.kind is RequestKind.ERRAND:
        check_cell(floor, ask.cell)
    elif not floor.pickers:
        raise InputError("the floor has no picker")
    elif ask.cell != NO_CELL:
        check_cell(floor, ask.cell)
        if floor.symbols[ask.cell] != PICKER:
            raise InputError(f"{floor.label(ask.cell)} is no picker")
    if ask.lines != ():
        ask = ask._replace(lines=as_lines(tally(checked_lines(ask.lines, least=1))))
    return ask


def prepare(desk: Desk, ask: Ask, now: float) -> Request:
    """The request that a checked ask would become; `Refused` if it cannot be met."""
    if len(desk.book.open) >= MAX_OPEN_REQUESTS:
        raise Refused(f"{MAX_OPEN_REQUESTS} requests are open already")
    number, bound_for = desk.totals.submitted + 1, ask.cell
    visits: tuple[Visit, ...] = ()
    if ask.kind is RequestKind.ERRAND:
        if ask.robot in desk.fleet.controls.retired:
            raise Refused(f"robot {ask.robot} is retired")
        if not desk.fleet.knows(ask.robot):
            raise Refused(f"there is no robot {ask.robot}")
    elif ask.kind is RequestKind.STORE:
        visits = (Visit(_new_shelf(desk, ask.shelf, number), ask.lines),)
    elif ask.kind is RequestKind.ORDER:
        visits = _source(desk, ask)
        if bound_for == NO_CELL and len(visits) > 1:
            bound_for = desk.sourcing.picker_for(visits)
    else:
        visits = (Visit(_known_shelf(desk, ask), ask.lines),)
    request_id = ask.id or f"Q{number}"
    while not ask.id and desk.book.find(request_id):
        request_id += "+"
    shelf = visits[0].shelf if visits else ""
    return Request(request_id, number, ask, now, shelf=shelf, visits=visits, bound_for=bound_for)


def _new_shelf(desk: Desk, shelf: str, number: int) -> str:
    def is_taken(name: str) -> bool:
        return name in desk.shelves.records or name in desk.expected

    if is_taken(shelf):
        raise Refused(f"shelf {shelf} is in the warehouse already, or on its way in")
    status = desk.fleet.status
    if status and 0 <= status.room <= len(desk.expected):
        unassigned = sum(not _is_assigned(desk, name) for name in desk.expected)
        if status.room <= unassigned:
            raise Refused("the warehouse is full")
    while not shelf or is_taken(shelf):
        shelf, number = f"S{number}", number + 1
    return shelf


def _is_assigned(desk: Desk, shelf: str) -> bool:
    job = desk.board.job_of.get((shelf, ""))
    progress = desk.board.progress.get(job.id) if job else None
    return bool(progress and progress.robot)


def _known_shelf(desk: Desk, ask: Ask) -> str:
    shelf = ask.shelf or desk.sourcing.shelf_for(dict(ask.lines), ask.cell)
    if not shelf:
        raise Refused("there is no shelf to put the goods on")
    if shelf not in desk.shelves.records and shelf not in desk.expected:
        raise Refused(f"there is no shelf {shelf} in the warehouse")
    if shelf in desk.shelves.missing:
        raise Refused(f"shelf {shelf} is missing")
    if desk.board.is_leaving(shelf):
        raise Refused(f"shelf {shelf} is already on its way out")
    return shelf


def _source(desk: Desk, ask: Ask) -> tuple[Visit, ...]:
    shortages = [
        f"{quantity} of {product} ordered, {spare} available"
        for product, quantity in ask.lines
        if (spare := sum(desk.sourcing.available(product).values())) < quantity
    ]
    if shortages:
        more = f"; and {len(shortages) - 5} more" if len(shortages) > 5 else ""
        raise Refused(f"not enough stock: {'; '.join(shortages[:5])}{more}")
    return tuple(desk.sourcing.cover(dict(ask.lines), ask.cell))
