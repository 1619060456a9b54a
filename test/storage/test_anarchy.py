import numpy as np
import pytest
from support.layouts import fill, floor_of, is_connected, policy_of, travel_from

from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.sim.experiment.thesis import published


def spare_cells(floor, shelves):
    occupied = {*shelves, *floor.pickers}
    free = set(np.flatnonzero(floor.storable).tolist()) - occupied
    return {cell for cell in free if is_connected(floor, occupied | {cell})}


@pytest.mark.parametrize("size", [7, 8, 9, 10, 15, 20, 25])
def test_it_stores_nearly_as_many_shelves_as_in_the_thesis(size):
    floor = thesis_floor(size, size)
    travel = travel_from(floor)
    ours = np.mean([len(fill(policy_of(floor, "anarchy", seed), travel)) for seed in range(10)])
    theirs = np.mean([published(size, "anarchy", robots).shelves for robots in range(1, 7)])
    assert ours >= 0.95 * theirs


def test_each_shelf_goes_to_the_most_enclosed_spare_cell():
    floor = thesis_floor(9, 9)
    policy, travel, shelves = policy_of(floor, "anarchy"), travel_from(floor), set()
    while (slot := policy.choose(travel, "S")) is not None:
        critical = policy.kept_clear
        ranks = {
            cell: (
                sum(other not in shelves for other in floor.neighbours[cell]),
                -sum(critical[other] for other in floor.neighbours[cell]),
                travel[cell],
            )
            for cell in spare_cells(floor, shelves)
        }
        assert ranks[slot] == min(ranks.values())
        policy.take(slot)
        shelves.add(slot)
    assert len(shelves) > 35


def test_a_critical_group_with_one_free_neighbour_makes_it_critical():
    floor = floor_of("....P")
    policy = policy_of(floor, "anarchy")
    policy.take(0)
    only_cell_1 = np.array([np.inf, 0, np.inf, np.inf, np.inf], dtype=np.float32)
    assert policy.choose(only_cell_1, "S") is None
    assert policy.kept_clear.tolist() == [False, True, True, True, False]
    policy.free(0)
    assert policy.kept_clear.tolist() == [False, False, True, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_after_removals_it_is_full_only_when_no_cell_can_be_spared(seed):
    floor = thesis_floor(10, 10)
    policy, travel = policy_of(floor, "anarchy", seed), travel_from(floor)
    random = np.random.default_rng(seed)
    shelves = fill(policy, travel)
    for _ in range(8):
        random.shuffle(shelves)
        for cell in shelves[:6]:
            policy.free(cell)
        shelves = shelves[6:] + fill(policy, travel)
        assert not spare_cells(floor, shelves)


def test_the_seed_decides_the_remaining_ties():
    floor = thesis_floor(15, 15)
    travel = np.zeros(floor.size, dtype=np.float32)
    first, again, other = (fill(policy_of(floor, "anarchy", seed), travel) for seed in (1, 1, 2))
    assert first == again
    assert set(first) != set(other)
