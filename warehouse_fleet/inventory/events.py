"""What happened on the floor, and the counts of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class FloorEvent(NamedTuple):
    time: float
    robot: str
    kind: str
    """`join` (a robot's first cell), `move`, or one of the trace's events: `receive`, `lift`,
    `drop`, `deliver`, `present`, `goal`."""
    cell: int
    shelf: str = ""


@dataclass
class Totals:
    """Counts over the whole life of a state file."""

    submitted: int = 0
    done: int = 0
    failed: int = 0
    cancelled: int = 0
    items_stored: int = 0
    items_delivered: int = 0
    orders_done: int = 0
    """Goods orders filled and `present` requests served."""
    waiting_seconds: float = 0.0
    """From acknowledgement to the end, summed over the requests that are done."""
    goods_in: int = 0
    goods_picked: int = 0
    goods_shipped: int = 0
    """On shelves that left the warehouse."""
    goods_written_off: int = 0

    @property
    def ended(self) -> int:
        return self.done + self.failed + self.cancelled
