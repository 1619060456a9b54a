import pytest

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.robots.simulated import Body, simulated_driver
from warehouse_fleet.sim.faults.schedule import run_schedule
from warehouse_fleet.sim.faults.tampering import release_too_early
from warehouse_fleet.sim.faults.world import Violation, World
from warehouse_fleet.site.settings import Site


@pytest.mark.parametrize("seed", range(30))
def test_fleet_keeps_every_promise_through_a_schedule_of_faults(seed):
    verdict = run_schedule(seed)
    assert verdict.violation == ""
    assert verdict.tally["requests done"] > 0


def test_one_seed_gives_one_verdict():
    assert run_schedule(1) == run_schedule(1)


def test_breaking_the_release_rule_ends_in_a_collision():
    verdicts = (run_schedule(seed, release_too_early) for seed in range(20))
    assert any(verdict.violation.startswith("collision") for verdict in verdicts)


def test_manager_that_forgets_its_requests_is_caught(monkeypatch):
    monkeypatch.setattr(ItemManager, "request", lambda manager, request: None)
    assert "acknowledged and then forgotten" in run_schedule(1).violation


@pytest.mark.parametrize(
    ("cell", "load", "standing", "complaint"),
    [
        (3, "A", {3: "B"}, "hit shelf B"),
        (1, "", {3: "B"}, "A lost or doubled"),
        (1, "", {1: "A", 3: "B"}, "cut the warehouse"),
    ],
)
def test_judge_objects_to_what_a_body_should_not_do(cell, load, standing, complaint):
    site = Site(Floor(("P...",)), ())
    world, body = World(site.floor, {"A": 2, "B": 3}), simulated_driver(site, Body(2, load="A"))
    world.put_robot("r", body)
    body.true_cell, body.load, world.standing = cell, load, standing
    with pytest.raises(Violation, match=complaint):
        world.judge()
