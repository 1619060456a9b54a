"""The two things that can command real drivers in a test: the real roles, or a script."""

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.messages import Controls, Ledger, RobotCommand
from warehouse_fleet.planning.planner import Planner
from warehouse_fleet.sim.workloads import make_workload, start_shelves


class Roles:
    """The item manager, the planner and the site's workload, wired by calls."""

    def __init__(self, site):
        self.manager = ItemManager(site, 1, shelves=start_shelves(site))
        self._planner, self._workload = Planner(site, 1), make_workload(site)
        self._period = site.motion.tick_seconds / 2
        self._plan_due = self._now = 0.0

    @property
    def finished(self):
        return self._workload.finished(self.manager, self._now)

    def restart_planner(self):
        self._planner = Planner(self.manager.site, self.manager.controls.leader + 1)

    def exchange(self, states, records, now):
        """Take the robots' states, keep their records, and return their commands."""
        manager, planner, self._now = self.manager, self._planner, now
        for state in states:
            manager.observe_robot(state, now)
        planning = now >= self._plan_due
        if planning:
            self._plan_due = now + self._period
            manager.advance(now)
            self._workload.step(manager, now)
        if ledger := manager.ledger(now, whole=records.behind):
            records.apply(ledger)
            planner.observe(ledger, now)
        if planning:
            planner.plan(now)
            manager.observe_planner(planner.status(), now)
        return planner.commands(now) if ledger or planning else []


class Script:
    """Commands for one robot, given by the test. Its last state stands in for the ledger."""

    def __init__(self):
        self.state = None
        self.shelves, self.controls = (), Controls()
        self._session = self._revision = self._ledgers = 0
        self._commands = []

    def command(self, steps, released=None, **fields):
        self._revision += 1
        released = len(steps) if released is None else released
        robot, boot = self.state[:2]
        self._commands.append(
            RobotCommand(
                robot, boot, 1, self._session, self._revision, 1, tuple(steps), released
            )._replace(**fields)
        )

    def new_session(self):
        self._session += 1
        self.command(())

    @property
    def confirmed(self):
        return self.state.session == self._session

    def exchange(self, states, records, now):
        self.state = states[-1] if states else self.state
        self._ledgers += 1
        robots = (self.state,) if self.state else ()
        records.apply(Ledger(1, self._ledgers, True, self.controls, robots, self.shelves))
        commands, self._commands = self._commands, []
        return commands
