import numpy as np
import pytest
from support.layouts import fill, floor_of, is_connected, loaded_distances, policy_of, travel_from

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.storage import ZONE_POLICIES

FLOORS = {
    "open": thesis_floor(18, 18),
    "pillars": generate_floor(20, 26, pillars=14, chargers=3, seed=2),
    "two rooms": floor_of("P.......@........ " + "........@........ " * 7 + "................."),
}


@pytest.mark.parametrize("name", FLOORS)
def test_highways_join_all_zones_and_stations(name):
    floor = FLOORS[name]
    zones = policy_of(floor, "zoned", zone_policy="anarchy", zone_size=6).zones
    in_zones = set(np.flatnonzero(zones >= 0).tolist())
    reached = loaded_distances(floor, in_zones, floor.pickers[:1])
    assert set(np.flatnonzero(floor.drivable & (zones < 0)).tolist()) <= set(reached)
    assert {zones[cell] for cell in reached} == set(range(-1, zones.max() + 1))
    assert zones.max() >= 1
    assert np.bincount(zones[zones >= 0]).max() <= 9 * 9


@pytest.mark.parametrize("zone_policy", ZONE_POLICIES)
def test_shelves_stand_only_in_zones(zone_policy):
    floor = FLOORS["open"]
    policy = policy_of(floor, "zoned", zone_policy=zone_policy, zone_size=8)
    shelves = fill(policy, travel_from(floor))
    assert (policy.zones[shelves] >= 0).all()
    assert len(shelves) > 0.55 * np.count_nonzero(policy.zones >= 0)
    assert is_connected(floor, set(shelves))


def test_the_zones_that_a_floor_has_are_kept():
    floor = generate_floor(40, 56, zones=6)
    zones = policy_of(floor, "zoned", zone_policy="anarchy").zones
    assert zones.max() + 1 == 6
    assert np.array_equal(zones >= 0, floor.storable)
