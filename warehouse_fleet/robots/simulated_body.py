"""What all simulated robots share: a lift, a battery and faults that can be injected."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import CHARGER, NO_CELL, Floor
from warehouse_fleet.messages import Action, Fault, RobotCommand, Step
from warehouse_fleet.robots.driver import Driver
from warehouse_fleet.site.settings import BatterySettings, MotionSettings

LASTING_FAULTS = ("stall", "slow", "silent", "out-of-service")
"""These last for a given time."""
SINGLE_FAULTS = (
    "unexpected-code",
    "no-shelf",
    "wrong-shelf",
    "lift-failed",
    "drop-failed",
    "route-lost",
)
"""These strike once, at the next step that they can affect."""
INJECTABLE_FAULTS = LASTING_FAULTS + SINGLE_FAULTS

SLOW_FACTOR = 3.0
UNKNOWN_CODE = "UNKNOWN"
_FLAT, _BROKEN = "the battery is flat", "an injected breakdown"


class Body(NamedTuple):
    """What outlives a robot's process. Save it before the states that it led to are sent."""

    cell: int
    heading: int = 0
    load: str = ""
    charge: float = 1.0


class SimulatedDriver(Driver):
    """`shelves`, if given, says where shelves truly stand; without it every lift finds its own."""

    reads_horizon = False

    def __init__(
        self,
        floor: Floor,
        motion: MotionSettings,
        battery: BatterySettings,
        body: Body,
        shelves: dict[int, str] | None = None,
    ) -> None:
        super().__init__(floor)
        self.cell, self.heading, self.load, self.charge = body
        self.true_cell = body.cell
        """Differs from `cell` while the robot cannot read the code beneath it."""
        self.in_touch = True
        self.may_move = True
        """Cleared by `simulate` to keep the robot still for a tick."""
        self._motion, self._battery, self._shelves = motion, battery, shelves
        self._has_battery = bool(floor.chargers)
        self._clock: float | None = None
        self._until: dict[str, float] = {}
        self._armed: set[str] = set()

    @property
    def body(self) -> Body:
        return Body(self.true_cell, self.heading, self.load, self.charge)

    @property
    def busy(self) -> bool:
        """Whether time alone will change more than the charge of a robot that waits."""
        return bool(
            self.done < self.route.released or self.charging or self.resetting or self._until
        )

    @property
    @abstractmethod
    def at_rest(self) -> bool: ...

    @property
    @abstractmethod
    def footprint(self) -> tuple[int, ...]:
        """The cells that the body covers: two in the middle of a move."""

    @abstractmethod
    def _work(self, start: float, end: float) -> None:
        """Drive and act through a span of time in which no outside condition changes."""

    def inject(self, fault: str, now: float, seconds: float = math.inf) -> None:
        """Cause one of `INJECTABLE_FAULTS`. Zero seconds end a lasting one."""
        if fault not in INJECTABLE_FAULTS:
            raise InputError(f"no fault {fault!r}; choose from {', '.join(INJECTABLE_FAULTS)}")
        if not seconds >= 0:
            raise InputError(f"a fault cannot last {seconds} seconds")
        self.advance(now)
        if fault in LASTING_FAULTS:
            self._until[fault] = now + seconds
        else:
            self._armed.add(fault)
        self.advance(now)

    def carry_to(self, cell: int) -> None:
        """A person sets the resting robot down elsewhere, and it reads the code there."""
        self.cell = self.true_cell = cell
        if self.fault != Fault.OUT_OF_SERVICE:
            self.fault, self.detail = Fault.UNEXPECTED_CODE, self.floor.code(cell)

    def follow(self, route: RobotCommand, now: float) -> None:
        self._catch_up(now)
        self.route = route

    def reset(self, now: float) -> None:
        self._catch_up(now)
        self.resetting = True

    def advance(self, now: float) -> None:
        start = now if self._clock is None else min(self._clock, now)
        while self._until and (expiry := min(self._until.values())) <= now:
            if expiry > start:
                self._pass(start, expiry)
                start = expiry
            self._until = {fault: end for fault, end in self._until.items() if end > expiry}
        self._pass(start, now)
        self._clock = now
        self.in_touch = "silent" not in self._until
        if self.resetting and self.at_rest:
            self.cell = self.true_cell
            self._armed.discard("route-lost")
            self.charging = False
            self.finish_reset()

    def _catch_up(self, now: float) -> None:
        """The past belongs to the old route."""
        if self._clock is not None and now > self._clock:
            self.advance(now)

    def _pass(self, start: float, end: float) -> None:
        if self._has_battery:
            self._run_battery(end - start)
        self._work(start, end)
        if self._has_battery:
            self.charging = (
                self.route.charge
                and self.done >= self.route.released
                and self.floor.symbols[self.true_cell] == CHARGER
            )
        if (self._until or self._armed or self.fault or self.charge <= 0) and self.at_rest:
            self._settle_fault()

    def _run_battery(self, seconds: float) -> None:
        if self.charging:
            self.charge = min(1.0, self.charge + seconds * self._battery.charge_per_second)
        else:
            self._drain(seconds * self._battery.drain_per_second)

    def _drain(self, modelled: float) -> None:
        self.charge = max(0.0, self.charge - modelled * self._battery.drain_factor)

    def _settle_fault(self) -> None:
        """A robot reports that it has stopped only once it has."""
        if "out-of-service" in self._until or self.charge <= 0:
            self.fault, self.detail = Fault.OUT_OF_SERVICE, _FLAT if self.charge <= 0 else _BROKEN
        elif self.fault == Fault.OUT_OF_SERVICE or ("route-lost" in self._armed and not self.fault):
            self.fault, self.detail = Fault.ROUTE_LOST, "the robot has restarted"

    @property
    def _must_stop(self) -> bool:
        if self.route.hold or self.resetting or self.fault or self.charge <= 0:
            return True
        until = self._until
        return "stall" in until or "out-of-service" in until or "route-lost" in self._armed

    def _strikes(self, fault: str) -> bool:
        armed = fault in self._armed
        self._armed.discard(fault)
        return armed

    def _arrive(self, cell: int) -> None:
        self.true_cell = cell
        if self._has_battery:
            battery = self._battery
            self._drain(battery.drain_per_loaded_cell if self.load else battery.drain_per_cell)
        if self._armed and self.at_rest and self._strikes("unexpected-code"):
            self.cell, self.fault, self.detail = NO_CELL, Fault.UNEXPECTED_CODE, UNKNOWN_CODE
        else:
            self.cell = cell
            self.done += 1

    def _act(self, step: Step) -> None:
        action, shelves = step.action, self._shelves
        if action in (Action.RECEIVE, Action.LIFT):
            self.fault, self.detail = self._lift_fault(step)
            if self.fault:
                return
            if shelves is not None and action == Action.LIFT:
                del shelves[step.cell]
            self.load = step.shelf
        elif action in (Action.DROP, Action.DELIVER):
            if not self.load or self._strikes("drop-failed"):
                self.fault = Fault.DROP_FAILED
                self.detail = "the lift did not come down" if self.load else "it carries nothing"
                return
            if shelves is not None and action == Action.DROP:
                shelves[step.cell] = self.load
            self.load = ""
        self.done += 1

    def _lift_fault(self, step: Step) -> tuple[Fault, str]:
        if self.load:
            return Fault.LIFT_FAILED, "it carries a shelf already"
        if step.action == Action.LIFT:
            found = step.shelf if self._shelves is None else self._shelves.get(step.cell, "")
            if not found or self._strikes("no-shelf"):
                return Fault.NO_SHELF, ""
            if found != step.shelf:
                return Fault.WRONG_SHELF, found
            if self._strikes("wrong-shelf"):
                return Fault.WRONG_SHELF, UNKNOWN_CODE
        if self._strikes("lift-failed"):
            return Fault.LIFT_FAILED, "the lift did not rise"
        return Fault.NONE, ""
