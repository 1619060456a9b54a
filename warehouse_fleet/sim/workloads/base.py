"""What all workloads share: their saved state, the site's own files, and seeded draws."""

from __future__ import annotations

import json
import logging
import random
import zlib
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.loading import read_orders, read_stock
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Ask, Refused, Request, RequestKind
from warehouse_fleet.site.settings import Site

_ROUNDING = 1e-6
_log = logging.getLogger(__name__)


class Workload:
    """Loads the site's stock and orders once, then waits for requests from outside.

    All that a workload must not forget is in `state`, which the manager saves in the same commit
    as the requests that it led to. A restart therefore neither repeats nor skips one.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self.state: dict[str, Any] = {}
        self._key = f"workload.{site.workload.name}"
        self._manager: ItemManager | None = None
        self._stock = read_stock(site.stock, site.floor) if site.stock else []
        self._orders = read_orders(site.orders, site.floor) if site.orders else []

    @property
    def note(self) -> str:
        """One line on what could not be done as asked; empty if all could."""
        return self.state.get("note", "")

    @property
    def fell_short(self) -> bool:
        return bool(self.note)

    def step(self, manager: ItemManager, now: float) -> None:
        """Submit what is due. Call before the first tick, and before each tick's ledger."""
        if self.finished(manager, now):
            return
        if self.state["held"] and not manager.open_count(RequestKind.REPLENISH):
            self._retry_held(manager, now)
        self._top_up(manager, now)

    def finished(self, manager: ItemManager, now: float) -> bool:
        self._attach(manager, now)
        return False

    def progress(self, manager: ItemManager, now: float) -> tuple[int, int]:
        """How much is done, of how much; a total of 0 means that there is no end."""
        return manager.totals.ended, 0

    def _begin(self, manager: ItemManager, now: float) -> None:
        """Set up `state`, once in the life of a state file."""

    def _resume(self, manager: ItemManager) -> None:
        """Rebuild whatever follows from `state`."""

    def _attach(self, manager: ItemManager, now: float) -> None:
        if manager is self._manager:
            return
        self.state = manager.recall(self._key, {})
        if self._stock and not manager.recall("workload.stocked"):
            manager.set_stock(self._stock, now, acknowledge=False)
            manager.remember("workload.stocked", True)
        if not self.state:
            self._begin(manager, now)
        digest = zlib.crc32(json.dumps(self._orders).encode())
        if self.state.get("orders") != digest:
            held = list(self._submit_listed(manager, self._orders, now))
            self.state.update(orders=digest, held=held, note="")
        self._manager = manager
        self._save(manager)
        self._resume(manager)

    def _retry_held(self, manager: ItemManager, now: float) -> None:
        """Give the file's refused orders a second try, once its replenishments are in."""
        held = set(self.state["held"])
        refusals = self._submit_listed(manager, [a for a in self._orders if a.id in held], now)
        self.state["held"] = []
        for order, reason in refusals.items():
            _log.warning("order %s was refused: %s", order, reason)
        if refusals:
            counts, first = f"{len(refusals)} of {len(self._orders)}", next(iter(refusals))
            self.state["note"] = f"{counts} orders were refused, first {first}: {refusals[first]}"
        self._save(manager)

    def _submit_listed(self, manager: ItemManager, asks: list[Ask], now: float) -> dict[str, str]:
        """Why each of those that were refused was, by id."""
        refusals = {}
        for ask in asks:
            try:
                manager.submit(ask, now, acknowledge=False)
            except InputError as refusal:
                refusals[ask.id] = str(refusal)
        return refusals

    def _top_up(self, manager: ItemManager, now: float) -> None:
        """Submit the workload's own requests."""

    def _save(self, manager: ItemManager) -> None:
        manager.remember(self._key, self.state)

    def _submit(self, manager: ItemManager, ask: Ask, now: float) -> Request | None:
        """None if it is refused."""
        self._save(manager)
        try:
            return manager.submit(ask, now, acknowledge=False)
        except Refused:
            return None

    def _random(self, purpose: object) -> random.Random:
        return random.Random(f"{self.site.seed}:{purpose}")

    def _next_random(self) -> random.Random:
        """A generator of its own for each request, so that resuming only needs their number."""
        self.state["drawn"] = self.state.get("drawn", 0) + 1
        return self._random(self.state["drawn"])


class TimedWorkload(Workload):
    """Runs for `ticks`, not counting time before the fleet reports or while the manager is down."""

    _clock: float | None = None

    def finished(self, manager: ItemManager, now: float) -> bool:
        return self._tick(manager, now) >= self.site.workload.ticks

    def progress(self, manager: ItemManager, now: float) -> tuple[int, int]:
        ticks = self.site.workload.ticks
        return min(self._tick(manager, now), ticks), ticks

    def _tick(self, manager: ItemManager, now: float) -> int:
        self._attach(manager, now)
        seconds = self.state.get("seconds", 0.0)
        if self._clock is not None and now > self._clock and not manager.controls.awaited:
            seconds = self.state["seconds"] = seconds + (now - self._clock)
            self._save(manager)
        self._clock = now
        return int(seconds / self.site.motion.tick_seconds + _ROUNDING)


class Zipf:
    """Draws names by a Zipf law over ranks that a generator shuffles."""

    def __init__(self, names: Sequence[str], skew: float, shuffler: random.Random) -> None:
        self._ranked = shuffler.sample(names, len(names))
        self._weights = list(accumulate(rank**-skew for rank in range(1, len(names) + 1)))

    def draw(self, generator: random.Random) -> str:
        return generator.choices(self._ranked, cum_weights=self._weights)[0]
