"""What clients ask for, and how their requests stand."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL

MAX_PRIORITY = 100
MAX_LINES = 1000
MAX_QUANTITY = 10**9
MAX_NAME = 200

# Controls, line breaks, direction overrides and lone surrogates. Joiners are part of some scripts.
_STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Refused(InputError):
    """A well-formed request that cannot be met now: too little stock, no room, a full disk."""


class RequestKind(str, Enum):
    STORE = "store"
    """Take a new shelf in through a picker, with `lines` on it."""
    DELIVER = "deliver"
    """Take a shelf out of the warehouse, with all that is on it."""
    PRESENT = "present"
    """Show a shelf at a picker until that is confirmed, then store it again."""
    ORDER = "order"
    REPLENISH = "replenish"
    ERRAND = "errand"


class RequestState(str, Enum):
    WAITING = "waiting"
    ASSIGNED = "assigned"
    CARRYING = "carrying"
    AT_PICKER = "at_picker"
    CANCELLING = "cancelling"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


ENDINGS = frozenset({RequestState.DONE, RequestState.FAILED, RequestState.CANCELLED})


class Line(NamedTuple):
    product: str
    quantity: int


class Ask(NamedTuple):
    """A request as its client words it. Fields that its kind does not use stay empty."""

    kind: RequestKind
    shelf: str = ""
    """A store without one is given a name, and a replenishment a suitable shelf."""
    lines: tuple[Line, ...] = ()
    cell: int = NO_CELL
    """The picker, or `NO_CELL` for any; an errand's goal."""
    robot: str = ""
    """Who runs an errand."""
    priority: int = 0
    id: str = ""
    """With an id of the client's choosing, asking again returns the first request."""


class Visit(NamedTuple):
    """A shelf's trip for one request, and the goods that it gives or takes at the picker."""

    shelf: str
    lines: tuple[Line, ...] = ()


class Request(NamedTuple):
    id: str
    number: int
    """Its place in the order of acknowledgement, from 1."""
    ask: Ask
    submitted: float
    state: RequestState = RequestState.WAITING
    reason: str = ""
    """Why it waits or failed."""
    shelf: str = ""
    """The shelf that is furthest on its way."""
    robot: str = ""
    picker: int = NO_CELL
    visits: tuple[Visit, ...] = ()
    """Those still to come. An order's are its reservations."""
    bound_for: int = NO_CELL
    """The cell that all its visits must go to, whether the client or the manager chose it."""
    moved: tuple[Line, ...] = ()
    """The goods picked or put so far."""
    withdrawn: tuple[int, ...] = ()
    """While cancelling: the closed jobs that the planner may still be acting on."""
    finished: float = 0.0
    """When it ended."""

    @property
    def kind(self) -> RequestKind:
        return self.ask.kind

    @property
    def ended(self) -> bool:
        return self.state in ENDINGS


class Pick(NamedTuple):
    """What the person at a picker is asked to do with the shelf in front of them."""

    picker: int
    request: str
    kind: RequestKind
    shelf: str
    lines: tuple[Line, ...]


def check_name(what: str, name: object) -> None:
    """Refuse what cannot serve as the id of a shelf, product, robot or request."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the {what} needs a name")
    if len(name) > MAX_NAME:
        raise InputError(f"the {what} {name[:20]!r}... is longer than {MAX_NAME} characters")
    if not name.isprintable() and _STEERING.search(name):
        raise InputError(f"the {what} {name!r} holds a character that cannot be printed")


def check_whole(what: str, value: object, lowest: int, highest: int) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not lowest <= value <= highest:
        raise InputError(f"{what} must be a whole number from {lowest} to {highest}, not {value!r}")
