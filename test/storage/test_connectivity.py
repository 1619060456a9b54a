"""Every policy against a brute-force check of definition 2.1."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.layouts import fill, floor_of, is_connected, policy_of, random_floors, travel_from

from warehouse_fleet._kernel import storage as kernel
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.storage import POLICIES


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


@examples(150)
@given(random_floors(), st.integers(0, 2**32))
def test_the_quick_test_agrees_with_brute_force_through_stores_and_removals(floor, seed):
    random = np.random.default_rng(seed)
    policy, shelves = policy_of(floor, "anarchy"), set()
    cells = np.flatnonzero(floor.drivable)
    for cell in random.choice(cells, 4 * cells.size).tolist():
        if cell not in shelves:
            assert policy.can_take(cell) == is_connected(floor, shelves | {cell})
            if policy.can_take(cell):
                policy.take(cell)
                shelves.add(cell)
        elif random.random() < 0.3:
            policy.free(cell)
            shelves.remove(cell)


@pytest.mark.parametrize("name", POLICIES)
@examples(25)
@given(floor=random_floors(), seed=st.integers(0, 2**32))
def test_stores_visits_moves_and_removals_keep_the_warehouse_connected(name, floor, seed):
    random = np.random.default_rng(seed)
    policy, standing = policy_of(floor, name, seed, zone_size=3), {}

    def put(shelf, slot, home=None):
        assert floor.storable[slot]
        assert is_connected(floor, {*standing.values(), slot})
        if slot != home:
            assert slot not in standing.values()
            policy.take(slot)
            if home is not None:
                policy.free(home)
        standing[shelf] = slot

    for step in range(3 * floor.size):
        travel = random.integers(0, 9, floor.size).astype(np.float32)
        travel[random.random(floor.size) < 0.1] = np.inf
        action = random.choice(["store", "remove", "visit", "move"], p=[0.5, 0.15, 0.3, 0.05])
        if action == "store":
            if (slot := policy.choose(travel, f"S{step}")) is not None:
                assert np.isfinite(travel[slot])
                put(f"S{step}", slot)
        elif standing:
            shelf = list(standing)[int(len(standing) * random.random() ** 3)]
            if action == "remove":
                policy.free(standing.pop(shelf))
            elif action == "visit":
                policy.note_requests(shelf, 3)
                slot = policy.rehome(travel, shelf, standing[shelf])
                assert slot == standing[shelf] or np.isfinite(travel[slot])
                put(shelf, slot, standing[shelf])
            else:
                for move in policy.relocations(dict(standing), 3):
                    put(move.shelf, move.slot, standing[move.shelf])
        assert not policy.kept_clear[list(standing.values())].any()


@pytest.mark.parametrize("name", POLICIES)
@examples(10)
@given(floor=random_floors(), seed=st.integers(0, 2**32))
def test_shelves_found_off_the_layout_are_never_walled_in(name, floor, seed):
    policy, shelves = policy_of(floor, name, zone_size=3), set()
    for cell in np.random.default_rng(seed).permutation(np.flatnonzero(floor.storable))[::4]:
        if is_connected(floor, shelves | {int(cell)}):
            policy.take(int(cell))
            shelves.add(int(cell))
    assert is_connected(floor, shelves | set(fill(policy, travel_from(floor))))


@pytest.mark.parametrize("name", POLICIES)
def test_a_layout_that_is_already_cut_gets_no_worse(name):
    floor = thesis_floor(8, 8)
    policy = policy_of(floor, name)
    # A shelf walled in at one corner, a free cell cut off at another, and a shelf on a lane.
    found = [floor.cell(*xy) for xy in [(0, 0), (1, 0), (0, 1), (7, 6), (6, 7), (3, 1)]]
    for cell in found:
        policy.take(cell)
    stored = fill(policy, travel_from(floor))
    assert len(stored) > 10
    assert is_connected(floor, {*stored, *found[2:4], found[5]})


@pytest.mark.parametrize("name", POLICIES)
def test_a_shelf_found_on_a_lane_does_not_go_back_there_and_none_follows_it(name):
    floor = thesis_floor(8, 8)
    policy, travel = policy_of(floor, name), travel_from(floor)
    lane, other_lane = floor.cell(3, 1), floor.cell(3, 6)
    policy.take(lane)
    policy.take(other_lane)
    slot = policy.rehome(travel, "S", lane)
    policy.take(slot)
    policy.free(lane)
    assert floor.storable[[slot, *fill(policy, travel)]].all()


@pytest.mark.parametrize("name", POLICIES)
def test_no_way_leads_through_a_picker_or_charger(name):
    floor = floor_of("...P... ....... C...... ...P... ....... ......C")
    shelves = fill(policy_of(floor, name), travel_from(floor))
    assert shelves
    assert is_connected(floor, {*shelves, *floor.pickers, *floor.chargers})


@pytest.mark.parametrize("name", POLICIES)
def test_cells_that_no_picker_reaches_get_no_shelf(name):
    travel = np.zeros(40, dtype=np.float32)
    walled = floor_of("P.....@... ......@... ......@... ......@...")
    assert {walled.xy(cell)[0] for cell in fill(policy_of(walled, name), travel)} <= set(range(6))
    assert fill(policy_of(floor_of(".......... " * 4), name), travel) == []


def test_unknown_names_are_refused():
    floor = thesis_floor(7, 7)
    with pytest.raises(InputError, match="unknown storage 'heap'"):
        policy_of(floor, "heap")
    with pytest.raises(InputError, match="not 'zoned'"):
        policy_of(floor, "zoned", zone_policy="zoned")
    with pytest.raises(InputError, match="zone_size"):
        policy_of(floor, "zoned", zone_size=0)


def test_the_kernel_checks_its_arguments():
    flags = np.ones(6, dtype=bool)
    with pytest.raises(ValueError, match="whole rows"):
        kernel.FreeSpace(4, flags)
    space = kernel.FreeSpace(3, flags)
    with pytest.raises(IndexError):
        space.take(6)
    with pytest.raises(ValueError, match="one value per cell"):
        kernel.anneal(space, flags[:5], flags, np.zeros(6, np.int32), 0.1, 1.0, 0.1, 100, 0)
