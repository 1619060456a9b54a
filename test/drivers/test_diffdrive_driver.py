"""One differential-drive robot, on a base with odometry error and slip."""

import math

import pytest
from support.diffdrive_rig import OneBase
from support.robot_bench import moves

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Controls, Fault, ShelfRecord, Step
from warehouse_fleet.robots.diffdrive.signals import LiftAction, LiftAnswer, PlanePose
from warehouse_fleet.site.drivers import DiffDriveSettings
from warehouse_fleet.site.settings import MotionSettings, OriginSettings

EAST = moves(*range(1, 10))
LAP = moves(*range(1, 10), 19, *range(29, 19, -1), 10, 0)
LIFT = Step(0, action=Action.LIFT, shelf="S1")


def without_codes(rig, *cells):
    hidden = {rig.site.floor.code(cell) for cell in cells}
    rig.robot.camera = lambda sighting: None if sighting.code in hidden else sighting


def set_down(rig, cell, heading=0):
    rig.base.true_pose = PlanePose(*rig.site.frame.centre(cell), rig.site.frame.yaw(heading))


@pytest.mark.parametrize(
    "changes",
    [
        *({"seed": seed} for seed in range(6)),
        {"origin": OriginSettings(x=-7.0, y=3.0, rotation=2.2)},
        {"motion": MotionSettings("kiva", cell_size=0.5, speed=0.4, acceleration=0.5)},
        {"diffdrive": DiffDriveSettings(control_hz=10)},
    ],
    ids=str,
)
def test_a_lap_stays_in_the_lanes_and_turns_on_the_spot(changes):
    rig, drifts = OneBase(**changes), []
    rig.watch = lambda: drifts.append(min(abs(part - round(part)) for part in rig.place))
    rig.script.command(LAP)
    rig.run_until(lambda: rig.state.done == len(LAP) and rig.is_still, 90)
    assert max(drifts) < 0.06
    assert rig.distance_to(0) < 0.04
    assert not any(state.fault for state in rig.reports)
    assert list({s.done: s.cell for s in rig.reports if s.done}.values()) == [s.cell for s in LAP]


def test_without_its_camera_the_same_base_leaves_the_lane():
    rig = OneBase(diffdrive=DiffDriveSettings(missed_codes=100))
    rig.robot.camera = lambda sighting: None
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == len(EAST))
    assert abs(rig.place[1]) > 0.5


@pytest.mark.parametrize("released", [1, 2, 6])
def test_it_brakes_to_stop_within_the_released_steps(released):
    rig, columns = OneBase(), []
    rig.watch = lambda: columns.append(rig.place[0])
    rig.script.command(EAST, released)
    rig.run(15)
    assert (rig.state.done, rig.state.cell) == (released, released)
    assert released - 0.03 < max(columns) < released + 0.03


def test_a_move_is_reported_only_once_the_robot_is_on_the_cell():
    rig = OneBase()
    rig.script.command(EAST)
    for done in range(1, 10):
        rig.run_until(lambda done=done: rig.state.done == done)
        assert rig.place[0] > done - 0.06


def test_a_hold_stops_it_on_a_cell_and_keeps_the_route():
    rig = OneBase()
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == 2)
    rig.script.command(EAST, hold=True)
    rig.run(10)
    assert rig.state.done <= 4 and rig.distance_to(rig.state.cell) < 0.04
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == 9)


def test_a_new_session_is_confirmed_only_at_rest_on_a_cell():
    rig = OneBase()
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == 2)
    rig.new_session()
    assert rig.state.cell <= 4 and rig.distance_to(rig.state.cell) < 0.04
    assert rig.base.odometry.velocity.linear < 0.05


def test_stale_odometry_stops_it_until_a_new_session():
    rig = OneBase()
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == 2)
    rig.robot.odometry_works = False
    rig.run(3)
    assert rig.is_still and rig.place[0] < 4
    assert rig.state.fault == Fault.OUT_OF_SERVICE and "stale" in rig.state.detail
    stopped, rig.robot.odometry_works = rig.place, True
    rig.run(3)
    assert (rig.state.fault, rig.place) == (Fault.ROUTE_LOST, stopped)
    rig.new_session()
    assert not rig.state.fault and rig.distance_to(rig.state.cell) < 0.05


def test_odometry_that_repeats_itself_is_stale():
    rig = OneBase()
    frozen, rig.robot.odometry_works = rig.base.odometry, False
    rig.watch = lambda: rig.robot.driver.localiser.add_odometry(frozen, rig.now)
    rig.run_until(lambda: rig.state.fault == Fault.OUT_OF_SERVICE, 2)


def test_one_missed_code_is_borne():
    rig = OneBase()
    without_codes(rig, 4)
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.done == 9)
    assert not any(state.fault for state in rig.reports)


def test_a_dead_camera_stops_it_until_it_sees_a_code():
    rig = OneBase()
    without_codes(rig, *range(3, 10))
    rig.script.command(EAST)
    rig.run(15)
    assert rig.is_still and rig.place[0] < 6.3
    assert rig.state.fault == Fault.OUT_OF_SERVICE and "missed" in rig.state.detail
    without_codes(rig)
    set_down(rig, 5)
    rig.run_until(lambda: rig.state.fault != Fault.OUT_OF_SERVICE)
    rig.new_session()
    assert (rig.state.cell, rig.state.fault) == (5, Fault.NONE)


@pytest.mark.parametrize("code", ["X7Y2", "a parcel label"])
def test_a_wrong_code_on_the_way_stops_it_and_is_named(code):
    rig = OneBase()
    rig.robot.camera = lambda s: s._replace(code=code) if s.code == "X3Y0" else s
    rig.script.command(EAST)
    rig.run_until(lambda: rig.state.fault)
    assert (rig.state.fault, rig.state.detail) == (Fault.UNEXPECTED_CODE, code)
    assert rig.state.cell <= 5 and rig.distance_to(rig.state.cell) < 0.08


