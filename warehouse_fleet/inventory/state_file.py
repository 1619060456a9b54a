"""Decides whether a file may be used as the state file, without writing to it."""

from __future__ import annotations

import fcntl
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import ERRAND, FREE, LANE, SHELF, Floor
from warehouse_fleet.inventory import schema

_SQLITE_MARK = b"SQLite format 3\0"
_PLAIN = str.maketrans(SHELF + ERRAND, FREE + LANE)


class StateLock:
    """Keeps other managers out. The system lets go of it when the process dies, however it does.

    It is on a file of its own, because closing any descriptor of the database would drop the locks
    that SQLite holds on it in this process.
    """

    def __init__(self, path: Path) -> None:
        if path.is_dir():
            raise InputError(f"state file {path} is a folder")
        self._path = Path(f"{os.path.realpath(path)}.lock")
        try:
            self._file = self._path.open("ab")
        except OSError as error:
            raise InputError(f"state file {path} cannot be opened: {error.strerror}") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Its last holder may have removed it since it was opened here.
            is_held = os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except OSError:
            is_held = False
        if not is_held:
            self._file.close()
            raise InputError(f"state file {path} is in use by another item manager")

    def release(self) -> None:
        if not self._file.closed:
            with suppress(OSError):
                self._path.unlink()
            self._file.close()


def floor_layout(floor: Floor) -> list[str]:
    """What ties a state to a floor: all but the marks for start shelves and errand goals."""
    return [row.translate(_PLAIN) for row in floor.rows]


def check_state_file(path: Path, floor: Floor) -> None:
    """Refuse a file that is foreign, corrupt, newer, or made for another floor."""
    try:
        if path.exists() and not path.is_file():
            problem = "is not a regular file"
        else:
            problem = _examine(path.resolve(), floor) if path.exists() else ""
    except OSError as error:
        problem = f"cannot be opened: {error.strerror}"
    except (sqlite3.Error, ValueError, TypeError, LookupError) as error:
        problem = f"is corrupt: {error}"
    if problem:
        raise InputError(f"state file {path} {problem}")


def _examine(path: Path, floor: Floor) -> str:
    if Path(f"{path}-journal").exists():
        # Its creation was cut short. Reading it means rolling that back, so do it on a copy.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "state")
            for suffix in ("", "-journal"):
                shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
            with closing(sqlite3.connect(copy)) as database:
                return _find_problem(database, floor)
    with path.open("rb") as stream:
        if stream.read(len(_SQLITE_MARK)) not in (b"", _SQLITE_MARK):
            return "is corrupt, or is no state file"
    # Without a log to read, `immutable` spares the folder SQLite's side files.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as database:
        return _find_problem(database, floor)


def _find_problem(database: sqlite3.Connection, floor: Floor) -> str:
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if application != schema.APPLICATION_ID:
        is_blank = not (application or database.execute("SELECT 1 FROM sqlite_master").fetchone())
        return "" if is_blank and not version else "is the database of another program"
    if version > len(schema.MIGRATIONS):
        known = len(schema.MIGRATIONS)
        return (
            f"is newer than this release: it has version {version}, and {known} is the last known"
        )
    (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        return f"is corrupt: {' '.join(verdict.split())}"
    if version == len(schema.MIGRATIONS):
        _decode_rows(database)
    (text,) = database.execute("SELECT value FROM facts WHERE key = 'floor'").fetchone()
    saved, given = json.loads(text), floor_layout(floor)
    if (len(saved[0]), len(saved)) != (floor.width, floor.height):
        sizes = f"{len(saved[0])}x{len(saved)}, not {floor.width}x{floor.height}"
        return f"was made for another floor: {sizes}"
    for cell, (was, now) in enumerate(zip("".join(saved), "".join(given), strict=True)):
        if was != now:
            return f"was made for another floor: {floor.label(cell)} was {was!r} and is {now!r}"
    return ""


def _decode_rows(database: sqlite3.Connection) -> None:
    """SQLite's own check does not look inside values."""
    decoders: tuple[tuple[str, Callable[[str], object]], ...] = (
        ("SELECT value FROM facts UNION ALL SELECT value FROM memory", json.loads),
        ("SELECT state FROM robots", schema.decode_state),
        ("SELECT body FROM requests WHERE NOT ended", schema.decode_request),
    )
    for query, decode in decoders:
        for (text,) in database.execute(query):
            decode(text)
