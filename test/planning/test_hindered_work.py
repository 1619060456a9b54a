"""What the planner does with work that closures, pauses, faults and batteries get in the way of."""

import random
from dataclasses import replace

from support.watched_fleet import WatchedFleet

from warehouse_fleet import mapf
from warehouse_fleet.site.settings import (
    BatterySettings,
    MotionSettings,
    PickingSettings,
    PlannerSettings,
    StorageSettings,
)
from warehouse_fleet.storage.policy import Relocation

HALL = ["P........P", "..........", "..........", "..........", ".........."]
BACK_ROW = {f"S{x}": (x, 4) for x in range(10)}
HUNGRY = BatterySettings(0.002, 0.004, 0.0, charge_per_second=0.02)


def close(fleet, *places):
    fleet.manager.close_cells(map(fleet.cell, places))


def restart_planner(fleet):
    fleet.planners.clear()
    fleet.start_planner()


def test_urgent_requests_for_a_closed_picker_do_not_starve_the_others(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 2)}, BACK_ROW | {"X": (6, 0), "Y": (7, 0)})
    close(fleet, (0, 0))
    for shelf in [*BACK_ROW, "Y"]:
        fleet.ask("deliver", shelf, cell=fleet.cell((0, 0)), priority=50)
    request = fleet.ask("deliver", "X")
    assert fleet.run_until(lambda: fleet.request(request).ended) < 30


def test_every_request_behind_closed_cells_says_why_however_few_the_robots(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 0)}, BACK_ROW)
    wall = [(x, 2) for x in range(10)]
    close(fleet, *wall)
    requests = [fleet.ask("deliver", f"S{x}") for x in range(3)]
    fleet.run_for(5)
    assert all("closed cells" in fleet.request(request).reason for request in requests)
    fleet.manager.open_cells(map(fleet.cell, wall))
    fleet.run_for(3)
    assert not any(fleet.request(request).reason for request in requests)
    assert fleet.finish(*requests) == ["done"] * 3


def test_a_crowd_of_robots_shut_in_does_not_keep_the_one_outside_from_work(tmp_path):
    rows = ["P" + "." * 25, *["." * 26] * 4]
    robots = {f"in{x}": (x, 4) for x in range(25)} | {"out": (0, 1)}
    shelters = {f"T{x}": (x, 4) for x in range(25)}
    fleet = WatchedFleet(tmp_path, rows, robots, shelters | {f"S{x}": (x, 2) for x in range(26)})
    close(fleet, *[(x, 3) for x in range(26)])
    requests = [fleet.ask("deliver", f"S{x}") for x in range(26)]
    assert fleet.run_until(lambda: any(fleet.request(r).ended for r in requests)) < 30


def test_a_shelf_for_a_picker_that_stays_closed_is_put_back_for_other_work(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 2)}, BACK_ROW)
    cut_off = fleet.ask("deliver", "S4", cell=fleet.cell((0, 0)))
    fleet.run_until(lambda: fleet.body("a").load)
    close(fleet, (0, 0))
    assert fleet.finish(fleet.ask("deliver", "S8")) == ["done"]
    assert "closed cells" in fleet.request(cut_off).reason
    fleet.manager.open_cells([fleet.cell((0, 0))])
    assert fleet.finish(cut_off) == ["done"]


def test_a_shelf_set_on_a_promised_slot_during_a_pause_is_not_run_into(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (1, 0)})
    request = fleet.ask("store", "N")
    fleet.run_until(lambda: fleet.body("a").load)
    slot = fleet.newest_command["a"].steps[-1].cell
    fleet.manager.set_paused(True)
    fleet.run_for(3)
    fleet.body("a").carry_to(fleet.site.floor.neighbours[slot][0])
    fleet.world.put_robot("a", fleet.body("a"))
    fleet.run_for(3)
    fleet.world.put_shelf("found", slot)
    fleet.manager.locate("found", slot, fleet.now)
    fleet.run_for(3)
    fleet.manager.set_paused(False)
    assert fleet.finish(request) == ["done"] and fleet.records_are_true()


