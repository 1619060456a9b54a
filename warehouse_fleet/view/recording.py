"""A run in the form that the page plays: each robot's own moves, and the events, as columns.

A robot that stands still costs nothing, and the page finds any moment by bisection.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warehouse_fleet.floor.grid import Floor

NOBODY = -1
"""In an event, for no robot or no shelf."""


def pack(column: ArrayLike) -> str:
    """Integers as `unpack` in page/replay.js reads them: zigzag, byte planes, zlib, base64."""
    values = np.asarray(column, dtype=np.int32)
    zigzag = ((values << 1) ^ (values >> 31)).astype("<i4", copy=False)
    planes = zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(zlib.compress(planes)).decode()


class Recording:
    def __init__(
        self, floor: Floor, robots: Sequence[str], starts: ArrayLike, shelves: dict[str, int]
    ) -> None:
        self.floor = floor
        self.robots = list(robots)
        self.goals: list[int] = []
        """Where each agent of a plan is bound."""
        self.tick_seconds: float | None = None
        """The time of a move at full speed. Without it, the page takes that from the moves."""
        self._starts = self._cells = np.asarray(starts, dtype=np.int32)
        self._shelf_cells = list(shelves.values())
        self._shelf_numbers = {shelf: number for number, shelf in enumerate(shelves)}
        self._kind_numbers: dict[str, int] = {}
        self._moves: list[NDArray[np.int32]] = [np.empty((3, 0), dtype=np.int32)]
        self._events: list[tuple[int, int, int, int]] = []
        self._seconds: list[float | None] = []

    @property
    def ticks(self) -> int:
        return len(self._seconds)

    def add_tick(self, cells: ArrayLike, seconds: float | None = None) -> None:
        after = np.asarray(cells, dtype=np.int32)
        self._seconds.append(seconds)
        moved = np.flatnonzero(after != self._cells)
        if moved.size:
            ticks = np.full(moved.size, self.ticks)
            steps = (after - self._cells)[moved]
            self._moves.append(np.array([moved, ticks, steps], dtype=np.int32))
        self._cells = after

    def add_event(self, kind: str, robot: int = NOBODY, shelf: str | None = None) -> None:
        """An event of the last tick."""
        kinds, shelves = self._kind_numbers, self._shelf_numbers
        shelf_number = NOBODY if shelf is None else shelves.setdefault(shelf, len(shelves))
        self._events.append((self.ticks, kinds.setdefault(kind, len(kinds)), robot, shelf_number))

    def as_page_data(self) -> dict[str, Any]:
        moves = np.concatenate(self._moves, axis=1)
        movers, move_ticks, steps = moves[:, np.argsort(moves[0], kind="stable")]
        event_ticks, kinds, robots, shelves = np.array(self._events, dtype=int).reshape(-1, 4).T
        columns = {
            "starts": self._starts,
            "goals": self.goals,
            "shelfCells": self._shelf_cells,
            "moveCounts": np.bincount(movers, minlength=len(self.robots)),
            "moveGaps": np.diff(move_ticks, prepend=0),
            "moveSteps": steps,
            "eventGaps": np.diff(event_ticks, prepend=0),
            "eventKinds": kinds,
            "eventRobots": robots,
            "eventShelves": shelves,
            "tickMilliseconds": self._tick_milliseconds(),
        }
        return {
            "floor": self.floor.rows,
            "ticks": self.ticks,
            "tickSeconds": self.tick_seconds,
            "robots": self.robots,
            "shelves": list(self._shelf_numbers),
            "kinds": list(self._kind_numbers),
            "columns": {name: pack(column) for name, column in columns.items()},
        }

    def _tick_milliseconds(self) -> ArrayLike:
        """The length of each tick of a continuous-time run; empty for a run that counts ticks."""
        seconds = np.array(self._seconds, dtype=float)
        if np.isnan(seconds).all():
            return []
        # A tick with no time, or an earlier one, happens together with the tick before it.
        first = seconds[~np.isnan(seconds)][0]
        ends = np.fmax.accumulate(np.fmax(seconds, first))
        # Times may count from any moment, even from 1970: a long wait for tick 1 is left out.
        start = 0.0 if 0 <= first < 3600 else first - 1
        lengths = np.diff(np.round((ends - start) * 1000), prepend=0)
        return np.minimum(lengths, 2**30 - 1)
