"""What the item manager has stored, for a driver that must work out which shelf is aboard."""

from __future__ import annotations

from warehouse_fleet.messages import Ledger, RobotState, ShelfRecord


class Records:
    """A missed ledger leaves these stale only until the next whole one."""

    def __init__(self) -> None:
        self.complete = False
        """Whether every change since a whole ledger has arrived."""
        self.robots: dict[str, RobotState] = {}
        self._shelves: dict[str, ShelfRecord] = {}
        self._version = (0, 0)

    def observe(self, ledger: Ledger) -> None:
        version = ledger.boot, ledger.revision
        if version < self._version or (version == self._version and not ledger.whole):
            return
        if ledger.whole:
            self.robots.clear()
            self._shelves.clear()
        follows = version == (self._version[0], self._version[1] + 1)
        self.complete = ledger.whole or (self.complete and follows)
        self._version = version
        self.robots.update((state.robot, state) for state in ledger.robots)
        self._shelves.update((record.shelf, record) for record in ledger.shelves)

    def shelf_on(self, cell: int) -> str:
        return next((r.shelf for r in self._shelves.values() if r.cell == cell and not r.robot), "")

    def shelf_aboard(self, robot: str) -> str:
        return next((r.shelf for r in self._shelves.values() if r.robot == robot), "")