def test_stopping_on_a_misplaced_code_does_not_move_it_across_the_map():
    rig = OneBase()
    rig.robot.camera = lambda s: s._replace(code="X7Y2") if s.code == "X3Y0" else s
    rig.script.command(EAST[:3])
    rig.run(10)
    rig.new_session()
    rig.run(1)
    assert (rig.state.cell, rig.state.fault) == (NO_CELL, Fault.UNEXPECTED_CODE)


def test_a_robot_that_is_carried_elsewhere_says_so_and_drives_on_from_there():
    rig = OneBase()
    set_down(rig, 25, heading=3)
    rig.run_until(lambda: rig.state.fault)
    assert (rig.state.cell, rig.state.heading, rig.state.fault) == (25, 3, Fault.UNEXPECTED_CODE)
    rig.new_session()
    rig.script.command(moves(15, 14))
    rig.run_until(lambda: rig.state.done == 2 and rig.is_still)
    assert rig.distance_to(14) < 0.04


def test_a_robot_set_down_off_its_mark_centres_itself_only_after_the_pause():
    rig = OneBase()
    rig.script.controls = Controls(paused=True)
    set_down(rig, 5)
    rig.base.true_pose = placed = rig.base.true_pose.then(PlanePose(0.06))
    rig.run_until(lambda: rig.state.cell == 5)
    rig.script.new_session()
    rig.run(3)
    assert rig.base.true_pose == placed
    rig.script.controls = Controls()
    rig.run_until(lambda: rig.script.confirmed)
    assert rig.distance_to(5) < 0.02


def test_nonsense_from_the_sensors_moves_nothing():
    rig = OneBase()
    driver, nan = rig.robot.driver, PlanePose(math.nan, 0.0, math.inf)
    driver.localiser.add_odometry(
        rig.base.odometry._replace(stamp=rig.now + 0.01, pose=nan), rig.now
    )
    rig.robot.camera = lambda sighting: sighting._replace(offset=nan)
    driver.read_battery(math.nan, False)
    rig.run(2)
    assert rig.is_still and (rig.state.cell, rig.state.fault) == (0, Fault.NONE)


@pytest.mark.parametrize(
    ("answer", "fault", "detail"),
    [
        (LiftAnswer(True, False), Fault.NO_SHELF, ""),
        (LiftAnswer(False, False, message="jammed"), Fault.LIFT_FAILED, "jammed"),
        (LiftAnswer(False, False, "S9"), Fault.WRONG_SHELF, "S9"),
    ],
)
def test_a_lift_that_fails_is_reported_by_its_cause(answer, fault, detail):
    rig = OneBase()
    rig.robot.work_lift = lambda action, shelf: answer
    rig.script.command([LIFT])
    rig.run_until(lambda: rig.state.fault)
    assert (rig.state.fault, rig.state.detail, rig.state.done, rig.state.load) == (
        fault,
        detail,
        0,
        "",
    )


def test_a_wrong_shelf_that_was_lifted_is_put_back():
    rig = OneBase()
    rig.robot.work_lift = lambda action, shelf: rig.base.work_lift(action, "S9")
    rig.script.command([LIFT])
    rig.run_until(lambda: rig.state.fault)
    assert (rig.state.fault, rig.state.detail, rig.base.load) == (Fault.WRONG_SHELF, "S9", "")


def test_a_lift_whose_answer_is_lost_is_asked_what_it_holds():
    rig = OneBase()
    rig.robot.lift_answers = False
    rig.script.command([LIFT])
    rig.run_until(lambda: rig.state.fault == Fault.OUT_OF_SERVICE)
    rig.robot.lift_answers = True
    rig.run_until(lambda: rig.state.load == "S1")
    assert rig.state.done == 1


def test_a_driver_that_restarts_during_a_lift_reports_the_shelf_on_that_cell():
    rig = OneBase()
    rig.script.command([LIFT])
    rig.run(1)
    assert not rig.base.load
    rig.robot.restart_driver()
    rig.run_until(lambda: rig.state.boot == 2)
    assert (rig.state.cell, rig.state.load, rig.state.fault) == (0, "S1", Fault.NONE)


def test_a_shelf_that_vanished_elsewhere_calls_a_person():
    rig = OneBase()
    rig.script.command([LIFT])
    rig.run_until(lambda: rig.state.load)
    rig.script.shelves = (ShelfRecord("S1", robot="r"),)
    rig.base.work_lift(LiftAction.DROP, "S1")
    set_down(rig, 5)
    rig.robot._images.clear()
    rig.robot.restart_driver()
    rig.run_until(lambda: rig.state.boot == 2)
    assert (rig.state.cell, rig.state.load, rig.state.fault) == (5, "S1", Fault.OUT_OF_SERVICE)


def test_a_driver_that_restarts_between_codes_stops_and_calls_a_person():
    rig = OneBase()
    rig.script.command(EAST)
    rig.run_until(lambda: rig.place[0] > 0.15)
    rig.robot.restart_driver()
    rig.run_until(lambda: rig.state.boot == 2)
    assert rig.is_still and rig.state.fault == Fault.OUT_OF_SERVICE
    rig.script.new_session()
    rig.run(5)
    assert not rig.script.confirmed
    set_down(rig, 1)
    rig.run_until(lambda: rig.script.confirmed)
    rig.run(1)
    assert rig.state.cell == 1 and rig.state.fault != Fault.OUT_OF_SERVICE
