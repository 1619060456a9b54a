"""One simulated robot on a small floor, commanded by hand."""

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.messages import RobotCommand, Step
from warehouse_fleet.robots.follower import Follower
from warehouse_fleet.robots.simulated import Body, simulated_driver
from warehouse_fleet.site.settings import BatterySettings, MotionSettings, Site

BOOT = 7
OPEN_FLOOR = ("..........", "..........", ".........@")


def moves(*cells):
    return tuple(Step(cell) for cell in cells)


class RobotBench:
    def __init__(
        self, model="unit", rows=OPEN_FLOOR, body=None, shelves=None, battery=None, **motion
    ):
        site = Site(
            Floor(rows),
            (),
            motion=MotionSettings(model, **motion),
            battery=battery or BatterySettings(),
        )
        self.driver = simulated_driver(site, body or Body(0), shelves)
        self.follower = Follower("r", site.floor, self.driver, BOOT, site.link)
        self.now, self.revision, self.session = 0.0, 0, 0
        self.reports = []
        self.arrivals = {}
        """When each step of the session was first reported."""
        self.new_session()

    @property
    def state(self):
        return self.reports[-1]

    def new_session(self):
        self.session += 1
        self.arrivals = {}
        return self.command(())

    def command(self, steps, released=None, **fields):
        self.revision += 1
        released = len(steps) if released is None else released
        command = RobotCommand("r", BOOT, 1, self.session, self.revision, 1, steps, released)
        self.follower.command(command._replace(**fields), self.now)
        return self.run(0)

    def run(self, seconds, step=None):
        """Returns the new reports."""
        known, start = len(self.reports), self.now
        count = round(seconds / step) if step else 1
        for number in range(1, count + 1):
            self.now = start + seconds * number / count
            for state in self.follower.advance(self.now):
                self.reports.append(state)
                self.arrivals.setdefault(state.done, self.now)
        return self.reports[known:]
