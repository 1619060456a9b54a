"""Situations in which users of other fleet managers have reported trouble."""

import pytest

from warehouse_fleet.inventory.requests import RequestState
from warehouse_fleet.robots.simulated import Body
from warehouse_fleet.site.settings import BatterySettings

HALL = ("---P-----", "---------", ".........", ".........", ".........")
CHARGING_HALL = ("---P----C", *HALL[1:])
SHELVES = {"A": (0, 4), "B": (8, 4), "C": (4, 4)}


def test_two_robots_swap_places_hundreds_of_times(make_fleet):
    ends = [(0, 0), (3, 0)]
    fleet = make_fleet(("----", "@-@@"), dict(zip("ab", ends, strict=True)))
    durations = []
    for _ in range(200 if fleet.site.motion.model == "unit" else 20):
        ends.reverse()
        start = fleet.now
        assert fleet.finish(fleet.send("a", ends[0]), fleet.send("b", ends[1])) == ["done"] * 2
        durations.append(fleet.now - start)
    assert max(durations) <= 3 * min(durations)


def test_simultaneous_arrival_at_a_crossing_is_settled_at_once(make_fleet):
    crossing = ("@@@-@@@",) * 3 + ("-------",) + ("@@@-@@@",) * 3
    fleet = make_fleet(crossing, {"a": (0, 3), "b": (3, 0)})
    requests = fleet.send("a", (6, 3)), fleet.send("b", (3, 6))
    first = fleet.run_until(lambda: any(fleet.request(r).ended for r in requests))
    second = fleet.run_until(lambda: all(fleet.request(r).ended for r in requests))
    assert first < 10
    assert second < 5
    assert (fleet.place("a"), fleet.place("b")) == ((6, 3), (3, 6))


def test_idle_robot_in_a_lane_moves_aside(make_fleet):
    fleet = make_fleet(("-------", "@@@@@-@"), {"busy": (0, 0), "idle": (3, 0)})
    assert fleet.finish(fleet.send("busy", (6, 0))) == ["done"]
    assert fleet.place("busy") == (6, 0)


def test_robot_taken_out_for_repair_hands_over_its_job_and_comes_back(make_fleet):
    fleet = make_fleet(HALL, {"near": (0, 0), "far": (8, 0)}, SHELVES)
    request = fleet.ask("deliver", "A")
    fleet.run_until(lambda: fleet.request(request).robot == "near")
    fleet.kill_robot("near")
    fleet.world.take_robot("near")
    fleet.manager.retire("near", fleet.now)
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).robot == "far"

    fleet.manager.reinstate("near")
    fleet.start_robot("near", Body(fleet.cell((8, 3))))
    fleet.run_for(3)
    request = fleet.ask("deliver", "B")
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).robot == "near"


def test_cell_closed_on_a_live_route_is_driven_around(make_fleet):
    fleet = make_fleet(("-" * 12,) * 2, {"a": (0, 0)})
    request = fleet.send("a", (11, 0))
    fleet.run_until(lambda: fleet.place("a") == (1, 0))
    fleet.manager.close_cells([fleet.cell((9, 0))])
    visited = set()
    fleet.run_until(lambda: visited.add(fleet.place("a")) or fleet.request(request).ended)
    assert (9, 1) in visited
    assert (9, 0) not in visited
    assert fleet.place("a") == (11, 0)


def test_cell_closed_as_a_robot_enters_it_lets_the_robot_out(make_fleet):
    fleet = make_fleet(("-" * 8,) * 2, {"a": (0, 0)})
    request, entered = fleet.send("a", (7, 0)), fleet.cell((3, 0))
    fleet.run_until(lambda: entered in fleet.body("a").footprint)
    fleet.manager.close_cells([entered])
    assert fleet.finish(request) == ["done"]
    assert fleet.place("a") == (7, 0)


def test_unreachable_shelf_fails_one_request_with_a_reason(make_fleet):
    shelves = {"walled in": (0, 4), "above": (0, 3), "beside": (1, 4), "free": (8, 4)}
    fleet = make_fleet(HALL, {"a": (5, 1)}, shelves)
    hopeless, sound = fleet.ask("deliver", "walled in"), fleet.ask("deliver", "free")
    assert fleet.finish(hopeless, sound) == ["failed", "done"]
    assert "[0, 4]" in fleet.request(hopeless).reason


def test_run_of_small_jobs_never_flattens_a_battery_that_drains_faster_than_modelled(make_fleet):
    battery = BatterySettings(0.002, 0.004, 0.0001, 0.02, drain_factor=1.3)
    fleet = make_fleet(CHARGING_HALL, {"a": (5, 1)}, SHELVES, battery=battery, charges={"a": 0.5})
    charges = []
    for shelf in "ABC" * 4:
        request = fleet.ask("present", shelf)
        fleet.run_until(
            lambda r=request: charges.append(fleet.body("a").charge) or fleet.request(r).ended
        )
    assert fleet.manager.totals.done == 12
    assert min(charges) >= battery.reserve
    assert max(charges) >= battery.charge_to


@pytest.mark.parametrize(("charge", "worker"), [(0.25, "idle"), (0.6, "idle"), (0.85, "charging")])
def test_work_goes_to_an_idle_robot_while_a_nearer_one_has_long_to_charge(
    make_fleet, charge, worker
):
    robots = {"charging": (8, 0), "idle": (0, 0)}
    fleet = make_fleet(CHARGING_HALL, robots, SHELVES, charges={"charging": charge})
    fleet.run_until(lambda: fleet.body("charging").charging)
    request = fleet.ask("deliver", "B")
    assert fleet.finish(request) == ["done"]
    assert fleet.request(request).robot == worker


def test_controller_killed_with_shelves_lifted_loses_and_repeats_nothing(make_fleet):
    fleet = make_fleet(HALL, {"a": (0, 3), "b": (8, 3), "c": (3, 1)}, SHELVES)
    requests = fleet.ask("deliver", "A"), fleet.ask("present", "B"), fleet.ask("store", "new")
    fleet.run_until(lambda: all(body.load for body in fleet.world.bodies.values()))
    fleet.kill_manager()
    fleet.planners.clear()
    fleet.run_for(10)
    fleet.start_manager()
    fleet.start_planner()
    assert fleet.finish(*requests) == ["done"] * 3
    assert (fleet.world.delivered, fleet.world.received) == (["A"], ["new"])
    assert fleet.manager.totals.ended == 3
    assert fleet.records_are_true()


@pytest.mark.parametrize(
    ("kind", "phase"),
    [
        ("deliver", "waiting"),
        ("deliver", "assigned"),
        ("deliver", "carrying"),
        ("present", "carrying"),
        ("present", "at_picker"),
    ],
)
def test_cancel_in_any_phase_leaves_the_shelf_in_storage(make_fleet, kind, phase):
    fleet = make_fleet(HALL, {"a": (5, 1)}, SHELVES)
    request = fleet.ask(kind, "A")
    fleet.run_until(lambda: fleet.request(request).state is RequestState(phase))
    fleet.manager.cancel(request, fleet.now)
    assert fleet.finish(request) == ["cancelled"]
    assert sorted(fleet.world.standing.values()) == ["A", "B", "C"]
    assert fleet.records_are_true()