def test_a_cancel_during_a_pause_ends_the_request_before_the_robot_acts(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 0)})
    request = fleet.ask("store", "N")
    fleet.run_for(2)
    fleet.manager.set_paused(True)
    fleet.run_for(2)
    fleet.manager.cancel(request, fleet.now)
    fleet.run_for(3)
    assert fleet.request(request).state.value == "cancelled"


def test_a_request_whose_robot_falls_silent_in_mid_lift_says_so(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 3), "b": (0, 1)}, BACK_ROW, model="kiva")
    request = fleet.ask("deliver", "S4")
    fleet.run_until(lambda: fleet.newest_command["a"].released == 2)
    fleet.cut_off.add("a")
    fleet.run_for(8)
    assert "robot a is silent" in fleet.request(request).reason


def test_a_shelf_in_constant_demand_does_not_run_its_robot_flat(tmp_path):
    rows = ["P........C", *HALL[1:]]
    fleet = WatchedFleet(
        tmp_path, rows, {"a": (4, 2)}, {"hot": (8, 4)}, battery=HUNGRY, charges={"a": 0.4}
    )
    for _ in range(20):
        request = fleet.ask("present", "hot")
        fleet.run_until(lambda request=request: fleet.request(request).ended)
        fleet.run_for(3)
        assert fleet.manager.robots["a"].charge > HUNGRY.reserve


def test_a_robot_charges_beyond_the_usual_level_for_a_job_that_needs_it(tmp_path):
    rows = ["PC" + "." * 8, "." * 10]
    battery = BatterySettings(0.002, 0.029, 0.0, charge_per_second=0.02)
    shelves = {"shelter": (2, 1), "far": (9, 0)}
    fleet = WatchedFleet(
        tmp_path, rows, {"a": (2, 1)}, shelves, battery=battery, charges={"a": 0.91}
    )
    assert fleet.finish(fleet.ask("deliver", "far")) == ["done"]


def test_without_chargers_a_low_robot_still_takes_the_jobs_that_it_can_cover(tmp_path):
    shelves = {"far": (5, 4), "near": (1, 1)}
    fleet = WatchedFleet(
        tmp_path, HALL, {"a": (1, 0)}, shelves, battery=HUNGRY, charges={"a": 0.15}
    )
    far = fleet.ask("deliver", "far")
    fleet.run_for(3)
    assert fleet.finish(fleet.ask("deliver", "near")) == ["done"]
    assert "charge" in fleet.request(far).reason


def test_without_chargers_a_job_passes_from_the_nearest_robot_to_one_that_covers_it(tmp_path):
    robots = {"low": (5, 3), "full": (0, 1)}
    fleet = WatchedFleet(tmp_path, HALL, robots, BACK_ROW, battery=HUNGRY, charges={"low": 0.11})
    assert fleet.finish(fleet.ask("deliver", "S5")) == ["done"]


def test_a_robot_with_a_broken_lift_does_not_fail_requests_that_another_can_serve(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"broken": (5, 3), "sound": (0, 1)}, BACK_ROW)
    request = fleet.ask("deliver", "S5")

    def has_ended():
        fleet.body("broken").inject("lift-failed", fleet.now)
        return fleet.request(request).ended

    fleet.run_until(has_ended)
    assert fleet.request(request).state.value == "done"


def test_a_low_robot_that_is_shut_in_does_not_take_the_charger_from_another(tmp_path):
    rows = ["P........C", *HALL[1:]]
    robots = {"in": (0, 4), "out": (9, 1)}
    fleet = WatchedFleet(tmp_path, rows, robots, battery=HUNGRY, charges={"out": 0.25})
    close(fleet, (0, 3), (1, 4))
    fleet.body("in").charge = 0.2
    assert fleet.run_until(lambda: fleet.manager.robots["out"].charge > 0.99) < 60


