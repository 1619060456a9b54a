"""The open requests, and the way to those that have ended."""

from __future__ import annotations

from collections import Counter, OrderedDict

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.changes import Changes
from warehouse_fleet.inventory.requests import Request, RequestKind
from warehouse_fleet.inventory.store import StateStore

RECENT = 1000


class RequestBook:
    """Keeps the last `RECENT` ended requests in memory, and older ones on disk.

    Without a state file, those that a client named, and so may retry, go to a temporary one.
    """

    def __init__(self, floor: Floor, changes: Changes, store: StateStore | None) -> None:
        self.open: dict[str, Request] = {}
        self.recent: OrderedDict[str, Request] = OrderedDict()
        self.open_counts = dict.fromkeys(RequestKind, 0)
        self.backlog: Counter[int] = Counter()
        """By picker, the visits that are bound for it."""
        self._floor = floor
        self._changes = changes
        self._archive = store
        self._is_saved = store is not None
        self._updates: dict[str, Request] = {}
        self._has_reader = False

    def find(self, request_id: str) -> Request | None:
        found = (
            self.open.get(request_id)
            or self.recent.get(request_id)
            or self._changes.requests.get(request_id)
        )
        if found is None and self._archive:
            return self._archive.request(request_id)
        return found

    def add(self, request: Request) -> None:
        self.open_counts[request.ask.kind] += 1
        self.put(request)

    def put(self, request: Request) -> Request:
        if (old := self.open.get(request.id)) and old.visits:
            self.backlog[old.bound_for] -= len(old.visits)
        if request.visits:
            self.backlog[request.bound_for] += len(request.visits)
        self.open[request.id] = self._updates[request.id] = request
        self._changes.requests[request.id] = request
        return request

    def end(self, request: Request) -> None:
        self.put(request)
        self.recent[request.id] = self.open.pop(request.id)
        self.open_counts[request.ask.kind] -= 1
        if len(self.recent) > RECENT:
            self._evict(self.recent.popitem(last=False)[1])

    def take_updates(self) -> list[Request]:
        self._has_reader = True
        updates, self._updates = self._updates, {}
        return list(updates.values())

    def _evict(self, request: Request) -> None:
        if not self._has_reader:
            self._updates.pop(request.id, None)
        if request.ask.id and not self._is_saved:
            self._archive = self._archive or StateStore(None, self._floor)
            self._archive.write(Changes(requests={request.id: request}), {}, durable=False)
