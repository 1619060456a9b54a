"""Where each shelf is."""

from __future__ import annotations

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.messages import ShelfRecord


class Shelves:
    """A missing shelf keeps its record, with neither cell nor robot."""

    def __init__(self, changes: Changes) -> None:
        self.records: dict[str, ShelfRecord] = {}
        self.on_cell: dict[int, str] = {}
        self.on_robot: dict[str, str] = {}
        self.missing: dict[str, None] = {}
        self._changes = changes

    def is_at_hand(self, shelf: str) -> bool:
        return shelf in self.records and shelf not in self.missing

    def place(self, shelf: str, cell: int = NO_CELL, robot: str = "") -> None:
        """Record a shelf, new or known, on a free cell, on an empty robot, or else as missing."""
        old = self._unindex(shelf)
        self.put(ShelfRecord(shelf, cell, robot, old.requests if old else 0))

    def put(self, record: ShelfRecord) -> None:
        shelf = record.shelf
        self.records[shelf] = self._changes.shelves[shelf] = record
        if record.robot:
            self.on_robot[record.robot] = shelf
        elif record.cell != NO_CELL:
            self.on_cell[record.cell] = shelf
        else:
            self.missing[shelf] = None

    def count_request(self, shelf: str) -> None:
        if record := self.records.get(shelf):
            self.put(ShelfRecord(shelf, record.cell, record.robot, record.requests + 1))

    def remove(self, shelf: str) -> None:
        self._unindex(shelf)
        del self.records[shelf]
        self._changes.shelves[shelf] = None

    def _unindex(self, shelf: str) -> ShelfRecord | None:
        record = self.records.get(shelf)
        if record:
            self.on_robot.pop(record.robot, None)
            self.on_cell.pop(record.cell, None)
            self.missing.pop(shelf, None)
        return record
