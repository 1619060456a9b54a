"""Where simulated robots stand, kept in a file so that killing their process does not move them."""

from __future__ import annotations

import sqlite3
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.robots.simulated import Body

VERSION = 1


def bodies_path(state: str) -> Path:
    return Path(f"{state}.robots")


def forget_bodies(state: str) -> None:
    """For a state file that is new: whatever lies beside it belongs to an earlier one."""
    for suffix in ("", "-wal", "-shm"):
        Path(f"{bodies_path(state)}{suffix}").unlink(missing_ok=True)


class BodyFile:
    """Several processes may share the file. Without a state file nothing is kept."""

    def __init__(self, state: str, floor: Floor, process: str) -> None:
        self._name = f"the simulated robots' file {bodies_path(state)}"
        self._process = process
        try:
            path = bodies_path(state) if state else ":memory:"
            self._database = database = sqlite3.connect(path, isolation_level=None)
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise InputError(f"{self._name} is newer than this release")
            database.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;"
                "CREATE TABLE IF NOT EXISTS bodies"
                " (robot TEXT PRIMARY KEY, process, cell, heading, load, charge);"
                f"PRAGMA user_version = {VERSION};"
            )
            rows = database.execute("SELECT * FROM bodies").fetchall()
        except sqlite3.Error as error:
            raise InputError(f"{self._name} cannot be opened: {error}") from None
        self.saved = {robot: Body(*body) for robot, _, *body in rows}
        self.own = [robot for robot, owner, *_ in rows if owner == process]
        """The robots that this process ran last, those added at run time included."""
        if any(not 0 <= body.cell < floor.size for body in self.saved.values()):
            raise InputError(f"{self._name} was made for another floor")

    def save(self, robot: str, body: Body) -> None:
        if self.saved.get(robot) != body:
            row = (robot, self._process, *body)
            try:
                self._database.execute("REPLACE INTO bodies VALUES (?, ?, ?, ?, ?, ?)", row)
            except sqlite3.Error as error:
                raise InputError(f"{self._name} cannot be written: {error}") from None
            self.saved[robot] = body

    def close(self) -> None:
        self._database.close()
