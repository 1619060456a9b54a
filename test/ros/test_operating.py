"""An operator deals with a running fleet, and other nodes send it nonsense."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from support.command import run_command
from support.ros_fleet import wait_for

from warehouse_fleet import msg, srv
from warehouse_fleet.nodes import topics


def state_of(fleet, robot):
    return next((state for state in fleet.robots() if state.robot == robot), None)


def health(reports, name):
    entries = [entry for report in reports for entry in report.status if entry.name == name]
    return entries[-1] if entries else DiagnosticStatus(message="unheard")


def test_a_late_node_gets_the_floor_the_map_and_a_robots_pose(fleet, outsider):
    floors, maps = outsider.listen(topics.FLOOR), outsider.listen(topics.MAP)
    poses = outsider.listen(topics.POSE.of_robot("robot_0"))
    wait_for(lambda: floors and maps and poses, "the latched topics")
    assert floors[0].rows[0] == "-P-...-P-" and list(maps[0].data).count(100) == 1
    place = outsider.call(srv.LookUpCode, "look_up_code", code=state_of(fleet, "robot_0").code)
    position = poses[-1].pose.pose.position
    assert (
        (position.x, position.y) == (place.x, place.y) == (place.cell.x + 0.5, 6.5 - place.cell.y)
    )


def test_a_paused_fleet_takes_requests_but_stands_still(fleet):
    fleet.pause()
    request = fleet.store()
    before, paused_at = [state.cell for state in fleet.robots()], fleet.status().time
    wait_for(lambda: fleet.status().time > paused_at + 30, "warehouse time to pass")
    assert [state.cell for state in fleet.robots()] == before
    assert not fleet.request(request.id).ended
    fleet.resume()
    assert fleet.wait(request.id).state == "done"


def test_a_request_cut_off_by_closed_cells_waits_and_says_why(fleet, outsider):
    maps, fence = outsider.listen(topics.MAP), [(0, 0), (2, 0), (1, 1)]
    fleet.close_cells(fence)
    wait_for(lambda: maps and list(maps[-1].data).count(100) == 4, "the map to show them")
    request = fleet.store(picker=(1, 0))
    wait_for(lambda: fleet.request(request.id).reason, "a reason")
    fleet.open_cells(fence)
    assert fleet.wait(request.id).state == "done"


def test_a_person_holds_up_work_nearby_and_not_elsewhere(fleet):
    fleet.set_people([(0, 0)])
    near, far = fleet.store(picker=(1, 0)), fleet.store(picker=(7, 0))
    assert fleet.wait(far.id, 90).state == "done"
    assert not fleet.request(near.id).ended
    fleet.set_people([])
    assert fleet.wait(near.id).state == "done"


def test_a_broken_robot_is_reported_retired_and_replaced(fleet, outsider):
    def command(*arguments):
        result = run_command("robot", *arguments, "--namespace", fleet.namespace)
        assert result.returncode == 0, result.stderr

    reports = outsider.listen(topics.DIAGNOSTICS)
    name = f"/{fleet.namespace}/item_manager: robot_1"
    fleet.inject_fault("robot_1", "out-of-service")
    wait_for(lambda: health(reports, name).level == DiagnosticStatus.ERROR, "the alarm")
    command("retire", "robot_1")
    assert state_of(fleet, "robot_1") is None

    fleet.pause()
    floor = fleet.floor()
    taken = {floor.xy(state.cell) for state in fleet.robots()}
    fleet.inject_fault("robot_1", "out-of-service", seconds=0)
    fleet.add_robot("robot_1")
    taken.add(floor.xy(wait_for(lambda: state_of(fleet, "robot_1"), "its return").cell))
    free = next((x, 6) for x in range(2, 7) if (x, 6) not in taken)
    command("add", "007", "--at", "{},{}".format(*free))
    wait_for(lambda: state_of(fleet, "007"), "the new robot")
    fleet.resume()
    for robot in ("007", "robot_1"):
        assert fleet.wait(fleet.submit("errand", robot=robot, picker=(8, 4)).id, 90).state == "done"


def test_a_shelf_that_is_not_where_it_was_left_is_found_again(fleet):
    shelf = fleet.wait(fleet.store().id).shelf
    cell = fleet.inventory(shelf).shelves[0].cell
    fleet.pause()
    for state in fleet.robots():
        fleet.inject_fault(state.robot, "no-shelf")
    request = fleet.fetch(shelf)
    fleet.resume()
    wait_for(lambda: fleet.inventory(shelf).shelves[0].missing, "the shelf to be missed")
    assert any(alarm.subject == shelf and alarm.needs_person for alarm in fleet.status().alarms)
    fleet.cancel(request.id)
    place = f"{cell.x},{cell.y}"
    assert not run_command(
        "shelf", "locate", shelf, place, "--namespace", fleet.namespace
    ).returncode
    assert not fleet.inventory(shelf).shelves[0].missing


@pytest.mark.parametrize(
    ("kind", "name", "fields", "complaint"),
    [
        (srv.Submit, "submit", {"kind": "steal"}, "no kind of request"),
        (srv.Submit, "submit", {"kind": "store", "cell": msg.Cell(x=99, y=0)}, "off the floor"),
        (srv.Submit, "submit", {"kind": "order", "lines": [msg.Line(product="a")]}, "quantity"),
        (srv.Cancel, "cancel", {"id": "'; DROP TABLE requests"}, "there is no request"),
        (srv.Confirm, "confirm", {}, ""),
        (srv.SetStock, "set_stock", {"shelves": [msg.Shelf()]}, "shelf"),
        (srv.SetCells, "close_cells", {"cells": [msg.Cell()]}, "off the floor"),
        (srv.SetRobot, "retire_robot", {"robot": "nobody"}, "no robot nobody"),
        (srv.SetShelf, "locate_shelf", {"shelf": "x", "cell": msg.Cell(x=4, y=3)}, "wall"),
        (srv.LookUpCode, "look_up_code", {"code": "\x1b[2J"}, "no cell bears"),
        (srv.PlanPaths, "plan_paths", {"time_limit": math.nan}, "time_limit"),
        (srv.InjectFault, "simulation/inject_fault", {"robot": "robot_0"}, "choose from"),
    ],
)
def test_a_bad_request_is_answered_with_its_cause(outsider, kind, name, fields, complaint):
    answer = outsider.call(kind, name, **fields)
    assert not answer.success and answer.message and complaint in answer.message


def test_malformed_messages_are_logged_and_the_fleet_works_on(fleet, outsider):
    reports = outsider.listen(topics.DIAGNOSTICS)
    for node, topic, message, complaint in (
        (
            "item_manager",
            topics.ROBOT_STATES,
            msg.RobotState(robot="robot_0", cell=999),
            "cell 999",
        ),
        ("item_manager", topics.PLANNER_STATUS, msg.PlannerStatus(job_ids=[1]), "differ in length"),
        ("planner", topics.LEDGER, msg.Ledger(shelf_cells=[-5]), "cell -5"),
        ("simulation", topics.COMMAND.of_robot("robot_0"), msg.RobotCommand(cells=[1]), "differ"),
    ):
        publisher = outsider.publish(topic)

        def is_logged(node=node, publisher=publisher, message=message, complaint=complaint):
            publisher.publish(message)
            return any(line.startswith(node) and complaint in line for line in fleet.log)

        wait_for(is_logged, f"{node} to complain")
    name = f"/{fleet.namespace}/planner"
    wait_for(lambda: "cell -5" in health(reports, name).message, "the planner's health")
    assert health(reports, name).level == DiagnosticStatus.WARN
    assert fleet.wait(fleet.store().id).state == "done"
