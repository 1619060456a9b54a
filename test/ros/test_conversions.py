"""Messages survive the wire unchanged, and nonsense on the wire is named."""

import math

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from warehouse_fleet import msg
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.inventory.requests import RequestState
from warehouse_fleet.messages import (
    Action,
    Alarm,
    Controls,
    Fault,
    Job,
    JobKind,
    JobProgress,
    Ledger,
    PlannerStatus,
    RobotCommand,
    RobotState,
    ShelfRecord,
    Step,
)
from warehouse_fleet.nodes import convert, geometry
from warehouse_fleet.robots.driver import Pose
from warehouse_fleet.site.frame import Frame

FLOOR = Floor(("P..", ".@."), {1: "007"})
FRAME = Frame("map", 10.0, 20.0, 0.0, 2.0, 3, 2)
STATE = RobotState("žluťásek", 2**62, 7, 1, 3, "S1", 2, 3, 4, 5, Action.LIFT, 6, 0.5, True)
STEPS = (Step(1, 10.5), Step(2, 11.0), Step(2, 13.0, Action.DROP, "S1", 6), Step(5, 14.25))
COMMAND = RobotCommand(STATE.robot, 2**62, 2, 3, 4, 6, STEPS, 6, True, True)
CONTROLS = Controls(2, 9, True, *map(frozenset, ({0, 5}, {3}, {"a"}, {"b"}, {"c", "d"})))
LEDGER = Ledger(
    8,
    9,
    True,
    CONTROLS,
    (STATE, RobotState("r", 1, 1, NO_CELL, fault=Fault.UNEXPECTED_CODE, detail="?")),
    (ShelfRecord("S1", robot="r", requests=4), ShelfRecord("S2", 2)),
    (Job(6, JobKind.PRESENT, "S1", 0, "", -3, 2), Job(7, JobKind.ERRAND, "", 5, "r")),
    (3, 4),
)
STATUS = PlannerStatus(
    9, 2, 5, 8, 9, True, (JobProgress(6, "r", 0, "why", True),), 3, 1, (Alarm("r", "stuck", True),)
)


def wired(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("ledger", [LEDGER, Ledger(1, 1, False, Controls())])
def test_a_ledger_arrives_as_it_was_sent(ledger):
    assert (
        convert.ledger_from_ros(wired(convert.ledger_to_ros(ledger, FLOOR, 1.0)), FLOOR) == ledger
    )


def test_a_planners_status_arrives_as_it_was_sent():
    message = wired(convert.planner_status_to_ros(STATUS))
    assert convert.planner_status_from_ros(message, FLOOR) == STATUS


def test_a_command_arrives_on_the_robots_own_clock():
    message = wired(convert.command_to_ros(COMMAND, now=10.0))
    assert convert.command_from_ros(message, now=10.0) == COMMAND
    assert convert.command_from_ros(message, now=500.0).steps[0].due == 500.5


def test_a_robot_reports_the_code_that_it_stands_on():
    assert [state.code for state in convert.ledger_to_ros(LEDGER, FLOOR, 0.0).robots] == [
        "007",
        "?",
    ]


def test_routes_begin_where_the_robot_is_and_leave_out_actions():
    moved_on = STATE._replace(done=6)
    strayed = (COMMAND._replace(robot="other", session=1), STATE)
    message = convert.routes_to_ros([(COMMAND._replace(released=7), moved_on), strayed])
    routes = convert.routes_from_ros(wired(message), FLOOR)
    assert {r: (list(cells), n) for r, (cells, n) in routes.items()} == {
        STATE.robot: ([1, 2, 5], 2)
    }


def test_the_messages_constants_are_those_of_the_roles():
    assert all(getattr(msg.RobotState, action.name) == action for action in Action)
    assert all(getattr(msg.RobotState, f"FAULT_{fault.name}") == fault for fault in Fault)
    assert all(getattr(msg.Ledger, kind.name) == kind for kind in JobKind)
    assert all(getattr(msg.Request, state.name) == state.value for state in RequestState)


def test_grids_and_poses_have_y_pointing_up():
    grid = wired(geometry.mask_to_ros(~FLOOR.drivable, FRAME))
    assert list(grid.data) == [0, 100, 0, 0, 0, 0]
    assert np.array_equal(geometry.mask_from_ros(grid, FLOOR), ~FLOOR.drivable)
    odometry = geometry.odometry_to_ros(Pose(2, 0, heading=1, speed=0.5), FRAME, "base")
    pose = odometry.pose.pose
    assert (pose.position.x, pose.position.y, odometry.twist.twist.linear.x) == (15, 23, 1)
    assert pose.orientation.z == pytest.approx(math.sin(-math.pi / 4))


SPOILERS = {
    "state": (lambda: convert.state_to_ros(STATE, FLOOR), convert.state_from_ros),
    "ledger": (lambda: convert.ledger_to_ros(LEDGER, FLOOR, 0.0), convert.ledger_from_ros),
    "status": (lambda: convert.planner_status_to_ros(STATUS), convert.planner_status_from_ros),
    "command": (
        lambda: convert.command_to_ros(COMMAND, 0.0),
        lambda message, _: convert.command_from_ros(message, 0.0),
    ),
}


@pytest.mark.parametrize(
    ("kind", "field", "value", "complaint"),
    [
        ("state", "cell", 6, "off the floor"),
        ("state", "cell", 4, "wall"),
        ("state", "robot", "", "empty"),
        ("state", "heading", 4, "heading"),
        ("state", "charge", math.nan, "charge"),
        ("state", "fault", 99, "no Fault"),
        ("state", "boot", 2**63 - 1, "too large"),
        ("command", "due_in", [1.0], "differ in length"),
        ("command", "due_in", [math.inf] * 4, "finite"),
        ("command", "action_indices", [4], "index 4"),
        ("command", "actions", [77], "no Action"),
        ("ledger", "shelf_cells", [0, -2], "off the floor"),
        ("ledger", "job_kinds", [0, 9], "no JobKind"),
        ("ledger", "job_robots", [], "differ in length"),
        ("ledger", "controls", msg.Controls(closed=[-1]), "off the floor"),
        ("status", "epoch", -1, "negative"),
        ("status", "planning_seconds", math.nan, "cannot take"),
    ],
)
def test_a_malformed_message_is_refused_by_its_cause(kind, field, value, complaint):
    make, read = SPOILERS[kind]
    message = make()
    setattr(message, field, value)
    with pytest.raises(InputError, match=complaint):
        read(wired(message), FLOOR)
