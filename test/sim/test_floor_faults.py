"""What the fleet does about each fault on the floor, judged by where things truly are."""

import pytest

from warehouse_fleet.messages import Action
from warehouse_fleet.robots.simulated import Body

HALL = ("---P-----P--", "------------", "............", "............", "............")
LANES = ("-" * 12,) * 2
SHELVES = {"A": (0, 4), "B": (11, 4)}


def test_others_are_routed_around_a_stalled_robot(make_fleet):
    fleet = make_fleet(LANES, {"stalled": (2, 0), "behind": (0, 0)})
    fleet.body("stalled").inject("stall", fleet.now)
    first, second = fleet.send("stalled", (11, 0)), fleet.send("behind", (10, 0))
    assert fleet.finish(second) == ["done"]
    fleet.run_until(lambda: "stalled" in fleet.alarm_subjects())
    fleet.body("stalled").inject("stall", fleet.now, 0)
    assert fleet.finish(first) == ["done"]


def test_silent_robot_keeps_its_cells_and_loses_its_unlifted_job(make_fleet):
    fleet = make_fleet(HALL, {"near": (0, 0), "far": (11, 0)}, {"A": (4, 4)})
    request = fleet.ask("deliver", "A")
    fleet.run_until(lambda: fleet.body("near").route.released)
    fleet.cut_off.add("near")
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).robot == "far"
    assert "near" in fleet.alarm_subjects()

    blocked = fleet.send("far", fleet.place("near"))
    fleet.run_for(30)
    assert not fleet.request(blocked).ended
    assert fleet.request(blocked).reason
    fleet.cut_off.clear()
    assert fleet.finish(blocked) == ["done"]


def test_silent_robot_rejoins_elsewhere_with_its_shelf(make_fleet):
    fleet = make_fleet(HALL, {"a": (0, 3)}, SHELVES)
    request = fleet.ask("deliver", "A")
    fleet.run_until(lambda: fleet.manager.robots["a"].load)
    fleet.kill_robot("a")
    fleet.run_for(10)
    fleet.start_robot("a", Body(fleet.cell((10, 2)), load="A"))
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).picker == fleet.cell((9, 0))


def test_robot_added_to_a_running_fleet_gets_work(make_fleet):
    fleet = make_fleet(HALL, {"a": (0, 0)}, SHELVES)
    fleet.start_robot("new", Body(fleet.cell((11, 3))))
    fleet.run_for(3)
    request = fleet.ask("deliver", "B")
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).robot == "new"


@pytest.mark.parametrize("fault", ["unexpected-code", "lift-failed", "drop-failed", "route-lost"])
def test_passing_fault_is_reported_and_the_work_finished(make_fleet, fault):
    fleet = make_fleet(HALL, {"a": (0, 2)}, SHELVES)
    fleet.body("a").inject(fault, fleet.now)
    request = fleet.ask("present", "A")
    fleet.run_until(lambda: "a" in fleet.alarm_subjects())
    assert fleet.finish(request) == ["done"]
    assert fleet.records_are_true()


def test_robot_near_a_faulty_one_is_held_until_that_knows_where_it_is(make_fleet):
    fleet = make_fleet(LANES, {"lost": (4, 0), "near": (4, 1)})
    fleet.body("lost").inject("unexpected-code", fleet.now)
    fleet.send("lost", (11, 0))
    fleet.run_until(lambda: fleet.body("lost").fault)
    fleet.kill_robot("lost")  # It never answers the call to read its code again.
    request = fleet.send("near", (5, 1))
    fleet.run_for(20)
    assert fleet.place("near") == (4, 1)
    fleet.start_robot("lost", fleet.body("lost").body)
    assert fleet.finish(request) == ["done"]


def test_new_planner_moves_nothing_while_a_robot_is_on_an_unknown_code(make_fleet):
    fleet = make_fleet(LANES, {"lost": (4, 0), "other": (11, 0)})
    fleet.body("lost").inject("unexpected-code", fleet.now)
    fleet.send("lost", (6, 0))
    fleet.run_until(lambda: fleet.body("lost").fault)
    fleet.cut_off.add("lost")
    fleet.planners.clear()
    fleet.start_planner()
    request = fleet.send("other", (0, 0))
    fleet.run_for(30)
    assert "lost" in fleet.alarm_subjects()
    fleet.cut_off.clear()
    assert fleet.finish(request) == ["done"]


