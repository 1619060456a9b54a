"""The policies under the real planner."""

from collections import Counter
from dataclasses import replace

import pytest
from support.data import check_trace
from support.layouts import policy_of, travel_from

from warehouse_fleet.inventory.requests import Ask, RequestKind
from warehouse_fleet.sim.run import Simulation, simulate
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import StorageSettings


def cells(simulation):
    return {shelf.shelf: shelf.cell for shelf in simulation.manager.shelves() if not shelf.robot}


def serve(simulation, asks):
    for ask in asks:
        simulation.manager.submit(ask, simulation.now)
    for _ in range(2000):
        if not simulation.manager.requests():
            return
        simulation.step()
    pytest.fail("requests stay open")


def test_adaptive_stores_more_than_aisles_in_no_more_ticks_for_each(tmp_path):
    fixed = simulate(build_site(rows=15, cols=15, storage="aisles"))
    ours = simulate(build_site(rows=15, cols=15), trace=tmp_path / "trace")
    assert ours.finished
    assert ours.items_stored >= 1.07 * fixed.items_stored
    assert ours.makespan / ours.items_stored <= 1.05 * fixed.makespan / fixed.items_stored
    assert check_trace(tmp_path / "trace")["peak_stored"] == ours.items_stored


def test_adaptive_serves_skewed_demand_faster_than_aisles(tmp_path):
    orders = {"rows": 15, "cols": 15, "robots": 3, "workload": "orders", "items": 70, "ticks": 1500}
    fixed = simulate(build_site(**orders, storage="aisles"))
    ours = simulate(build_site(**orders), trace=tmp_path / "trace")
    assert ours.requests_done > 1.1 * fixed.requests_done
    assert check_trace(tmp_path / "trace")["events"]["present"] >= ours.requests_done


def test_idle_robots_make_room_near_the_pickers_and_then_rest(tmp_path):
    site = build_site(rows=15, cols=15, robots=3, workload="none")
    simulation = Simulation(site, trace=tmp_path / "trace")
    serve(simulation, [Ask(RequestKind.STORE)] * 90)
    distance = travel_from(site.floor)
    before = cells(simulation)
    wanted = sorted(before, key=lambda shelf: distance[before[shelf]])[-4:]
    for _ in range(10):
        serve(simulation, [Ask(RequestKind.PRESENT, shelf) for shelf in wanted])
    for _ in range(300):
        simulation.step()
    after, moves = cells(simulation), simulation.metrics.recorder.moves
    assert all(distance[after[shelf]] <= 3 < distance[before[shelf]] for shelf in wanted)
    assert any(after[shelf] != before[shelf] for shelf in before.keys() - wanted)
    for _ in range(50):
        simulation.step()
    assert simulation.metrics.recorder.moves == moves
    simulation.metrics.close()
    assert check_trace(tmp_path / "trace")["left"] == 90


@pytest.mark.parametrize("zone_policy", ["anarchy", "adaptive"])
@pytest.mark.parametrize("limit", [1, 2])
def test_a_zone_holds_no_more_loaded_robots_than_its_limit(zone_policy, limit, tmp_path):
    site = build_site(rows=16, cols=16, robots=10)
    site = replace(site, storage=StorageSettings("zoned", zone_policy, 7, limit))
    zones = policy_of(site.floor, "zoned", zone_policy="anarchy", zone_size=7).zones
    most = Counter()

    def count(simulation):
        nonlocal most
        most |= Counter(zones[r.cell] for r in simulation.manager.robots.values() if r.load)

    assert simulate(site, trace=tmp_path / "trace", on_tick=count).finished
    assert max(robots for zone, robots in most.items() if zone >= 0) == limit
    assert check_trace(tmp_path / "trace")["left"] == 0
