"""What the item manager has stored, for a driver that must work out which shelf is aboard."""

from __future__ import annotations

from warehouse_fleet.inventory.replica import LedgerReplica


class Records(LedgerReplica):
    def shelf_on(self, cell: int) -> str:
        return next((r.shelf for r in self.shelves.values() if r.cell == cell and not r.robot), "")

    def shelf_aboard(self, robot: str) -> str:
        return next((r.shelf for r in self.shelves.values() if r.robot == robot), "")
