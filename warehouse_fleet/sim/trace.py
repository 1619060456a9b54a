"""Sorts floor events into ticks, and writes them as a JSON Lines trace."""

from __future__ import annotations

import contextlib
import json
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.events import FloorEvent
from warehouse_fleet.messages import TIME_ROUNDING
from warehouse_fleet.site.settings import Site

FORMAT, VERSION = "warehouse-fleet-trace", 1
LONGEST_GAP = 12
"""A robot that reappears within this many moves is taken to have driven there."""

_encode = json.JSONEncoder(separators=(",", ":")).encode
_log = logging.getLogger(__name__)


class Recorder:
    """Counts ticks and moves; with a path, it also writes the trace.

    A line holds one move of a robot at most, before that robot's events. Where reports come
    closer together than that, the next line starts early.
    """

    def __init__(
        self,
        site: Site,
        shelves: Mapping[str, int],
        path: Path | None = None,
        saved: Mapping[str, Any] | None = None,
    ) -> None:
        """`shelves` are those that stand now. `saved` is a `checkpoint` to go on from."""
        self._site, self._floor = site, site.floor
        self._standing = {cell: shelf for shelf, cell in shelves.items()}
        saved = saved or {}
        self.ticks: int = saved.get("ticks", 0)
        self.moves: int = saved.get("moves", 0)
        self.trouble = ""
        """Why writing has stopped, if it has."""
        self._origin: float | None = saved.get("origin")
        """When the fleet was complete, and tick 1 began."""
        self._cells: dict[str, int] = dict(saved.get("cells", {}))
        self._numbers = {r: n for n, r in enumerate(list(self._cells)[: saved.get("fleet", 0)])}
        self._loads: dict[str, str] = dict(saved.get("loads", {}))
        self._spent: set[str] = set(saved.get("spent", ()))
        """Robots that cannot move again in this line."""
        self._events: list[list[Any]] = list(saved.get("events", ()))
        self._time: float = saved.get("time", 0.0)
        self._path = "" if path is None else os.path.abspath(path)
        self._size, self._skipped = 0, self.ticks
        self._stream: BinaryIO | None = None
        if path is not None:
            self._texts = ["[{},{}]".format(*self._floor.xy(c)) for c in range(self._floor.size)]
            self._open(path, saved)

    @property
    def seconds(self) -> float:
        """The warehouse time that the ticks cover."""
        return 0.0 if self._origin is None else self._time - self._origin

    def record(self, events: Iterable[FloorEvent]) -> None:
        cells, neighbours = self._cells, self._floor.neighbours
        for time, robot, kind, cell, shelf in events:
            if self._origin is None:
                if kind == "join" or (kind == "move" and self._is_incomplete()):
                    cells[robot] = cell
                    if not self._is_incomplete():
                        self._begin(time)
                    continue
                self._begin(time)
            self._time = max(self._time, time)
            if robot not in cells:
                cells[robot] = cell
                self._note(robot, "join")
            if kind not in ("move", "join"):
                self._note(robot, kind, shelf)
                self._track_shelf(robot, kind, cell, shelf)
            elif cell in neighbours[cells[robot]]:
                self._move(robot, cell)
            elif cell != cells[robot]:
                self._reappear(robot, cell)

    def advance(self, now: float) -> None:
        """Close the ticks that have ended by `now`."""
        if self._origin is not None:
            tick_seconds = self._site.motion.tick_seconds
            while (end := self._origin + (self.ticks + 1) * tick_seconds) <= now + TIME_ROUNDING:
                self._time = max(self._time, end)
                self._close_line()

    def begin_without(self, absent: Iterable[str], now: float) -> None:
        """Start the ticks if the only robots yet to join are `absent`, such as the retired."""
        expected = {robot.id for robot in self._site.robots}.difference(absent)
        if self._origin is None and self._cells and expected <= self._cells.keys():
            self._begin(now)

    def checkpoint(self) -> dict[str, Any]:
        """Flush the file, and return JSON from which another recorder can go on."""
        if self._stream:
            try:
                self._stream.flush()
            except OSError as error:
                self._give_up(error)
        return {
            "ticks": self.ticks,
            "moves": self.moves,
            "origin": self._origin,
            "cells": dict(self._cells),
            "fleet": len(self._numbers),
            "loads": dict(self._loads),
            "spent": sorted(self._spent),
            "events": list(self._events),
            "time": self._time,
            "path": "" if self.trouble else self._path,
            "size": self._size,
            "skipped": self._skipped,
        }

    def close(self) -> None:
        """Write the line that is still open, if anything has happened in it."""
        if self._origin is None and self._cells:
            self._begin(self._time)
        if self._spent:
            self._close_line()
        if self._stream:
            try:
                self._stream.close()
            except OSError as error:
                self._give_up(error)
            self._stream = None

    def _is_incomplete(self) -> bool:
        robots = self._site.robots
        return len(self._cells) < len(robots) or any(r.id not in self._cells for r in robots)

    def _begin(self, now: float) -> None:
        self._origin = self._time = now
        configured = {r.id: self._cells[r.id] for r in self._site.robots if r.id in self._cells}
        ordered = configured | self._cells
        self._cells.clear()
        self._cells.update(ordered)
        self._numbers = {robot: number for number, robot in enumerate(ordered)}
        self._write_header()

    def _move(self, robot: str, cell: int) -> None:
        if robot in self._spent:
            self._close_line()
        self._spent.add(robot)
        self._cells[robot] = cell
        self.moves += 1

    def _note(self, robot: str, kind: str, shelf: str = "") -> None:
        self._spent.add(robot)
        if self._stream:
            self._events.append([robot, kind, shelf])

    def _track_shelf(self, robot: str, kind: str, cell: int, shelf: str) -> None:
        if kind in ("receive", "lift"):
            self._standing.pop(cell, None)
            self._loads[robot] = shelf
        elif kind in ("drop", "deliver"):
            self._loads.pop(robot, None)
            if kind == "drop":
                self._standing[cell] = shelf

    def _reappear(self, robot: str, cell: int) -> None:
        """Reports were lost, or someone carried the robot. The trace says that it is guessing."""
        way = self._likely_way(robot, cell)
        for next_cell in way or [cell]:
            self._move(robot, next_cell)
        self._note(robot, "gap" if way else "placed")

    def _likely_way(self, robot: str, goal: int) -> list[int]:
        ways: dict[int, list[int]] = {self._cells[robot]: []}
        barred = set(self._cells.values())
        standing = self._standing if robot in self._loads else {}
        for _ in range(LONGEST_GAP):
            ways = {
                cell: [*way, cell]
                for end, way in ways.items()
                for cell in self._floor.neighbours[end]
                if cell not in barred and cell not in standing
            }
            if goal in ways:
                return ways[goal]
            barred.update(ways)
        return []

    def _close_line(self) -> None:
        self.ticks += 1
        self._spent.clear()
        if self._stream:
            self._write(self._line())
        self._events.clear()

    def _line(self) -> str:
        numbers, cells = self._numbers, list(self._cells.values())
        robots = ",".join(map(self._texts.__getitem__, cells[: len(numbers)]))
        extras: dict[str, Any] = {}
        if self._site.motion.model != "unit":
            extras["time"] = round(self._time, 3)
        for robot, kind, shelf in self._events:
            event = {"robot": numbers.get(robot, robot), "kind": kind}
            key = "events" if robot in numbers else "added_events"
            extras.setdefault(key, []).append(event | {"shelf": shelf} if shelf else event)
        if len(cells) > len(numbers):
            added = list(self._cells.items())[len(numbers) :]
            extras["added"] = {robot: self._floor.xy(cell) for robot, cell in added}
        tail = "," + _encode(extras)[1:] if extras else "}"
        return f'{{"t":{self.ticks - self._skipped},"robots":[{robots}]{tail}'

    def _write_header(self) -> None:
        if not self._stream:
            return
        floor, motion = self._floor, self._site.motion
        header = {
            "format": FORMAT,
            "version": VERSION,
            "floor": floor.rows,
            "robots": [floor.xy(self._cells[robot]) for robot in self._numbers],
            "shelves": {shelf: floor.xy(cell) for cell, shelf in self._standing.items()},
            "robot_ids": list(self._numbers),
            "motion": motion.model,
            "tick_seconds": motion.tick_seconds,
        }
        self._write(_encode(header | {"loads": self._loads} if self._loads else header))

    def _open(self, path: Path, saved: Mapping[str, Any]) -> None:
        """Lines past the checkpoint are cut off, since their events were never committed."""
        try:
            if saved.get("path") == self._path and 0 < saved["size"] <= _file_size(path):
                self._size, self._skipped = saved["size"], saved["skipped"]
                os.truncate(path, self._size)
            self._stream = open(path, "ab" if self._size else "wb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        if self._origin is not None and not self._size:
            self._events.clear()  # The new header shows their outcome.
            self._write_header()

    def _write(self, line: str) -> None:
        assert self._stream
        try:
            self._size += self._stream.write(line.encode() + b"\n")
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """A fleet does not stop for its trace."""
        self.trouble = f"{self._path}: cannot be written: {error.strerror}"
        _log.info("%s", self.trouble)
        if self._stream:
            with contextlib.suppress(OSError):
                self._stream.close()
        self._stream = None


def _file_size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0
