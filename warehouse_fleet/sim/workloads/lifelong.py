"""The endless benchmarks: shelves called to pickers, and errands without shelves."""

from __future__ import annotations

from dataclasses import replace

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import ERRAND, FREE, LANE, SHELF
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.requests import Ask, RequestKind
from warehouse_fleet.sim.workloads.base import TimedWorkload, Zipf
from warehouse_fleet.site.settings import Site


class ShelfOrders(TimedWorkload):
    """Keeps two requests a robot open, each for a shelf drawn from a Zipf law."""

    def _begin(self, manager: ItemManager, now: float) -> None:
        manager.remember("workload.shelves", [shelf.shelf for shelf in manager.shelves()])

    def _resume(self, manager: ItemManager) -> None:
        shelves, skew = manager.recall("workload.shelves"), self.site.workload.skew
        if not shelves:
            raise InputError("the orders workload needs at least one shelf")
        self._demands = [Zipf(shelves, skew, self._random(f"ranks {era}")) for era in (0, 1)]

    def _top_up(self, manager: ItemManager, now: float) -> None:
        reshuffle_at = self.site.workload.reshuffle_at
        demand = self._demands[
            reshuffle_at is not None and self._tick(manager, now) >= reshuffle_at
        ]
        for _ in range(2 * len(self.site.robots) - manager.open_count(RequestKind.PRESENT)):
            self._submit(manager, Ask(RequestKind.PRESENT, demand.draw(self._next_random())), now)


class Errands(TimedWorkload):
    """Gives each robot a new goal as it reaches the last."""

    def __init__(self, site: Site) -> None:
        super().__init__(replace(site, stock="", orders=""))
        self._goals = site.floor.cells(ERRAND) or site.floor.cells(FREE + LANE + SHELF)
        if len(self._goals) < 2:
            raise InputError(f"errands need at least two goals: '{ERRAND}' cells, or none marked")

    def _top_up(self, manager: ItemManager, now: float) -> None:
        for robot, state in manager.robots.items():
            if not manager.has_errand(robot):
                generator, goal = self._next_random(), state.cell
                while goal == state.cell:
                    goal = generator.choice(self._goals)
                self._submit(manager, Ask(RequestKind.ERRAND, cell=goal, robot=robot), now)
