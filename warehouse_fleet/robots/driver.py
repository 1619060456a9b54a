"""The interface between the follower and one kind of robot."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import Fault, RobotCommand, Step

NO_ROUTE = RobotCommand("", 0, 0, 0, 0)


class Pose(NamedTuple):
    """A continuous place on the grid, in cells and quarter turns: x runs east and y south."""

    x: float
    y: float
    heading: float
    """0 is east, 1 south."""
    speed: float = 0.0
    """Cells a second, forwards."""
    turn_rate: float = 0.0
    """Quarter turns a second, towards higher headings."""


class Driver(ABC):
    """Makes a robot drive the released steps of `route`, and keeps the attributes below true.

    The follower checks commands, numbers messages and sends heartbeats. It reads the attributes
    after each `advance`. An action is released alone, to a robot that has reported the step before
    it, so the steps that finish between two calls are either all moves or one action. `PRESENT`
    and `GOAL` need no work: the driver just counts them as done.
    """

    reads_horizon = True
    """Whether the driver looks at unreleased steps, which the follower must then check too."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.route = NO_ROUTE
        """The newest command of this session: its steps, `released`, `hold` and `charge`."""
        self.done = 0
        """The last finished step. A move finishes on its cell's code; a failed step never does."""
        self.resetting = False
        """True from `reset` until the driver calls `finish_reset`."""
        self.in_touch = False
        """Whether the attributes are fresh. While it is false the robot is silent."""
        self.cell = NO_CELL
        self.heading = 0
        self.load = ""
        self.charge = 1.0
        self.charging = False
        self.fault = Fault.NONE
        self.detail = ""

    @abstractmethod
    def advance(self, now: float) -> None:
        """Do what is due by `now`, and bring the attributes up to date."""

    def follow(self, route: RobotCommand, now: float) -> None:
        """Take a newer route. It holds every unfinished step, and takes back no released one."""
        self.route = route

    def reset(self, now: float) -> None:
        """Start to come to rest on a cell within the released steps, which count as usual."""
        self.resetting = True

    def finish_reset(self) -> None:
        """Declare that the robot stands on `cell` and will drive nothing more of the old route.

        The follower reports the last finished steps, and then calls `forget_route`.
        """
        self.resetting = False
        self.route = self.route._replace(released=self.done, charge=False)
        if self.fault != Fault.OUT_OF_SERVICE:
            self.fault, self.detail = Fault.NONE, ""

    def forget_route(self) -> None:
        """Start a session: steps are numbered from 1 again."""
        self.route, self.done = NO_ROUTE, 0

    @property
    def pose(self) -> Pose | None:
        """None if the robot's place is unknown."""
        return None if self.cell == NO_CELL else Pose(*self.floor.xy(self.cell), self.heading)

    def step(self, number: int) -> Step:
        return self.route.steps[number - self.route.first]

    @property
    def released_steps(self) -> tuple[Step, ...]:
        """The unfinished steps that may be driven; the first has the number `done + 1`."""
        route = self.route
        return route.steps[self.done + 1 - route.first : route.released + 1 - route.first]

    @property
    def horizon(self) -> tuple[Step, ...]:
        """The steps after those, which may still change."""
        return self.route.steps[self.route.released + 1 - self.route.first :]
