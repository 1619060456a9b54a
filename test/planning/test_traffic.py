"""Work advances on crowded floors, with every solver and without any budget for improvement."""

from dataclasses import replace

import pytest

from warehouse_fleet import mapf
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.planning import routing
from warehouse_fleet.sim.run import Simulation, simulate
from warehouse_fleet.site import build_site


def with_planner(site, **settings):
    return replace(site, planner=replace(site.planner, **settings))


def watch_solvers(monkeypatch):
    """The solvers that found a joint plan, as they do."""
    found, solve = [], mapf.solve

    def watched(problem, solver, **options):
        solution = solve(problem, solver, **options)
        found.extend([solver] * solution.found)
        return solution

    monkeypatch.setattr(mapf, "solve", watched)
    return found


@pytest.mark.parametrize("motion", ["unit", "kiva"])
@pytest.mark.parametrize("solver", [name for name in mapf.SOLVERS if name != "cbs"])
def test_the_configured_solver_plans_the_warehouse(solver, motion, monkeypatch):
    found = watch_solvers(monkeypatch)
    site = build_site(rows=7, cols=7, robots=3, items=6, storage="anarchy", motion=motion)
    results = simulate(with_planner(site, solver=solver, effort=0.05))
    assert results.finished
    assert results.items_delivered == 6
    assert found.count(solver) >= 12


@pytest.mark.parametrize("motion", ["unit", "kiva"])
@pytest.mark.parametrize("seed", range(2))
def test_a_full_maze_with_many_robots_keeps_serving_every_request(seed, motion):
    site = build_site(
        rows=10, cols=10, robots=25, storage="anarchy", workload="orders", skew=0, motion=motion
    )
    fleet = Simulation(replace(site, seed=seed))
    for _ in range(20):
        fleet.step()
    early = {request.id for request in fleet.manager.requests()}
    assert len(early) >= 40
    while early & {request.id for request in fleet.manager.requests()}:
        assert fleet.tick < 3000
        fleet.step()


def test_a_joint_plan_frees_robots_that_no_single_route_can(monkeypatch):
    monkeypatch.setattr(
        routing.Routing, "move_aside", lambda _, robots, *__: next(iter(robots), None)
    )
    found = watch_solvers(monkeypatch)
    floor = Floor((".......", "@@@.@@@", "@@@.@@@"))
    results = simulate(build_site(floor=floor, robots=2, workload="errands", ticks=300))
    assert results.requests_done > 20
    assert "lacam" in found


def test_negotiation_shortens_the_work():
    def goals(effort):
        site = build_site(rows=12, cols=12, robots=40, workload="errands", ticks=100)
        return simulate(with_planner(site, effort=effort)).requests_done

    assert goals(2.0) > goals(0.001)


def test_a_planner_that_is_always_out_of_time_still_finishes():
    fleet = Simulation(build_site(rows=8, cols=8, robots=4, items=10, storage="anarchy"))
    plan = fleet.planner.plan
    fleet.planner.plan = lambda now: plan(now, lambda: True)
    assert fleet.run().finished


def test_no_zone_is_the_target_of_more_robots_than_it_allows():
    site = build_site(rows=16, cols=16, robots=12, storage="zoned", workload="orders", items=60)
    fleet = Simulation(
        replace(
            site,
            storage=replace(site.storage, robots_per_zone=2, zone_size=6, zone_policy="anarchy"),
        )
    )
    zones = fleet.planner._layout.policy.zones
    fullest = 0
    for _ in range(200):
        fleet.step()
        tasks = [member.task for member in fleet.planner._roster.members.values() if member.task]
        targets = [z for task in tasks for z in {zones[stop.cell] for stop in task.stops} if z >= 0]
        fullest = max([fullest, *map(targets.count, targets)])
    assert fullest == 2
