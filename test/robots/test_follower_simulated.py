import random

import pytest
from support.robot_bench import RobotBench, moves

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Fault, Step
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.site.settings import BatterySettings

BOTH_MODELS = pytest.mark.parametrize("model", ["unit", "kiva"])
LIFT, DROP = (Step(0, 0, Action.LIFT, "S", 4),), (Step(0, 0, Action.DROP, "S", 4),)
CHARGER_FLOOR = ("C.........",)


def test_unit_robot_moves_one_cell_a_tick():
    robot = RobotBench()
    robot.command(moves(1, 11, 12))
    robot.run(3, step=0.25)
    assert robot.arrivals == {0: 0, 1: 0, 2: 1, 3: 2}


def test_straight_run_takes_its_cruising_time_plus_one_acceleration():
    robot = RobotBench("kiva", speed=2, acceleration=1, cell_size=1.5)
    robot.command(moves(*range(1, 9)))
    robot.run(10, step=0.01)
    assert robot.arrivals[8] == pytest.approx(12 / 2 + 2 / 1, abs=0.011)


@pytest.mark.parametrize(("target", "quarters"), [(12, 0), (21, 1), (1, 1), (10, 2)])
def test_turns_take_their_time_before_the_move(target, quarters):
    robot = RobotBench("kiva", body=Body(11), turn_seconds=1.5)
    robot.command(moves(target))
    robot.run(6, step=0.01)
    assert robot.arrivals[1] == pytest.approx(2 + 1.5 * quarters, abs=0.011)


@pytest.mark.parametrize("seed", range(20))
def test_kiva_motion_is_the_same_for_any_time_step_and_keeps_its_limits(seed):
    chance = random.Random(seed)
    limits = {"speed": chance.uniform(0.5, 3), "acceleration": chance.uniform(0.3, 3)}
    coarse, fine = RobotBench("kiva", **limits), RobotBench("kiva", **limits)
    route, released = moves(*range(1, 9), 18, 17, 16, 15, 14, 13, 12, 11, 10), 0
    for _ in range(30):
        released = min(len(route), released + chance.choice([0, 1, 3]))
        hold, seconds = chance.random() < 0.2, chance.uniform(0.1, 2)
        for robot in (coarse, fine):
            robot.command(route, released, hold=hold)
        coarse.run(seconds)
        for _ in range(20):
            before = fine.follower.pose
            fine.run(seconds / 20)
            after = fine.follower.pose
            assert abs(after.speed - before.speed) <= limits["acceleration"] * seconds / 20 + 1e-4
            assert after.speed <= limits["speed"] + 1e-9
            assert set(fine.driver.footprint) <= {0, *(step.cell for step in route[:released])}
        assert coarse.follower.pose == pytest.approx(fine.follower.pose, abs=1e-6)
    assert fine.state.done > 0


def test_held_robot_brakes_to_a_cell_and_later_drives_on():
    robot = RobotBench("kiva")
    route = moves(*range(1, 9))
    robot.command(route)
    robot.run(2)
    robot.command(route, hold=True)
    robot.run(20)
    assert robot.follower.pose == (3, 0, 0, 0, 0)
    robot.command(route)
    assert robot.run(20)[-1].cell == 8


def test_lift_takes_its_time_and_takes_the_true_shelf():
    shelves = {0: "S"}
    robot = RobotBench("kiva", shelves=shelves, lift_seconds=2)
    robot.command(LIFT)
    robot.run(1.9)
    assert (robot.state.load, shelves) == ("", {0: "S"})
    robot.run(0.1)
    assert (robot.state.load, robot.state.action, robot.state.job) == ("S", Action.LIFT, 4)
    assert shelves == {}


@BOTH_MODELS
@pytest.mark.parametrize(
    ("shelves", "fault", "detail"), [({}, Fault.NO_SHELF, ""), ({0: "T"}, Fault.WRONG_SHELF, "T")]
)
def test_lift_reports_what_truly_stands_there(model, shelves, fault, detail):
    robot = RobotBench(model, shelves=shelves)
    robot.command(LIFT)
    robot.run(5)
    assert (robot.state.fault, robot.state.detail, robot.state.load) == (fault, detail, "")


