"""Orders for products, and the replenishment that keeps them in stock."""

from __future__ import annotations

import random

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Ask, Line, RequestKind, RequestState
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.sim.workloads.base import TimedWorkload, Workload, Zipf

PRODUCTS_PER_SHELF = 3
START_QUANTITY = 20
MOST_LINES = 3
MOST_PER_LINE = 4
PRIORITIES = (-1, 0, 0, 0, 1)
REORDER_BELOW = 30
REORDER_QUANTITY = 40


class GoodsOrders(TimedWorkload):
    """Keeps an order a robot open, for products drawn from a Zipf law, and reorders what runs low.

    Without a stock file there are as many products as shelves, each on three of them.
    """

    def _begin(self, manager: ItemManager, now: float) -> None:
        if not self.site.stock:
            manager.set_stock(self._invent_stock(manager), now, acknowledge=False)
        manager.remember("workload.homes", {p.product: p.shelves for p in manager.products()})
        self.state["reordered"] = {}

    def _resume(self, manager: ItemManager) -> None:
        self._homes = manager.recall("workload.homes")
        if not self._homes:
            raise InputError("the goods workload needs at least one product in stock")
        skew = self.site.workload.skew
        self._demand = Zipf(list(self._homes), skew, self._random("ranks"))

    def _top_up(self, manager: ItemManager, now: float) -> None:
        for _ in range(len(self.site.robots) - manager.open_count(RequestKind.ORDER)):
            generator = self._next_random()
            products = [
                self._demand.draw(generator) for _ in range(generator.randint(1, MOST_LINES))
            ]
            lines = tuple(Line(p, generator.randint(1, MOST_PER_LINE)) for p in products)
            priority = generator.choice(PRIORITIES)
            self._submit(manager, Ask(RequestKind.ORDER, lines=lines, priority=priority), now)
            for product in products:
                self._reorder(manager, product, generator, now)

    def _reorder(
        self, manager: ItemManager, product: str, generator: random.Random, now: float
    ) -> None:
        if manager.product(product).available >= REORDER_BELOW:
            return
        coming = {p: r for p, r in self.state["reordered"].items() if manager.is_open(r)}
        if product not in coming:
            shelf = generator.choice(self._homes[product])
            ask = Ask(RequestKind.REPLENISH, shelf, (Line(product, REORDER_QUANTITY),))
            if request := self._submit(manager, ask, now):
                self.state["reordered"] = coming | {product: request.id}

    def _invent_stock(self, manager: ItemManager) -> list[StockRow]:
        shelves, generator = [shelf.shelf for shelf in manager.shelves()], self._random("stock")
        return [
            StockRow(shelf, f"P{number}", START_QUANTITY)
            for _ in range(PRODUCTS_PER_SHELF)
            for number, shelf in enumerate(generator.sample(shelves, len(shelves)), 1)
        ]


class ListedOrders(Workload):
    """Works through the site's orders file."""

    def finished(self, manager: ItemManager, now: float) -> bool:
        done, total = self.progress(manager, now)
        if done < total:
            return False
        requests = filter(None, [manager.request(ask.id) for ask in self._orders])
        failed = [request for request in requests if request.state is RequestState.FAILED]
        if failed and not self.note:
            first = f"{failed[0].id}: {failed[0].reason}"
            self.state["note"] = f"{len(failed)} of {total} orders failed, first {first}"
        return True

    def progress(self, manager: ItemManager, now: float) -> tuple[int, int]:
        self._attach(manager, now)
        left = manager.open_count(RequestKind.ORDER) + manager.open_count(RequestKind.REPLENISH)
        return max(len(self._orders) - left - len(self.state["held"]), 0), len(self._orders)