def test_missing_shelf_fails_its_request_and_alerts_the_operator(make_fleet):
    fleet = make_fleet(HALL, {"a": (0, 2)}, SHELVES)
    fleet.world.take_shelf(fleet.cell(SHELVES["A"]))
    assert fleet.finish(fleet.ask("deliver", "A"), fleet.ask("deliver", "B")) == ["failed", "done"]
    assert fleet.manager.shelf("A").missing
    assert "A" in fleet.alarm_subjects()


def test_swapped_shelves_are_found_out_and_the_right_one_delivered(make_fleet):
    fleet = make_fleet(HALL, {"a": (0, 2)}, SHELVES)
    fleet.world.standing.update({fleet.cell(SHELVES["A"]): "B", fleet.cell(SHELVES["B"]): "A"})
    assert fleet.finish(fleet.ask("deliver", "A")) == ["done"]
    assert fleet.world.delivered == ["A"]
    assert fleet.records_are_true()


def test_request_cut_off_by_closed_cells_waits_and_says_why(make_fleet):
    fleet = make_fleet(HALL, {"a": (6, 2)}, SHELVES)
    fence = [fleet.cell(place) for place in ((0, 3), (1, 4))]
    fleet.manager.close_cells(fence)
    cut_off, free = fleet.ask("deliver", "A"), fleet.ask("deliver", "B")
    assert fleet.finish(free) == ["done"]
    fleet.run_for(10)
    assert not fleet.request(cut_off).ended
    assert "closed" in fleet.request(cut_off).reason
    fleet.manager.open_cells(fence)
    assert fleet.finish(cut_off) == ["done"]


def test_robot_near_a_person_is_told_to_stop_while_work_goes_on_elsewhere(make_fleet):
    fleet = make_fleet(HALL, {"near": (0, 1), "far": (11, 0)}, SHELVES)
    errand = fleet.send("near", (7, 1))
    fleet.run_until(lambda: fleet.place("near") == (1, 1))
    fleet.manager.set_people([fleet.cell((3, 2))])
    fleet.run_until(lambda: fleet.body("near").route.hold and fleet.body("near").at_rest)
    stopped_at = fleet.place("near")
    assert fleet.finish(fleet.ask("deliver", "B")) == ["done"]
    assert fleet.place("near") == stopped_at
    assert "person" in fleet.request(errand).reason
    fleet.manager.set_people([])
    assert fleet.finish(errand) == ["done"]


def test_pause_holds_every_robot_even_across_restarts(make_fleet):
    fleet = make_fleet(HALL, {"a": (5, 1), "b": (6, 1)}, SHELVES)
    requests = fleet.ask("deliver", "A"), fleet.ask("deliver", "B")
    fleet.run_for(3)
    fleet.manager.set_paused(True)
    fleet.run_for(4)
    poses = [body.pose for body in fleet.world.bodies.values()]
    fleet.kill_manager()
    fleet.planners.clear()
    fleet.start_manager()
    fleet.start_planner()
    fleet.run_for(30)
    assert [body.pose for body in fleet.world.bodies.values()] == poses
    fleet.manager.set_paused(False)
    assert fleet.finish(*requests) == ["done"] * 2


def test_older_planner_that_has_not_heard_of_the_newer_drives_nothing(make_fleet):
    fleet = make_fleet(HALL, {"a": (5, 1), "b": (6, 1)}, SHELVES)
    requests = fleet.ask("deliver", "A"), fleet.ask("deliver", "B")
    fleet.run_for(3)
    fleet.planners[0].deaf = True
    fleet.start_planner()
    assert fleet.finish(*requests) == ["done"] * 2
    assert {state.epoch for state in fleet.manager.robots.values()} == {2}


@pytest.mark.parametrize("heard_of_it", [True, False])
def test_new_planner_does_not_receive_a_shelf_that_a_silent_robot_has(make_fleet, heard_of_it):
    fleet = make_fleet(HALL, {"silent": (3, 1), "other": (11, 3)})
    request, body = fleet.ask("store", "new"), fleet.body("silent")
    fleet.run_until(lambda: any(step.action == Action.RECEIVE for step in body.released_steps))
    if heard_of_it:
        fleet.run_until(lambda: body.load)
    fleet.cut_off.add("silent")
    fleet.planners.clear()
    fleet.start_planner()
    fleet.run_for(40)
    fleet.cut_off.clear()
    assert fleet.finish(request) == ["done"]
    assert fleet.world.received == ["new"]
