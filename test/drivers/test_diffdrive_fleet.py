"""Four differential-drive robots under the real planner, judged by where they truly are."""

import math
from itertools import combinations

from support.diffdrive_rig import DiffDriveRig
from support.driver_benches import Roles

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.site import build_site

FLOOR = Floor(("-P--P-", "------", "......", "......", "......"))
FOOTPRINT = 0.9
"""In metres: the circle that a robot sweeps when it turns, in a cell of 1 m."""


def test_four_bases_with_odometry_error_fill_and_empty_without_touching():
    site = build_site(floor=FLOOR, robots=4, motion="kiva")
    roles = Roles(site)
    rig, gaps = DiffDriveRig(site, roles, error=0.02), []
    bases = [robot.base for robot in rig.robots.values()]
    rig.watch = lambda: gaps.append(
        min(math.dist(a.true_pose[:2], b.true_pose[:2]) for a, b in combinations(bases, 2))
    )
    rig.run_until(lambda: roles.finished, 1500)
    kinds = [event.kind for event in roles.manager.take_events()]
    assert kinds.count("receive") == kinds.count("deliver") >= 10
    assert FOOTPRINT < min(gaps) < 1.05
    assert not any(state.fault for state in rig.reports)
