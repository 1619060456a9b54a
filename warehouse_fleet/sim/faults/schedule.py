"""Draws a site, its requests and its mishaps from a seed, and runs them to the end."""

from __future__ import annotations

import random
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.floor.grid import Floor, thesis_floor
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.sim.faults.clients import PRODUCTS, Clients
from warehouse_fleet.sim.faults.mishaps import Mishaps, Story
from warehouse_fleet.sim.faults.network import Weather
from warehouse_fleet.sim.faults.processes import Processes, Tamper
from warehouse_fleet.sim.faults.world import Violation
from warehouse_fleet.sim.stall import StallWatch
from warehouse_fleet.site import Site, build_site
from warehouse_fleet.site.settings import STORAGE_POLICIES, BatterySettings
from warehouse_fleet.storage import start_layout

STORM_SECONDS = {"unit": 60.0, "kiva": 100.0}
"""Requests and mishaps begin within this time. The network stays bad until the last mishap ends."""
DEADLINE_SECONDS = 2000.0
_OVER = object()


@dataclass(frozen=True)
class Verdict:
    seed: int
    violation: str
    """Empty if every promise was kept."""
    seconds: float
    """Warehouse time."""
    tally: Counter[str]
    """How often each thing happened."""


@cache
def _floors() -> tuple[Floor, ...]:
    return (
        thesis_floor(7, 7),
        thesis_floor(9, 9),
        generate_floor(8, 12, pillars=4, pickers=3),
        generate_floor(9, 10, pillars=2, pickers=2, chargers=2),
    )


def draw_site(seed: int) -> Site:
    chance = random.Random(f"site {seed}")
    site = build_site(
        floor=chance.choice(_floors()),
        robots=chance.randint(2, 6),
        seed=seed,
        storage=chance.choice(STORAGE_POLICIES),
        motion=chance.choice(("unit", "kiva")),
        workload="none",
    )
    battery = BatterySettings(drain_per_cell=0.0005, drain_per_loaded_cell=0.001)
    return replace(
        site,
        battery=replace(battery, charge_per_second=0.02),
        storage=replace(site.storage, zone_size=5),
        planner=replace(site.planner, person_radius=chance.randint(1, 2)),
    )


class Schedule:
    def __init__(self, seed: int, state: Path, tamper: Tamper | None = None) -> None:
        self.site = site = draw_site(seed)
        self._chance = chance = random.Random(f"schedule {seed}")
        cells = start_layout(site.floor, site.storage, seed, None, len(site.robots))
        cells = cells[: round(len(cells) * chance.uniform(0.3, 1.0))]
        self._shelves = {f"S{number}": cell for number, cell in enumerate(cells, 1)}
        self.fleet = Processes(site, self._shelves, state, tamper)
        self.clients = Clients(self.fleet)
        self.mishaps = Mishaps(self.fleet, self.clients)
        self.agenda = self._draw_agenda()
        """When each story begins. Striking entries out narrows down a violation."""

    def run(self, on_step: Callable[[Schedule], None] | None = None) -> Verdict:
        fleet, violation = self.fleet, ""
        try:
            self._start()
            self._play(on_step)
        except Violation as broken:
            violation = str(broken)
        finally:
            fleet.kill_manager()
        return Verdict(self.site.seed, violation, fleet.now, fleet.tally)

    def _draw_agenda(self) -> list[tuple[float, str]]:
        """Mishaps come in bursts, since the hard cases are those in which one meets another."""
        chance, storm = self._chance, STORM_SECONDS[self.site.motion.model]
        agenda = [
            (chance.triangular(0, storm, 0), "request") for _ in range(chance.randint(10, 18))
        ]
        names = list(self.mishaps.stories)
        names += 2 * [name for name in names if name.endswith(("restart", "planner", "robot"))]
        for _ in range(chance.randint(2, 5)):
            start = chance.uniform(0, storm)
            for name in chance.choices(names, k=chance.randint(1, 4)):
                agenda.append((start + chance.uniform(0, 4), name))
        return sorted((round(time, 1), name) for time, name in agenda)

    def _start(self) -> None:
        fleet, chance = self.fleet, self._chance
        stock = [StockRow(shelf, chance.choice(PRODUCTS), 5) for shelf in self._shelves]
        fleet.start_manager().set_stock(stock, 0.0)
        fleet.start_planner()
        for robot in self.site.robots:
            fleet.start_robot(robot.id, Body(robot.start, charge=chance.uniform(0.25, 1.0)))
        fleet.delay = chance.choice((0.0, 0.0, 0.2))
        fleet.network.weather = Weather(
            loss=chance.choice((0.0, 0.02, 0.05, 0.2)),
            repeat=chance.choice((0.02, 0.2)),
            delay=chance.choice((0.02, 0.05, 0.2)),
            longest_delay=chance.choice((1.0, 3.0, 8.0)),
        )

    def _play(self, on_step: Callable[[Schedule], None] | None) -> None:
        fleet, agenda = self.fleet, list(self.agenda)
        running: list[tuple[str, Story]] = []
        while agenda or running or not self._is_settled():
            fleet.step()
            if fleet.manager:
                self.clients.listen(fleet.manager)
            while agenda and agenda[0][0] <= fleet.now:
                name = agenda.pop(0)[1]
                running.append((name, self.mishaps.stories.get(name, self.mishaps.request)()))
                fleet.tally[name] += 1
            running = [(name, story) for name, story in running if next(story, _OVER) is not _OVER]
            if not (agenda or running):
                fleet.network.weather = Weather()
            if on_step:
                on_step(self)
            if fleet.now > DEADLINE_SECONDS:
                raise Violation(self._describe_stall([name for name, _ in running]))
        if fleet.rejections:
            raise Violation(f"messages: {fleet.rejections[0]}")
        assert fleet.manager
        self.clients.audit(fleet.manager)

    def _is_settled(self) -> bool:
        manager = self.fleet.manager
        return not (
            manager is None
            or self.clients.waiting
            or any(body.load for body in self.fleet.world.bodies.values())
            or any(state.load for state in manager.robots.values())
        )

    def _describe_stall(self, stories: list[str]) -> str:
        fleet = self.fleet
        symptom = "; ".join([f"unfinished stories: {stories}", *fleet.rejections[:1]])
        if fleet.manager:
            symptom = StallWatch(self.site).describe(fleet.manager, symptom, fleet.now)
        return f"stall: {symptom}"


def run_schedule(seed: int, tamper: Tamper | None = None) -> Verdict:
    """One seed always gives one verdict."""
    with tempfile.TemporaryDirectory(prefix="warehouse-fleet-") as folder:
        return Schedule(seed, Path(folder, "state.sqlite"), tamper).run()
