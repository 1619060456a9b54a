"""The robot's role: obey the newest valid command, and report every finished step."""

from __future__ import annotations

import math

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.messages import Action, Fault, RobotCommand, RobotState
from warehouse_fleet.robots.driver import Driver, Pose
from warehouse_fleet.site.settings import LinkSettings

CHARGE_MARKS = 200
"""A charge is news when it passes one of this many marks."""

_SHELF_ACTIONS = (Action.RECEIVE, Action.LIFT, Action.DROP, Action.DELIVER)


class Follower:
    def __init__(
        self, robot_id: str, floor: Floor, driver: Driver, boot: int, link: LinkSettings
    ) -> None:
        self.robot_id = robot_id
        self.driver = driver
        self.boot = boot
        self._floor = floor
        self._heartbeat_seconds = link.heartbeat_seconds
        self._newest = (0, 0)
        """The epoch and revision of the newest command accepted."""
        self._echo = (0, 0, 0)
        """The epoch, session and revision to report."""
        self._next_session: tuple[int, int, int] | None = None
        self._done, self._action, self._job = 0, Action.MOVE, 0
        self._cell = driver.cell
        self._sequence = 0
        self._told: tuple[object, ...] = ()
        self._heartbeat_due = -math.inf

    @property
    def pose(self) -> Pose | None:
        return self.driver.pose

    def command(self, command: RobotCommand, now: float) -> None:
        """Stale commands are ignored. A malformed one raises `InputError` and changes nothing."""
        order = (command.epoch, command.revision)
        if command.robot != self.robot_id or command.boot != self.boot or order <= self._newest:
            return
        echo = (command.epoch, command.session, command.revision)
        if self._next_session is None and echo[:2] == self._echo[:2]:
            self._check(command)
            self._echo = echo
            self.driver.follow(command, now)
        elif command.steps or command.released:
            raise self._malformed("it has steps of a session that has not begun")
        else:
            if self._next_session is None:
                self.driver.reset(now)
            self._next_session = echo
        self._newest = order

    def advance(self, now: float) -> list[RobotState]:
        """Let the robot work until `now`, and return what there is to report."""
        driver = self.driver
        driver.advance(now)
        if not driver.in_touch:
            self._told = ()
            return []
        states = self._finished_steps() if driver.done > self._done else []
        if self._next_session is not None and not driver.resetting:
            driver.forget_route()
            self._echo, self._next_session = self._next_session, None
            self._done, self._action, self._job = 0, Action.MOVE, 0
        news = (
            driver.cell,
            driver.heading,
            driver.load,
            self._echo,
            int(driver.charge * CHARGE_MARKS),
            driver.charging,
            driver.fault,
            driver.detail,
        )
        if states or news != self._told or now >= self._heartbeat_due:
            if not states or not self._describes_robot(states[-1]):
                states.append(self._state(driver.cell, driver.heading, driver.fault, driver.detail))
            self._told, self._cell = news, driver.cell
            self._heartbeat_due = now + self._heartbeat_seconds
        return states

    def _finished_steps(self) -> list[RobotState]:
        driver, states = self.driver, []
        while self._done < driver.done:
            self._done += 1
            step = driver.step(self._done)
            self._action, self._job = step.action, step.job
            heading = driver.heading
            if self._done < driver.done:
                heading = self._floor.heading(self._cell, step.cell)
            self._cell = step.cell
            states.append(self._state(step.cell, heading, Fault.NONE, ""))
        return states

    def _describes_robot(self, state: RobotState) -> bool:
        driver = self.driver
        return (
            state.cell == driver.cell
            and state.revision == self._echo[2]
            and state.epoch == self._echo[0]
            and not driver.fault
            and not driver.detail
        )

    def _state(self, cell: int, heading: int, fault: Fault, detail: str) -> RobotState:
        driver = self.driver
        self._sequence += 1
        return RobotState(
            self.robot_id,
            self.boot,
            self._sequence,
            cell,
            heading,
            driver.load,
            *self._echo,
            self._done,
            self._action,
            self._job,
            driver.charge,
            driver.charging,
            fault,
            detail,
        )

    def _check(self, command: RobotCommand) -> None:
        driver, first, steps = self.driver, command.first, command.steps
        last, released = first + len(steps) - 1, driver.route.released
        if not 1 <= first <= self._done + 1:
            raise self._malformed(f"it starts at step {first}, after step {self._done}")
        if not released <= command.released <= last:
            raise self._malformed(
                f"it releases {command.released} steps, not between {released} and {last}"
            )
        cell = self._cell
        for number in range(
            self._done + 1, 1 + (last if driver.reads_horizon else command.released)
        ):
            step = steps[number - first]
            if number <= released:
                known = driver.step(number)
                if step is not known and (step.cell, *step[2:4]) != (known.cell, *known[2:4]):
                    raise self._malformed(f"it changes the released step {number}")
            elif not 0 <= step.cell < self._floor.size:
                raise self._malformed(f"step {number} is off the floor")
            elif driver.fault:
                pass  # The robot may have strayed from the route, and drives none of it.
            elif step.action == Action.MOVE:
                if cell < 0 or step.cell not in self._floor.neighbours[cell]:
                    raise self._malformed(f"step {number} is no move to a neighbouring cell")
            elif step.cell != cell:
                raise self._malformed(f"step {number} acts where the robot will not be")
            elif step.action in _SHELF_ACTIONS and not step.shelf:
                raise self._malformed(f"step {number} names no shelf")
            cell = step.cell

    def _malformed(self, reason: str) -> InputError:
        return InputError(f"robot {self.robot_id} rejects a command: {reason}")
