"""An item manager whose robots and planner are played by the test, one message at a time."""

from dataclasses import replace

from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.inventory.requests import Ask, Line, RequestKind
from warehouse_fleet.inventory.stock import StockRow
from warehouse_fleet.messages import Action, JobKind, JobProgress, PlannerStatus, RobotState
from warehouse_fleet.site.settings import PickingSettings, RobotSettings, Site

FLOOR = Floor(("P------------P", "--------------", "..............", ".............@"))
WEST, EAST = FLOOR.pickers
NEAR, MIDDLE, FAR, SPARE = (FLOOR.cell(x, 2) for x in (0, 3, 6, 9))
LAYOUT = {"A": NEAR, "B": MIDDLE, "C": FAR}
TOKEN = 77


def lines(**quantities):
    return tuple(Line(*line) for line in quantities.items())


class ScriptedFleet:
    """Robots `r1` and `r2` have reported, a planner leads, and `replica` follows the ledgers."""

    def __init__(self, store=None, automatic=False, shelves=LAYOUT, **settings):
        robots = (RobotSettings("r1"), RobotSettings("r2"))
        site = Site(FLOOR, robots, picking=PickingSettings(automatic=automatic))
        self.site = replace(site, **settings)
        self.store, self.now, self.epoch, self._sequence = store, 0.0, 1, 0
        self.manager = ItemManager(self.site, 1, store, shelves)
        self.replica = LedgerReplica()
        self.robots = {
            name: RobotState(name, 1, 0, FLOOR.cell(x, 1), epoch=1)
            for x, name in enumerate(("r1", "r2"))
        }
        self.plan()
        for name in self.robots:
            self.report(name)
        self.manager.take_events()

    def restart(self):
        self.manager = ItemManager(self.site, 1, self.store, {"ignored": SPARE})
        self.sync()

    def sync(self):
        while ledger := self.manager.ledger(self.now):
            self.replica.apply(ledger)
        return self.replica

    def wait(self, seconds):
        """Let time pass with every robot's heartbeat."""
        for _ in range(seconds):
            self.now += 1
            for name in self.robots:
                self.report(name)
            self.manager.advance(self.now)
            self.sync()

    def report(self, robot="r1", lost=False, **fields):
        state = self.robots[robot]
        state = self.robots[robot] = state._replace(**{"sequence": state.sequence + 1} | fields)
        if not lost:
            self.manager.observe_robot(state, self.now)
        return state

    def plan(self, *jobs, caught_up=True, **fields):
        if caught_up:
            self.sync()
        self._sequence += 1
        applied = self.replica.boot, self.replica.revision
        status = PlannerStatus(TOKEN, self.epoch, self._sequence, *applied, jobs=jobs)
        self.manager.observe_planner(status._replace(**fields), self.now)

    def submit(self, kind, *arguments, **fields):
        return self.manager.submit(Ask(RequestKind(kind), *arguments, **fields), self.now).id

    def order(self, picker=NO_CELL, priority=0, **quantities):
        return self.submit("order", lines=lines(**quantities), cell=picker, priority=priority)

    def stock(self, **goods_by_shelf):
        rows = [StockRow(s, *line) for s, goods in goods_by_shelf.items() for line in goods.items()]
        self.manager.set_stock(rows, self.now)

    def state(self, request):
        return self.manager.request(request).state.value

    def reason(self, request):
        return self.manager.request(request).reason

    def visits(self, request):
        return {shelf: dict(goods) for shelf, goods in self.manager.request(request).visits}

    def job(self, shelf):
        return next((job for job in self.sync().jobs.values() if job.shelf == shelf), None)

    def assign(self, shelf, robot="r1"):
        progress = JobProgress(self.job(shelf).id, robot)
        self.plan(progress)
        return progress

    def events(self):
        return [(e.kind, e.shelf) for e in self.manager.take_events() if e.kind != "move"]

    def act(self, robot, cell, action, load, job=0):
        self.report(robot, cell=cell, action=Action.MOVE, job=0)
        self.report(robot, action=action, load=load, job=job)

    def lift(self, shelf, robot="r1"):
        self.act(robot, self.manager.shelf(shelf).cell, Action.LIFT, shelf)

    def receive(self, shelf, robot="r1"):
        self.act(robot, WEST, Action.RECEIVE, shelf)

    def drop(self, cell, robot="r1"):
        self.act(robot, cell, Action.DROP, "")

    def deliver(self, robot="r1"):
        self.act(robot, WEST, Action.DELIVER, "")

    def present(self, shelf, robot="r1"):
        job = self.job(shelf)
        assert job.kind == JobKind.PRESENT
        if self.robots[robot].load != shelf:
            self.lift(shelf, robot)
        self.act(robot, WEST if job.cell == NO_CELL else job.cell, Action.PRESENT, shelf, job.id)
