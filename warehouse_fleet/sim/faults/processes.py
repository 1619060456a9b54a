"""The roles as processes that can die, joined by a bad network."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import Action, Ledger, PlannerStatus, RobotCommand, RobotState
from warehouse_fleet.planning.planner import Planner
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.simulated import Body, simulated_driver
from warehouse_fleet.sim.faults.network import Inbox, Network
from warehouse_fleet.sim.faults.world import Violation, World
from warehouse_fleet.site.settings import Site

STEP_SECONDS = 0.5
"""Less than a move takes, so that the judge sees every cell that a body touches."""

Tamper = Callable[[RobotCommand], RobotCommand]


@dataclass
class PlannerProcess:
    planner: Planner
    inbox: Inbox[Ledger]
    deaf: bool = False
    heard: LedgerReplica = field(default_factory=LedgerReplica)
    """The judge's own copy of what this planner has been told."""
    released: dict[tuple[str, int, int], int] = field(default_factory=dict)


class Processes:
    def __init__(
        self, site: Site, shelves: dict[str, int], state: Path, tamper: Tamper | None = None
    ) -> None:
        """`tamper` alters each command on its way, to show that the judge can object."""
        self.site, self.now = site, 0.0
        self.chance = random.Random(f"processes {site.seed}")
        self.tally: Counter[str] = Counter()
        self.network = Network(self.chance, self.tally)
        self.world = World(site.floor, shelves)
        self.delay = 0.0
        """The chance that a robot will not start a move in a step."""
        self.manager: ItemManager | None = None
        self.planners: list[PlannerProcess] = []
        self.followers: dict[str, Follower] = {}
        self.cut_off: set[str] = set()
        """Robots that neither hear nor are heard."""
        self.newest_command: dict[str, RobotCommand] = {}
        self.rejections: list[str] = []
        self.dies_uncommitted = False
        """Makes the manager die in the next step, after it has read its messages."""
        self._shelves, self._state, self._tamper = shelves, state, tamper
        self._store: StateStore | None = None
        self._lives = 0
        self._faults: dict[str, int] = {}
        self._states: Inbox[RobotState] = Inbox(self.network)
        self._statuses: Inbox[PlannerStatus] = Inbox(self.network)
        self._commands: Inbox[RobotCommand] = Inbox(self.network)

    def start_manager(self) -> ItemManager:
        self._store = StateStore(self._state, self.site.floor, sync=False)
        self.manager = ItemManager(self.site, self._new_life(), self._store, self._shelves)
        return self.manager

    def kill_manager(self) -> None:
        if self._store:
            self._store.close()
        self.manager, self._store, self.dies_uncommitted = None, None, False

    def start_planner(self, inbox: Inbox[Ledger] | None = None) -> None:
        planner = Planner(self.site, self._new_life())
        self.planners.append(PlannerProcess(planner, inbox or Inbox(self.network)))

    def start_robot(self, robot: str, body: Body) -> None:
        site, driver = self.site, simulated_driver(self.site, body, self.world.standing)
        self.world.put_robot(robot, driver)
        self.followers[robot] = Follower(robot, site.floor, driver, self._new_life(), site.link)

    def kill_robot(self, robot: str) -> None:
        """The body stays where it is."""
        del self.followers[robot]
        self.newest_command.pop(robot, None)

    def step(self) -> None:
        self.now = now = self.now + STEP_SECONDS
        for robot, follower in self.followers.items():
            self.world.bodies[robot].may_move = self.chance.random() >= self.delay
            for state in follower.advance(now):
                if state.fault and state.fault != self._faults.get(robot):
                    self.tally[f"reports of {state.fault.name}"] += 1
                self._faults[robot] = state.fault
                if robot not in self.cut_off:
                    self._states.send(state, now)
        self.world.judge()
        self._run_manager(now)
        for process in self.planners:
            self._run_planner(process, now)
        for command in self._commands.take(now):
            if command.robot in self.followers and command.robot not in self.cut_off:
                self._hand_over(command, now)

    def _new_life(self) -> int:
        self._lives += 1
        return self._lives

    def _run_manager(self, now: float) -> None:
        states, statuses, manager = self._states.take(now), self._statuses.take(now), self.manager
        if manager is None:
            return
        for state in states:
            manager.observe_robot(state, now)
        for status in statuses:
            manager.observe_planner(status, now)
        manager.advance(now)
        manager.take_events()
        if manager.rejected:
            raise Violation("messages: the item manager rejected one as malformed")
        if self.dies_uncommitted:
            self.kill_manager()
        elif ledger := manager.ledger(now):
            for process in self.planners:
                process.inbox.send(ledger, now)

    def _run_planner(self, process: PlannerProcess, now: float) -> None:
        planner, ledgers = process.planner, process.inbox.take(now)
        for ledger in () if process.deaf else ledgers:
            planner.observe(ledger, now)
            process.heard.apply(ledger)
        # A live planner also releases between its rounds.
        commands = planner.commands(now)
        planner.plan(now)
        for command in commands + planner.commands(now):
            self._judge_release(process, command)
            self._commands.send(self._tamper(command) if self._tamper else command, now)
        self._statuses.send(planner.status(), now)

    def _judge_release(self, process: PlannerProcess, command: RobotCommand) -> None:
        """Nothing new may be released against what the planner has been told."""
        controls, session = process.heard.controls, (command.robot, command.epoch, command.session)
        before = process.released.get(session, 0)
        if command.released <= before:
            return
        process.released[session] = command.released
        if controls.paused:
            raise Violation(f"release: to robot {command.robot} during a pause")
        floor, near_people = self.site.floor, set(controls.people)
        for _ in range(self.site.planner.person_radius):
            near_people.update([n for cell in near_people for n in floor.neighbours[cell]])
        for step in command.steps[
            before + 1 - command.first : command.released + 1 - command.first
        ]:
            enters_closed = step.action == Action.MOVE and step.cell in controls.closed
            if enters_closed or step.cell in near_people:
                why = "is closed" if enters_closed else "is near a person"
                raise Violation(f"release: {floor.label(step.cell)} {why}, to {command.robot}")

    def _hand_over(self, command: RobotCommand, now: float) -> None:
        follower, newest = self.followers[command.robot], self.newest_command.get(command.robot)
        try:
            follower.command(command, now)
        except InputError as rejection:
            self.rejections.append(str(rejection))
        if command.boot == follower.boot and (
            newest is None or (command.epoch, command.revision) > (newest.epoch, newest.revision)
        ):
            self.newest_command[command.robot] = command