def test_a_store_into_a_full_warehouse_is_refused_although_a_cell_is_closed(tmp_path):
    fleet = WatchedFleet(tmp_path, ["P--", ".-."], {"a": (1, 0)}, {"A": (0, 1), "B": (2, 1)})
    close(fleet, (2, 0))
    request = fleet.ask("store", "N")
    assert fleet.finish(request) == ["failed"]
    assert fleet.request(request).reason == "the warehouse is full"


def test_a_new_planner_keeps_a_slot_for_the_shelf_on_a_silent_robot(tmp_path):
    rows = ["P--------P", "----------", "@.@@@@@@@@"]
    fleet = WatchedFleet(
        tmp_path, rows, {"a": (1, 2), "b": (0, 1)}, {"S": (1, 2)}, picking=PickingSettings(False)
    )
    visit = fleet.ask("present", "S", cell=fleet.cell((9, 0)))
    fleet.run_until(fleet.manager.picks)
    fleet.cut_off.add("a")
    restart_planner(fleet)
    fleet.run_for(8)
    store = fleet.ask("store", "N")
    fleet.run_for(20)
    fleet.cut_off.clear()
    fleet.run_for(8)
    fleet.manager.confirm(fleet.now, visit)
    assert fleet.finish(visit, store) == ["done", "failed"]


def test_a_loaded_robot_is_not_barred_from_the_zone_that_it_alone_fills(tmp_path):
    rows = ["P----", "-----", *["@...@"] * 4]
    zoned = StorageSettings("zoned", "anarchy", 9, robots_per_zone=1)
    fleet = WatchedFleet(tmp_path, rows, {"a": (1, 0)}, storage=zoned)
    request = fleet.ask("store", "N")
    fleet.run_until(lambda: fleet.place("a")[1] == 2 and fleet.body("a").load)
    close(fleet, fleet.site.floor.xy(fleet.newest_command["a"].steps[-1].cell))
    assert fleet.finish(request) == ["done"]


def test_a_shelf_left_on_a_highway_does_not_cut_off_the_zones_behind_it(tmp_path):
    rows = ["P-.--", "--.-.", "@..--"]
    zoned = StorageSettings("zoned", "anarchy", 9)
    fleet = WatchedFleet(tmp_path, rows, {"a": (4, 2)}, storage=zoned)
    for shelf, place in (("stray", (2, 0)), ("other", (2, 1)), ("behind", (4, 1))):
        fleet.world.put_shelf(shelf, fleet.cell(place))
        fleet.manager.locate(shelf, fleet.cell(place), fleet.now)
    assert fleet.finish(fleet.ask("deliver", "behind")) == ["done"]


def test_a_lift_that_takes_long_by_design_is_no_stall(tmp_path):
    slow = MotionSettings("kiva", lift_seconds=15)
    fleet = WatchedFleet(tmp_path, HALL, {"a": (4, 4)}, BACK_ROW, motion=slow)
    request = fleet.ask("deliver", "S4")
    while not fleet.body("a").load:
        fleet.step()
        assert not fleet.alarm_subjects()
    assert fleet.finish(request) == ["done"]


def test_a_shelf_written_off_on_its_way_to_a_better_slot_is_left_alone(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (1, 4)}, {"shelter": (1, 4), "S": (9, 4)})
    policy = fleet.planners[0].planner._layout.policy
    policy.relocations = lambda free, _: [Relocation("S", fleet.cell((3, 0)), 99)] * ("S" in free)
    fleet.run_until(lambda: any(step.shelf for step in fleet.newest_command["a"].steps))
    fleet.manager.write_off("S", fleet.now)
    fleet.run_for(3)
    assert not any(step.shelf for step in fleet.newest_command["a"].steps)


def test_nothing_more_is_released_to_a_robot_once_it_is_silent(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (0, 2)})
    fleet.send("a", (9, 2))
    fleet.run_until(lambda: fleet.place("a") == (3, 2))
    planner, ledger = fleet.planners[0].planner, fleet.manager.ledger(fleet.now, whole=True)
    planner._timetable.renew_allowances(3)  # as if another robot had held it back until now
    silent = ledger.controls._replace(silent=frozenset("a"))
    planner.observe(ledger._replace(revision=ledger.revision + 1, controls=silent), fleet.now)
    (command,) = planner.commands(fleet.now)
    assert command.released == fleet.newest_command["a"].released