@BOTH_MODELS
@pytest.mark.parametrize(
    ("injected", "steps", "load", "fault"),
    [
        ("no-shelf", LIFT, "", Fault.NO_SHELF),
        ("wrong-shelf", LIFT, "", Fault.WRONG_SHELF),
        ("lift-failed", LIFT, "", Fault.LIFT_FAILED),
        ("drop-failed", DROP, "S", Fault.DROP_FAILED),
        ("route-lost", moves(1), "", Fault.ROUTE_LOST),
    ],
)
def test_injected_fault_strikes_once_and_a_new_session_clears_it(
    model, injected, steps, load, fault
):
    robot = RobotBench(model, body=Body(0, load=load))
    robot.driver.inject(injected, 0)
    robot.command(steps)
    robot.run(10)
    assert (robot.state.fault, robot.state.done, robot.state.load) == (fault, 0, load)
    robot.new_session()
    robot.command(steps)
    robot.run(10)
    assert (robot.state.fault, robot.state.done) == (Fault.NONE, 1)


@BOTH_MODELS
def test_robot_that_reads_a_strange_code_stops_until_it_reads_again(model):
    robot = RobotBench(model)
    robot.driver.inject("unexpected-code", 0)
    robot.command(moves(1, 2, 3))
    robot.run(10, step=1)
    assert (robot.state.fault, robot.state.cell) == (Fault.UNEXPECTED_CODE, NO_CELL)
    robot.new_session()
    assert (robot.state.fault, robot.state.cell) == (Fault.NONE, 1)


@BOTH_MODELS
def test_breakdown_outlasts_a_new_session(model):
    robot = RobotBench(model)
    robot.driver.inject("out-of-service", 0, 10)
    robot.new_session()
    assert (robot.state.session, robot.state.fault) == (2, Fault.OUT_OF_SERVICE)
    robot.run(11)
    robot.new_session()
    assert robot.state.fault == Fault.NONE


@pytest.mark.parametrize(
    ("fault", "seconds"), [("gremlins", 1), ("stall", -1), ("slow", 1e999 * 0)]
)
def test_unknown_fault_or_bad_duration_is_refused(fault, seconds):
    with pytest.raises(InputError):
        RobotBench().driver.inject(fault, 0, seconds)


@BOTH_MODELS
def test_battery_drains_by_load_and_factor_and_a_flat_robot_stops(model):
    battery = BatterySettings(0.0, 0.1, 0.0, drain_factor=1.5)
    robot = RobotBench(model, CHARGER_FLOOR, Body(0, 0, "S", 0.4), battery=battery)
    robot.command(moves(*range(1, 9)))
    robot.run(20, step=1)
    assert next(s.charge for s in robot.reports if s.done == 1) == pytest.approx(0.25)
    assert (robot.state.charge, robot.state.fault) == (0, Fault.OUT_OF_SERVICE)
    assert robot.state.cell <= 4


def test_battery_does_not_drain_on_a_floor_without_chargers():
    robot = RobotBench()
    robot.command(moves(1, 2))
    assert robot.run(1000)[-1].charge == 1


@BOTH_MODELS
def test_robot_charges_only_when_told_to_on_a_charger(model):
    battery = BatterySettings(0.0, 0.0, 0.0, charge_per_second=0.01)
    robot = RobotBench(model, CHARGER_FLOOR, Body(0, charge=0.5), battery=battery)
    assert robot.run(10)[-1].charge == 0.5
    robot.command((), charge=True)
    assert robot.run(10)[-1].charge == pytest.approx(0.6)
    robot.command(moves(1), charge=True)
    robot.run(10)
    assert (robot.state.charge, robot.state.charging) == (pytest.approx(0.6), False)


def test_saved_body_brings_back_the_cell_and_the_shelf():
    robot = RobotBench("kiva", body=Body(0, load="S"))
    robot.command(moves(10, 20))
    robot.run(20)
    reborn = RobotBench("kiva", body=Body(*robot.driver.body))
    assert (reborn.state.cell, reborn.state.heading, reborn.state.load) == (20, 1, "S")
