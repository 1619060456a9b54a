"""The timetable kernel, driven directly."""

import random

import numpy as np
import pytest
from scipy.sparse import lil_matrix
from scipy.sparse.csgraph import shortest_path

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.messages import Step
from warehouse_fleet.planning.group_cbs import plan_group
from warehouse_fleet.planning.routing import Routing

UNIT, KIVA = (1, 0, 0, 0), (4, 14, 22, 7)


class Table:
    def __init__(self, rows, starts, timing=UNIT, loaded=False, cache_bytes=1 << 20):
        self.floor = Floor(tuple(rows))
        self.kernel = Timetable(self.floor.width, self.floor.drivable, *timing, cache_bytes)
        self.routing = Routing(self.floor, self.kernel, timing[0])
        self.loaded = loaded
        for start in starts:
            robot = self.kernel.add_robot()
            self.kernel.enter(robot, self.floor.cell(*start), 0, loaded)
            self.kernel.halt(robot)

    def aim(self, robot, *goal):
        self.kernel.cut(robot, False)
        self.kernel.set_stops(robot, [(self.floor.cell(*goal), 0, self.loaded, False)])

    def send(self, robot, *goal):
        self.aim(robot, *goal)
        return self.routing.place(robot, True)

    def cells(self, robot):
        steps, _ = self.kernel.remaining_steps(robot, 0, 1, Step(0))
        return [self.floor.xy(step.cell) for step in steps]


def test_an_empty_robot_drives_under_a_shelf_and_a_loaded_one_round_it():
    for loaded, moves in ((False, 2), (True, 4)):
        table = Table(["...", "..."], [(0, 0)], loaded=loaded)
        table.kernel.set_taken(1, True)
        assert table.send(0, 2, 0)
        assert table.kernel.finish_time(0) == moves


def test_an_idle_robot_leaves_the_corridor_for_a_working_one():
    table = Table([".....", "@@@.@"], [(0, 0), (2, 0)])
    assert table.send(0, 4, 0)
    assert table.kernel.finish_time(0) == 4
    assert table.cells(1)[-1] == (3, 1)


def test_a_robot_that_cannot_get_out_of_the_way_is_not_run_over():
    table = Table(["...."], [(0, 0), (2, 0)])
    assert not table.send(0, 3, 0)
    assert table.cells(1) == []


def test_four_robots_do_not_rotate_on_a_square():
    table = Table(["..", ".."], [(0, 0), (1, 0), (1, 1), (0, 1)])
    assert not table.send(0, 1, 0)


def test_counting_turns_picks_the_route_with_one_corner():
    table = Table(["....."] * 5, [(0, 0)], KIVA)
    assert table.send(0, 4, 4)
    assert table.kernel.finish_time(0) == 8 * 4 + 14


def test_a_step_is_released_only_after_the_robot_before_has_left_its_cell():
    table = Table(["...."], [(1, 0), (0, 0)])
    assert table.send(0, 3, 0)
    assert table.send(1, 2, 0)
    table.kernel.renew_allowances(5)
    assert table.kernel.release(0) == [(0, 2, False)]
    assert table.kernel.finish(0, 1, 2, 1)
    assert table.kernel.release(1) == [(1, 1, False)]


def test_a_report_of_an_unreleased_step_or_the_wrong_cell_is_refused():
    table = Table(["...."], [(0, 0)])
    assert table.send(0, 3, 0)
    table.kernel.renew_allowances(1)
    table.kernel.release(0)
    assert not table.kernel.finish(0, 2, 2, 1)
    assert not table.kernel.finish(0, 1, 3, 1)
    assert table.kernel.finish(0, 1, 1, 1)


def test_a_drop_waits_for_the_loaded_robot_planned_across_its_cell():
    table = Table([".......", "@@@@@.@"], [(0, 0), (5, 1)], loaded=True)
    assert table.send(0, 6, 0)
    table.kernel.set_taken(5, True)
    table.kernel.cut(1, False)
    table.kernel.set_stops(1, [(5, 0, False, False)])
    assert table.routing.place(1, True)
    assert table.kernel.finish_time(1) == 6


def test_cbs_finds_the_cheapest_way_past_each_other_in_a_corridor_with_a_bay():
    table = Table([".....", "@.@@@"], [(0, 0), (4, 0)])
    table.aim(0, 4, 0)
    table.aim(1, 0, 0)
    assert plan_group(table.kernel, table.routing, [0, 1], 100, nodes=1) == (None, False)
    routes, _ = plan_group(table.kernel, table.routing, [0, 1], 100, nodes=500)
    assert [route.finish for route in routes] == [7, 4]
    assert plan_group(table.kernel, table.routing, [0, 1], 11, nodes=500) == (None, True)


@pytest.mark.parametrize("timing", [UNIT, KIVA])
@pytest.mark.parametrize("seed", range(10))
def test_robots_at_any_pace_never_share_a_cell_and_all_arrive(seed, timing):
    rng = random.Random(seed)
    spots = [(x, y) for x in range(6) for y in range(5) if (x, y) not in {(2, 1), (3, 3)}]
    starts = rng.sample(spots, 9)
    table = Table(["......", "..@...", "......", "...@..", "......"], starts, timing)
    kernel = table.kernel
    done, released, arrivals = [0] * 9, [0] * 9, [0] * 9
    for now in range(600):
        assert kernel.retime(now)
        for robot in range(9):
            if not kernel.stops_routed(robot) and done[robot] == released[robot]:
                savepoint = kernel.savepoint()
                if not table.send(robot, *rng.choice(spots)):
                    kernel.roll_back(savepoint)
                kernel.commit()
        kernel.renew_allowances(3)
        for robot, number, acts in kernel.release(now):
            released[robot] = number
            arrivals[robot] += acts
        held = [set(kernel.released_cells(robot)) for robot in range(9)]
        assert sum(map(len, held)) == len(set().union(*held))
        for robot in range(9):
            if done[robot] < released[robot] and rng.random() < 0.2 + robot / 12:
                done[robot] += 1
                assert kernel.finish(robot, done[robot], kernel.released_cells(robot)[1], now)
    assert min(arrivals) >= 3


@pytest.mark.parametrize("seed", range(5))
def test_distances_stay_right_as_shelves_move_and_the_cache_stays_bounded(seed):
    rng = random.Random(seed)
    table = Table(["." * 7] * 6, [], cache_bytes=50_000)
    floor, taken = table.floor, set()
    for _ in range(40):
        cell = rng.randrange(floor.size)
        taken ^= {cell}
        table.kernel.set_taken(cell, cell in taken)
        source = rng.randrange(5)
        graph = lil_matrix((floor.size, floor.size))
        for at in {source} | (set(range(floor.size)) - taken):
            graph[at, list(floor.neighbours[at])] = 1
        expected = shortest_path(graph.tocsr(), indices=source)
        assert np.array_equal(table.kernel.distances_from(source, True), expected)
        assert table.kernel.cached_tables <= 3


def test_bad_arguments_raise_rather_than_crash():
    kernel = Table(["..."], [(0, 0)]).kernel
    for call in (
        lambda: kernel.set_taken(3, True),
        lambda: kernel.cut(1, False),
        lambda: kernel.enter(kernel.add_robot(), 0, 0, False),
        lambda: kernel.append_joint([0], [[0, 2]], []),
        lambda: kernel.distances_between([0], [-1], False),
    ):
        with pytest.raises(ValueError):
            call()