def test_requests_say_why_when_a_person_holds_the_only_robot(tmp_path):
    fleet = WatchedFleet(tmp_path, HALL, {"a": (0, 4)}, BACK_ROW)
    fleet.manager.set_people([fleet.cell((0, 3))])
    requests = fleet.ask("deliver", "S9"), fleet.send("a", (5, 0))
    fleet.run_for(3)
    assert all("held for a person" in fleet.request(request).reason for request in requests)
    fleet.manager.set_people([])
    assert fleet.finish(*requests) == ["done", "done"]


def test_a_request_says_why_when_its_robot_cannot_get_past_another(tmp_path):
    fleet = WatchedFleet(tmp_path, ["P....", "@@@.@"], {"a": (1, 0), "b": (4, 0)})
    close(fleet, (3, 1))
    request = fleet.send("a", (4, 0))
    fleet.run_for(15)
    assert fleet.request(request).reason == "robot a finds no way past other robots"
    fleet.manager.open_cells([fleet.cell((3, 1))])
    fleet.run_until(lambda: not fleet.request(request).reason)
    assert not fleet.request(request).ended and fleet.finish(request) == ["done"]


def test_a_joint_plan_does_not_lead_a_robot_back_onto_the_closed_cell_that_it_left(tmp_path):
    for seed in range(25):
        chance, folder = random.Random(seed), tmp_path / str(seed)
        folder.mkdir()
        places = [(x, y) for x in range(4) for y in range(2)]
        robots = dict(zip("abcd", chance.sample(places, 4), strict=True))
        fleet = WatchedFleet(
            folder, ["P...", "...."], robots, planner=PlannerSettings("lacam"), seed=seed
        )
        shut = fleet.place("a")
        close(fleet, shut)
        places.remove(shut)
        for robot, goal in zip("abc", chance.sample(places, 3), strict=True):
            fleet.send(robot, goal)
        fleet.run_for(1)
        route = [step.cell for step in fleet.newest_command["a"].steps]
        assert fleet.cell(shut) not in route


def test_a_slot_that_only_a_wrong_record_made_harmless_is_given_up(tmp_path):
    rows = ["P------.------P", *["-@@@@@@@@@@@@@-"] * 3, "-------..------", "@@@@@@@@@@@@@@."]
    shelves = {"top": (7, 0), "corner": (14, 5)}
    fleet = WatchedFleet(tmp_path, rows, {"a": (14, 5)}, shelves)
    fleet.manager.locate("phantom", fleet.cell((7, 4)), fleet.now)
    request = fleet.ask("store", "N")
    fleet.run_until(lambda: fleet.request(request).robot)
    assert fleet.newest_command["a"].steps[-1].cell == fleet.cell((8, 4))
    fleet.manager.write_off("phantom", fleet.now)
    assert fleet.finish(request) == ["failed"]


def test_a_robot_arrives_although_each_new_joint_plan_begins_with_a_detour(tmp_path, monkeypatch):
    solve = mapf.solve

    def solve_with_detour(problem, *arguments, **options):
        solution = solve(problem, *arguments, **options)
        traveller, *others = map(list, solution.paths)
        here, aside = traveller[0], traveller[0] ^ 1
        paths = [[here, aside] * 4 + traveller, *others]
        return replace(solution, paths=paths)

    rows = ["P.....", "@@@@@.", "......"]
    fleet = WatchedFleet(
        tmp_path, rows, {"a": (0, 0), "b": (0, 2)}, planner=PlannerSettings("lacam")
    )
    monkeypatch.setattr(mapf, "solve", solve_with_detour)
    request = fleet.send("a", (4, 0))

    def has_arrived():
        if not fleet.manager.has_errand("b"):
            fleet.send("b", (1 - fleet.place("b")[0], 2))
        return fleet.request(request).ended

    fleet.run_until(has_arrived)
    assert fleet.request(request).state.value == "done"
