"""Who gets which job, seen from outside the planner."""

from dataclasses import replace

import pytest

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.requests import ENDINGS, Ask, RequestKind, RequestState
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.sim.run import Simulation
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import BatterySettings


class Fleet(Simulation):
    def __init__(self, rows, starts, charges=(), **settings):
        self.floor = floor = Floor(tuple(rows))
        site = build_site(floor=floor, robots=len(starts), workload="none", storage="anarchy")
        robots = tuple(
            replace(robot, start=floor.cell(*start))
            for robot, start in zip(site.robots, starts, strict=True)
        )
        bodies = {
            robot.id: Body(robot.start, charge=charge)
            for robot, charge in zip(robots, charges, strict=False)
        }
        super().__init__(replace(site, robots=robots, **settings), bodies=bodies)

    def shelf_on(self, *place):
        return next(s.shelf for s in self.manager.shelves() if s.cell == self.floor.cell(*place))

    def deliver(self, *place, **fields):
        ask = Ask(RequestKind.DELIVER, self.shelf_on(*place), **fields)
        return self.manager.submit(ask, self.now).id

    def request(self, request):
        return self.manager.request(request)

    def until(self, condition, ticks=600):
        for _ in range(ticks):
            if condition():
                return
            self.step()
        pytest.fail(f"not so after {ticks} ticks")

    def finish(self, *requests):
        self.until(lambda: all(self.request(request).state in ENDINGS for request in requests))
        assert {self.request(request).state for request in requests} == {RequestState.DONE}


def test_the_robot_nearest_by_road_gets_the_job_not_the_one_behind_a_wall():
    fleet = Fleet(["*@....", ".@....", ".@....", ".@....", "P....."], [(2, 0), (0, 3)])
    request = fleet.deliver(0, 0)
    fleet.step()
    assert fleet.request(request).robot == "robot_1"


def test_two_jobs_are_shared_at_the_least_total_distance():
    fleet = Fleet([".....*....*....", ".......P......."], [(7, 0), (0, 0)])
    near_both, far = fleet.deliver(5, 0), fleet.deliver(10, 0)
    fleet.step()
    assert [fleet.request(job).robot for job in (near_both, far)] == ["robot_1", "robot_0"]


def test_a_job_passes_to_a_robot_that_comes_free_nearer_its_shelf():
    fleet = Fleet(["*..*" + "." * 26, ".P" + "." * 28], [(0, 1), (29, 0)])
    first = fleet.deliver(0, 0)
    fleet.step()
    second = fleet.deliver(3, 0)
    fleet.step()
    assert fleet.request(second).robot == "robot_1"
    fleet.until(lambda: fleet.request(second).state is RequestState.CARRYING)
    assert fleet.request(second).robot == "robot_0"
    fleet.finish(first, second)


def test_an_urgent_job_goes_before_a_nearer_one():
    fleet = Fleet(["*......*", "...P...."], [(0, 1)])
    near, urgent = fleet.deliver(0, 0), fleet.deliver(7, 0, priority=5)
    fleet.finish(urgent)
    assert fleet.request(near).state not in ENDINGS


def test_the_lowest_priority_is_served_amid_an_endless_stream_of_the_highest():
    fleet = Fleet(["****...*", "........", "..P....."], [(0, 1)])
    humble = fleet.deliver(7, 0, priority=-100)
    shelves = [fleet.shelf_on(x, 0) for x in range(4)]

    def is_done_despite_the_stream():
        wanted = {request.ask.shelf for request in fleet.manager.requests()}
        for shelf in sorted(set(shelves) - wanted):
            if fleet.manager.shelf(shelf).cell >= 0:
                fleet.manager.submit(Ask(RequestKind.PRESENT, shelf, priority=100), fleet.now)
        return fleet.request(humble).state is RequestState.DONE

    fleet.until(is_done_despite_the_stream, ticks=400)
    assert fleet.manager.totals.ended > 5


def test_a_queue_at_the_nearest_picker_sends_shelves_to_the_next():
    fleet = Fleet(["******....", "..........", "..P...P..."], [(x, 1) for x in range(6)])
    asks = [Ask(RequestKind.PRESENT, fleet.shelf_on(x, 0)) for x in range(4)]
    requests = [fleet.manager.submit(ask, fleet.now).id for ask in asks]
    fleet.step()
    assert {fleet.request(request).picker for request in requests} == set(fleet.floor.pickers)


def test_a_robot_charges_before_a_job_that_its_charge_does_not_cover():
    battery = BatterySettings(drain_per_loaded_cell=0.005, charge_per_second=0.02, charge_below=0.2)
    fleet = Fleet(["C..........*", "P..........."], [(1, 0)], [0.25], battery=battery)
    request = fleet.deliver(11, 0)
    fleet.until(lambda: fleet.request(request).robot)
    assert fleet.manager.robots["robot_0"].charge >= battery.charge_to
    fleet.finish(request)


def test_one_charger_is_shared_so_that_nobody_waits_for_a_full_charge_of_all_others():
    battery = BatterySettings(charge_per_second=0.005)
    fleet = Fleet(["C....", "..P.."], [(2, 0), (3, 0), (4, 0)], [0.2] * 3, battery=battery)
    robots = fleet.manager.robots
    fleet.until(lambda: min(state.charge for state in robots.values()) > battery.charge_below)
    assert max(state.charge for state in robots.values()) < battery.charge_to


def test_an_idle_robot_tops_up_and_then_frees_the_charger():
    battery = BatterySettings(charge_per_second=0.005)
    fleet = Fleet(["C....", "..P.."], [(4, 0)], [0.7], battery=battery)
    robots = fleet.manager.robots
    fleet.until(lambda: robots["robot_0"].charge > 0.99 and robots["robot_0"].cell != 0)
