import pytest
from support.robot_bench import BOOT, RobotBench, moves

from warehouse_fleet.errors import InputError
from warehouse_fleet.messages import Action, Step


@pytest.mark.parametrize("model", ["unit", "kiva"])
def test_robot_drives_only_released_steps_and_reports_each(model):
    robot = RobotBench(model)
    robot.command(moves(1, 2, 3, 13), released=3)
    robot.run(30, step=0.5)
    assert list(dict.fromkeys((s.done, s.cell) for s in robot.reports)) == [
        (0, 0), (1, 1), (2, 2), (3, 3),
    ]  # fmt: skip
    sequences = [state.sequence for state in robot.reports]
    assert sequences == sorted(set(sequences))


def test_steps_finished_between_two_calls_get_a_report_each():
    robot = RobotBench("kiva")
    robot.command(moves(1, 11, 12))
    assert [(s.done, s.cell, s.heading) for s in robot.run(60)] == [
        (1, 1, 0), (2, 11, 1), (3, 12, 0),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "stale", [{"epoch": 0}, {"revision": 1}, {"boot": BOOT - 1}, {"robot": "other"}]
)
def test_stale_or_foreign_command_moves_nothing(stale):
    robot = RobotBench()
    robot.command(moves(1), **stale)
    robot.run(5, step=1)
    assert (robot.state.cell, robot.state.revision) == (0, 1)


def test_older_planner_is_ignored_once_a_newer_has_spoken():
    robot = RobotBench()
    robot.command((), epoch=2, revision=1)
    robot.command(moves(1), revision=99)
    robot.run(5, step=1)
    assert (robot.state.cell, robot.state.epoch) == (0, 2)


@pytest.mark.parametrize(
    ("steps", "fields", "cause"),
    [
        (moves(1, 2, 4), {}, "no move to a neighbouring cell"),
        (moves(1, 2, 999), {}, "off the floor"),
        (moves(1, 2, -1), {}, "off the floor"),
        (moves(1, 11), {}, "changes the released step 2"),
        (moves(1, 2), {"released": 1}, "releases 1 steps"),
        (moves(1, 2), {"released": 3}, "releases 3 steps"),
        (moves(2), {"first": 2, "released": 2}, "starts at step 2"),
        ((*moves(1, 2), Step(3, 0, Action.LIFT, "S")), {}, "where the robot will not be"),
        ((*moves(1, 2), Step(2, 0, Action.LIFT)), {}, "names no shelf"),
        (moves(1, 2), {"session": 5}, "has not begun"),
    ],
)
def test_malformed_command_is_rejected_and_the_route_kept(steps, fields, cause):
    robot = RobotBench("kiva")
    robot.command(moves(1, 2))
    with pytest.raises(InputError, match=cause):
        robot.command(steps, **fields)
    robot.run(30)
    assert (robot.state.cell, robot.state.done, robot.state.revision) == (2, 2, 2)


def test_new_session_is_echoed_only_at_rest_after_the_last_old_step():
    robot = RobotBench("kiva")
    robot.command(moves(*range(1, 9)))
    robot.run(2)
    assert robot.new_session() == []
    *driving, resting = robot.run(30)
    assert [(s.session, s.done) for s in driving] == [(1, 2), (1, 3)]
    assert (resting.session, resting.done, resting.cell) == (2, 0, 3)
    assert robot.follower.pose[:2] == (3, 0)


def test_idle_robot_speaks_only_on_its_heartbeat():
    assert len(RobotBench().run(5, step=0.25)) == 5


def test_silent_robot_drives_on_and_reports_all_when_it_is_back():
    robot = RobotBench("kiva")
    robot.command(moves(1, 2))
    robot.driver.inject("silent", robot.now, 10)
    assert robot.run(9, step=1) == []
    assert [state.cell for state in robot.run(2)] == [1, 2]
