"""The thesis's experiment: fill the warehouse, then empty it."""

from __future__ import annotations

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Ask, Request, RequestKind, RequestState
from warehouse_fleet.sim.workloads.base import Workload

_LARGEST_SHARE = 2 / 3
"""Of the floor, about the most that a connected layout fills."""


class FillEmpty(Workload):
    _ended = -1

    def finished(self, manager: ItemManager, now: float) -> bool:
        self._attach(manager, now)
        if self.state["filling"] or manager.open_count(RequestKind.DELIVER):
            return False
        if (
            left := self.state["to_deliver"] - manager.totals.items_delivered
        ) > 0 and not self.note:
            self.state["note"] = f"{left} of {self.state['shelves']} shelves could not be delivered"
        return True

    def progress(self, manager: ItemManager, now: float) -> tuple[int, int]:
        self._attach(manager, now)
        stored, shelves = self.state["stored"], self.state["shelves"]
        if not self.state["filling"]:
            left = min(manager.open_count(RequestKind.DELIVER), shelves)
            return stored + shelves - left, stored + shelves
        expected = self.site.workload.items
        if expected is None:
            expected = int(self.site.floor.storable.sum() * _LARGEST_SHARE)
            if manager.status and manager.status.room >= 0:
                assigned = min(len(self.state["open"]), len(manager.robots))
                expected = stored + assigned + manager.status.room
        return stored, 2 * max(expected, stored + 1) + shelves

    def _begin(self, manager: ItemManager, now: float) -> None:
        shelves = len(manager.shelves())
        self.state.update(filling=True, full="", open=[], stored=0, shelves=shelves)

    def _resume(self, manager: ItemManager) -> None:
        self._ended = -1

    def _top_up(self, manager: ItemManager, now: float) -> None:
        state, items = self.state, self.site.workload.items
        if not state["filling"]:
            return
        if manager.totals.ended != self._ended:
            self._ended = manager.totals.ended
            self._collect(manager)
        window = 2 * max(len(self.site.robots), len(manager.robots), 1)
        if items is not None:
            window = min(window, items - state["stored"])
        while not state["full"] and len(state["open"]) < window:
            request = self._submit(manager, Ask(RequestKind.STORE), now)
            if request is None:
                break
            state["open"].append(request.id)
        if not state["open"]:
            self._empty(manager, now)

    def _collect(self, manager: ItemManager) -> None:
        state = self.state
        ended = [request for request in state["open"] if not manager.is_open(request)]
        # Looking a request up commits, so the state changes only after the last look.
        for request in [manager.request(request_id) for request_id in ended]:
            if request and request.state is RequestState.DONE:
                state["stored"] += 1
            elif request and request.state is RequestState.FAILED and _never_came(manager, request):
                state["full"] = request.reason
        state["open"] = [request for request in state["open"] if manager.is_open(request)]
        self._save(manager)

    def _empty(self, manager: ItemManager, now: float) -> None:
        state, items = self.state, self.site.workload.items
        if items is not None and state["stored"] < items:
            cause = state["full"] or "the warehouse is full"
            state["note"] = f"only {state['stored']} of {items} shelves were stored: {cause}"
        shelves = manager.shelves()
        for shelf in shelves:
            self._submit(manager, Ask(RequestKind.DELIVER, shelf.shelf), now)
        state.update(filling=False, shelves=len(shelves))
        state["to_deliver"] = manager.totals.items_delivered + len(shelves)
        self._save(manager)


def _never_came(manager: ItemManager, store: Request) -> bool:
    """A store that fails later, as when its shelf goes missing, says nothing about room."""
    return manager.shelf(store.shelf) is None
