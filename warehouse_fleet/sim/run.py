"""The fleet without ROS: the same roles, wired by calls that lose nothing and take no time."""

from __future__ import annotations

import gc
import math
import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.messages import Action
from warehouse_fleet.planning.planner import Planner
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.simulated import Body, SimulatedDriver, simulated_driver
from warehouse_fleet.sim.metrics import Metrics, Results
from warehouse_fleet.sim.stall import StallWatch
from warehouse_fleet.sim.workloads import make_workload, start_shelves
from warehouse_fleet.site.settings import LinkSettings, Site

KIVA_ROUNDS = 4
"""How often in a tick moving robots report, under continuous motion."""
KIVA_ROUNDS_PER_PLAN = 2
BATTERY_TICKS = 32
"""How often idle robots look at their batteries."""
HANDSHAKE_ROUNDS = 4


class Simulation:
    """A run that can be stepped, and acted on between ticks through `manager` and `inject`."""

    def __init__(
        self,
        site: Site,
        delay: float = 0.0,
        trace: Path | None = None,
        bodies: Mapping[str, Body] | None = None,
    ) -> None:
        """`bodies` replaces how robots start, which is otherwise fully charged and facing east."""
        if not 0 <= delay <= 1:
            raise InputError(f"--delay must be a probability from 0 to 1, not {delay}")
        self._started = perf_counter()
        self.site = site = replace(
            site,
            link=LinkSettings(math.inf, math.inf),
            picking=replace(site.picking, automatic=True),
        )
        self.tick, self.now = 0, 0.0
        self.manager = ItemManager(site, 1, shelves=start_shelves(site))
        self.planner = Planner(site, 1)
        self.workload = make_workload(site)
        self.drivers: dict[str, SimulatedDriver] = {
            robot.id: simulated_driver(site, (bodies or {}).get(robot.id, Body(robot.start)))
            for robot in site.robots
        }
        self._followers = {
            robot: Follower(robot, site.floor, driver, 1, site.link)
            for robot, driver in self.drivers.items()
        }
        self._is_unit = site.motion.model == "unit"
        self._delay, self._chance = delay, random.Random(site.seed)
        self._delayed: set[str] = set()
        self._busy: dict[str, None] = {}
        self._planning_seconds = 0.0
        self._has_planned = False
        self._watch = StallWatch(site, delay)

        self._exchange(self.drivers, may_move=False)
        for _ in range(HANDSHAKE_ROUNDS):
            if all(state.session for state in self.manager.robots.values()):
                break
            self._plan()
            self._exchange((), may_move=False)
        self.workload.step(self.manager, 0.0)
        self._plan()
        self.metrics = Metrics(self.manager, trace)
        self.metrics.advance(0.0)

    @property
    def finished(self) -> bool:
        if self.site.workload.name == "none":  # Nobody is there to ask for more.
            return self.manager.totals.ended == self.manager.totals.submitted
        return self.workload.finished(self.manager, self.now)

    def inject(self, robot: str, fault: str, seconds: float = math.inf) -> None:
        self.drivers[robot].inject(fault, self.now, seconds)
        self._busy[robot] = None

    def step(self) -> None:
        self.tick += 1
        if self._delay:
            self._delayed = {r for r in self.drivers if self._chance.random() < self._delay}
        if self.site.floor.chargers and self.tick % BATTERY_TICKS == 0:
            self._busy.update(dict.fromkeys(self.drivers))
        if self._is_unit:
            self.now = float(self.tick)
            self._exchange(self._busy, may_move=True)
            self._manage()
            # Actions take no tick, so those that the new plan allows belong to this one.
            self._exchange((), may_move=False)
        else:
            for number in range(1, KIVA_ROUNDS + 1):
                self.now = (self.tick - 1 + number / KIVA_ROUNDS) * self.site.motion.tick_seconds
                self._exchange(self._busy, may_move=True)
                if number % KIVA_ROUNDS_PER_PLAN == 0:
                    self._manage()
                    self._exchange((), may_move=True)
        self.metrics.planning.add(1000 * self._planning_seconds)
        self._planning_seconds = 0.0
        self.metrics.advance(self.now)

    def run(self, on_tick: Callable[[Simulation], None] | None = None) -> Results:
        """Step until the workload is finished or cannot advance."""
        stall, recorder = "", self.metrics.recorder
        gc.freeze()  # Else full collections keep walking the floor and libraries, in 100 ms stalls.
        try:
            while not (self.finished or stall or recorder.trouble):
                self.step()
                if on_tick:
                    on_tick(self)
                stall = self._watch.check(self.manager, recorder.moves, self.now)
        finally:
            gc.unfreeze()
            self.metrics.close()
        if recorder.trouble:
            raise InputError(recorder.trouble)
        finished = not (stall or self.workload.fell_short)
        seconds = perf_counter() - self._started
        return self.metrics.results(seconds, finished, stall, self.workload.note)

    def _manage(self) -> None:
        self.manager.advance(self.now)
        self.workload.step(self.manager, self.now)
        self._plan()

    def _plan(self) -> None:
        manager, planner, now = self.manager, self.planner, self.now
        ledger = manager.ledger(now)
        started = perf_counter()
        if ledger:
            planner.observe(ledger, now)
        planner.plan(now)
        status = planner.status()
        self._planning_seconds += perf_counter() - started
        self._has_planned = True
        manager.observe_planner(status, now)

    def _exchange(self, robots: Iterable[str], may_move: bool) -> None:
        """Let `robots` work, then pass messages round until all is said.

        A robot that leaves a cell reports it within the tick, so the next may follow at once.
        """
        manager, planner, now = self.manager, self.planner, self.now
        drivers, followers, busy = self.drivers, self._followers, self._busy
        moves_at_once = may_move and self._is_unit
        awake = list(robots)
        while True:
            for robot in awake:
                driver = drivers[robot]
                driver.may_move = may_move and robot not in self._delayed
                for state in followers[robot].advance(now):
                    manager.observe_robot(state, now)
                if driver.busy:
                    busy[robot] = None
                else:
                    busy.pop(robot, None)
            ledger = manager.ledger(now)
            if not (ledger or self._has_planned):
                return
            started = perf_counter()
            if ledger:
                planner.observe(ledger, now)
            commands = planner.commands(now)
            self._planning_seconds += perf_counter() - started
            self._has_planned, awake = False, []
            for command in commands:
                robot = command.robot
                driver = drivers[robot]
                followers[robot].command(command, now)
                if moves_at_once or not _is_about_to_move(driver):
                    awake.append(robot)
                else:
                    busy[robot] = None  # Its next report carries the echo.
            if not awake:
                return


def _is_about_to_move(driver: SimulatedDriver) -> bool:
    return (
        driver.done < driver.route.released and driver.step(driver.done + 1).action == Action.MOVE
    )


def simulate(
    site: Site,
    delay: float = 0.0,
    trace: Path | None = None,
    on_tick: Callable[[Simulation], None] | None = None,
) -> Results:
    """Run the site's workload. One site always gives one result, but for the times measured."""
    return Simulation(site, delay, trace).run(on_tick)
