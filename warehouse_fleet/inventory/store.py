"""The state file: one SQLite database that one item manager holds at a time."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory import schema
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import Request
from warehouse_fleet.inventory.state_file import StateLock, check_state_file, floor_layout
from warehouse_fleet.messages import Job, RobotState, ShelfRecord

KEPT_REQUESTS = 250_000
"""Older ones go once they have ended, so that checking the file at a restart stays quick."""


class StoreError(InputError):
    """A write failed and changed nothing, as on a full disk."""


class StateStore:
    """Opens a state file, making or migrating it as needed, or refuses it and leaves it untouched.

    Without a path the state lasts as long as this object. With `sync` off, a commit outlives the
    process but not a power cut.
    """

    def __init__(self, path: Path | str | None, floor: Floor, sync: bool = True) -> None:
        self.path = None if path is None else Path(path)
        self.name = f"state file {self.path}" if self.path else "the temporary state file"
        self._sync = sync and self.path is not None
        self._is_syncing = True
        self._written: dict[str, str] = {}
        self._lock = StateLock(self.path) if self.path else None
        try:
            if self.path:
                check_state_file(self.path, floor)
            # SQLite reads the empty name as a temporary file, which keeps memory flat.
            name = self.path.absolute() if self.path else ""
            self._database = sqlite3.connect(name, isolation_level=None, check_same_thread=False)
            self._prepare(floor)
        except (InputError, sqlite3.Error) as error:
            self.close()
            if isinstance(error, InputError):
                raise
            raise InputError(f"{self.name} cannot be opened: {error}") from None

    def close(self) -> None:
        if hasattr(self, "_database"):
            self._database.close()
        if self._lock:
            self._lock.release()

    def __enter__(self) -> StateStore:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def is_new(self) -> bool:
        """Whether no manager has committed to it yet."""
        return "boot" not in self.facts()

    def write(
        self,
        changes: Changes,
        facts: Mapping[str, Any],
        durable: bool,
        newcomer: Request | None = None,
    ) -> None:
        """Commit everything or nothing."""
        texts = {key: schema.encode(value) for key, value in facts.items()}
        requests = [*changes.requests.values(), *([newcomer] if newcomer else [])]
        rows: dict[str, list[Any]] = {
            "REPLACE INTO facts VALUES (?, ?)": [
                fact for fact in texts.items() if self._written.get(fact[0]) != fact[1]
            ],
            "REPLACE INTO memory VALUES (?, ?)": [
                (key, schema.encode(value)) for key, value in changes.memory.items()
            ],
            "DELETE FROM robots WHERE id = ?": [(robot,) for robot in changes.retired],
            "INSERT INTO robots VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET state = ?2": [
                (robot, schema.encode_state(state)) for robot, state in changes.robots.items()
            ],
            "DELETE FROM shelves WHERE id = ?": [(s,) for s, r in changes.shelves.items() if not r],
            "INSERT INTO shelves VALUES (?1, ?2, ?3, ?4) ON CONFLICT (id) DO UPDATE"
            " SET cell = ?2, robot = ?3, requests = ?4": [r for r in changes.shelves.values() if r],
            "DELETE FROM stock WHERE shelf = ? AND product = ?": [
                key for key, quantity in changes.stock.items() if not quantity
            ],
            "REPLACE INTO stock VALUES (?, ?, ?)": [
                (*key, quantity) for key, quantity in changes.stock.items() if quantity
            ],
            "DELETE FROM jobs WHERE id = ?": [(j,) for j, job in changes.jobs.items() if not job],
            "REPLACE INTO jobs VALUES (?, ?, ?, ?, ?, ?, ?)": [
                job for job in changes.jobs.values() if job
            ],
            "REPLACE INTO requests VALUES (?, ?, ?, ?)": [
                (r.number, r.id, r.ended, schema.encode_request(r)) for r in requests
            ],
        }
        with self._transaction(durable):
            for statement, values in rows.items():
                if values:
                    self._database.executemany(statement, values)
            if requests:
                oldest = max(request.number for request in requests) - KEPT_REQUESTS
                self._database.execute("DELETE FROM requests WHERE number <= ? AND ended", [oldest])
        self._written.update(texts)

    def remember(self, key: str, value: Any) -> None:
        self.write(Changes(memory={key: value}), {}, durable=False)

    def recall(self, key: str, default: Any = None) -> Any:
        rows = self._read("SELECT value FROM memory WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default

    def facts(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self._read("SELECT * FROM facts")}

    def robots(self) -> list[RobotState]:
        rows = self._read("SELECT state FROM robots ORDER BY rowid")
        return [schema.decode_state(text) for (text,) in rows]

    def shelves(self) -> list[ShelfRecord]:
        return [ShelfRecord(*row) for row in self._read("SELECT * FROM shelves ORDER BY rowid")]

    def stock(self) -> list[tuple[str, str, int]]:
        return self._read("SELECT * FROM stock ORDER BY rowid")

    def jobs(self) -> list[Job]:
        return [schema.decode_job(row) for row in self._read("SELECT * FROM jobs ORDER BY id")]

    def open_requests(self) -> list[Request]:
        rows = self._read("SELECT body FROM requests WHERE NOT ended ORDER BY number")
        return [schema.decode_request(body) for (body,) in rows]

    def request(self, request_id: str) -> Request | None:
        rows = self._read("SELECT body FROM requests WHERE id = ?", request_id)
        return schema.decode_request(rows[0][0]) if rows else None

    def _read(self, query: str, *arguments: str) -> list[Any]:
        try:
            return self._database.execute(query, arguments).fetchall()
        except (sqlite3.Error, UnicodeError) as error:
            raise StoreError(f"{self.name} cannot be read: {error}") from None

    @contextmanager
    def _transaction(self, durable: bool) -> Iterator[None]:
        database, syncing = self._database, durable and self._sync
        try:
            if syncing != self._is_syncing:
                level = "FULL" if syncing else "NORMAL" if self._sync else "OFF"
                database.execute(f"PRAGMA synchronous = {level}")
                self._is_syncing = syncing
            database.execute("BEGIN IMMEDIATE")
            with database:
                yield
        except sqlite3.Error as error:
            raise StoreError(f"{self.name} cannot be written: {error}") from None

    def _prepare(self, floor: Floor) -> None:
        database = self._database
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version < len(schema.MIGRATIONS):
            with self._transaction(durable=True):
                for migration in schema.MIGRATIONS[version:]:
                    for statement in migration:
                        database.execute(statement)
                layout = schema.encode(floor_layout(floor))
                database.execute("REPLACE INTO facts VALUES ('floor', ?)", (layout,))
                database.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
        database.execute("PRAGMA journal_mode = WAL")
