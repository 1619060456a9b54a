"""Reads a trace. Its form is checked but not its traffic, so that a bad run can be watched."""

from __future__ import annotations

import codecs
import io
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.output import quote
from warehouse_fleet.floor.grid import WALL, Floor
from warehouse_fleet.floor.limits import check_size
from warehouse_fleet.sim.trace import FORMAT, VERSION
from warehouse_fleet.view.recording import NOBODY, Recording

SHELF_EVENTS = ("receive", "lift", "drop", "deliver", "present")
LONGEST_LINE = 128 * 2**20
LATEST_TIME = 1e12

_MOVINGAI_WALLS = str.maketrans("OTW", WALL * 3)
_log = logging.getLogger(__name__)


def read_trace(path: Path) -> Recording:
    recording = None
    for number, line in _lines(path):
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            if recording and not line.endswith("\n"):
                _log.warning("%s:%d: the last line is cut short and left out", path, number)
                break
            raise InputError(
                f"{path}:{number}: not JSON; a trace, as --trace writes it, has one object a line"
            ) from None
        try:
            if recording is None:
                recording = _begin(entry)
            else:
                _add_tick(recording, entry)
        except InputError as error:
            raise InputError(f"{path}:{number}: {error}") from None
    if recording is None:
        raise InputError(f"{path}: the trace is empty")
    return recording


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Traces outgrow memory, so they are read by the line."""
    try:
        with open(path, "rb") as raw:
            wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            text = io.TextIOWrapper(raw, encoding="utf-16" if wide else "utf-8-sig")
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(f"{path}:{number}: the line is too long for a trace")
                if line.strip():
                    yield number, line
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{path}: not UTF-8 text, so not a trace") from error


def _begin(header: Any) -> Recording:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f'not a trace: the first line lacks "format": "{FORMAT}"')
    if header.get("version") != VERSION:
        found = quote(str(header.get("version")))
        raise InputError(f"the trace has version {found}; this release reads version {VERSION}")
    floor = _floor(header.get("floor"))
    starts = _cells(floor, header.get("robots"), "robots")
    shelves = header.get("shelves", {})
    if not isinstance(shelves, dict):
        raise InputError('"shelves" must give the [x, y] of each shelf id')
    shelf_cells = _cells(floor, list(shelves.values()), "shelves").tolist()
    names = header.get("robot_ids")
    if not isinstance(names, list) or len(names) != len(starts):
        names = list(range(len(starts)))
    standing = dict(zip(shelves, shelf_cells, strict=True))
    recording = Recording(floor, [str(name) for name in names], starts, standing)
    if _is_seconds(tick_seconds := header.get("tick_seconds", 0)) and tick_seconds > 0:
        recording.tick_seconds = tick_seconds
    return recording


def _is_seconds(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < LATEST_TIME


def _floor(rows: Any) -> Floor:
    if not isinstance(rows, list) or not rows or not all(isinstance(r, str) and r for r in rows):
        raise InputError('"floor" must be a list of rows of text')
    width = len(rows[0])
    check_size('"floor"', width, len(rows))
    for y, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"row {y} of the floor has {len(row)} cells where row 0 has {width}")
        if not row.isascii():
            raise InputError(f"row {y} of the floor holds a character that is no floor symbol")
    return Floor(tuple(row.translate(_MOVINGAI_WALLS) for row in rows))


def _cells(floor: Floor, pairs: Any, key: str) -> NDArray[np.int32]:
    if pairs == []:
        return np.empty(0, dtype=np.int32)
    try:
        points = np.array(pairs)
    except ValueError:
        points = np.array(None)
    if points.dtype.kind != "i" or points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f'"{key}" must hold cells as [x, y], in whole numbers')
    outside = ((points < 0) | (points >= (floor.width, floor.height))).any(axis=1)
    if outside.any():
        raise InputError(f'"{key}" holds {points[outside][0].tolist()}, which is off the floor')
    return (points[:, 1] * floor.width + points[:, 0]).astype(np.int32)


def _add_tick(recording: Recording, tick: Any) -> None:
    if not isinstance(tick, dict) or tick.get("t") != recording.ticks + 1:
        raise InputError(f'expected the tick with "t": {recording.ticks + 1}')
    cells = _cells(recording.floor, tick.get("robots"), "robots")
    if len(cells) != len(recording.robots):
        raise InputError(f"{len(cells)} robots, where the first line has {len(recording.robots)}")
    seconds = tick.get("time")
    if seconds is not None and not _is_seconds(seconds):
        raise InputError('"time" must be a number of seconds')
    recording.add_tick(cells, seconds)
    events = tick.get("events", [])
    if not isinstance(events, list):
        raise InputError('"events" must be a list')
    for event in events:
        _add_event(recording, event)


def _add_event(recording: Recording, event: Any) -> None:
    if not isinstance(event, dict) or not isinstance(event.get("kind"), str):
        raise InputError('an event must be an object with a "kind"')
    kind, robot, shelf = event["kind"], event.get("robot", NOBODY), event.get("shelf")
    has_robot = type(robot) is int and 0 <= robot < len(recording.robots)
    has_shelf = type(shelf) in (str, int)
    if kind in SHELF_EVENTS and not has_robot:
        raise InputError(f'a {kind} event needs a "robot" from 0 to {len(recording.robots) - 1}')
    if kind in SHELF_EVENTS and not has_shelf:
        raise InputError(f'a {kind} event needs a "shelf"')
    recording.add_event(kind, robot if has_robot else NOBODY, str(shelf) if has_shelf else None)
