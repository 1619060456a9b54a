import numpy as np
import pytest
from support.data import data_folder
from support.layouts import fill, floor_of, is_connected, loaded_distances, policy_of, travel_from

from warehouse_fleet.floor import read_floor
from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.storage.search import LayoutSearch

FLOOR = thesis_floor(15, 15)
TRAVEL = travel_from(FLOOR)


class Warehouse:
    """A part-full floor whose requests are served at once."""

    def __init__(self, shelves=80):
        self.policy = policy_of(FLOOR, "adaptive")
        self.cells = {f"S{i}": cell for i, cell in enumerate(fill(self.policy, TRAVEL, shelves))}
        self.random = np.random.default_rng(0)

    def requests(self, count, skew):
        """Requests under a new ranking of the shelves."""
        weights = np.arange(1.0, len(self.cells) + 1) ** -skew
        ranking = self.random.permutation(list(self.cells))
        return self.random.choice(ranking, count, p=weights / weights.sum()).tolist()

    def serve(self, requests):
        """The distance at which each request found its shelf."""
        distances = []
        for shelf in requests:
            distances.append(TRAVEL[self.cells[shelf]])
            self.policy.note_requests(shelf, 1)
            self.move(shelf, self.policy.rehome(TRAVEL, shelf, self.cells[shelf]))
        return np.array(distances)

    def move(self, shelf, slot):
        self.policy.free(self.cells[shelf])
        self.policy.take(slot)
        self.cells[shelf] = slot

    def relocate_until_settled(self):
        for count in range(500):
            moves = self.policy.relocations(self.cells, 4)
            if not moves:
                return count
            assert len({move.slot for move in moves}) == len(moves)
            self.move(moves[0].shelf, moves[0].slot)
        pytest.fail("shelves are moved for ever")

    def mean_distance(self, requests):
        return np.mean([TRAVEL[self.cells[shelf]] for shelf in requests])


@pytest.mark.parametrize(("size", "shelves"), [(7, 22), (8, 31), (9, 44), (10, 55), (15, 131)])
def test_the_layout_is_dense_with_short_ways(size, shelves):
    floor = thesis_floor(size, size)
    cells = fill(policy_of(floor, "adaptive"), travel_from(floor))
    loaded = loaded_distances(floor, set(cells))
    assert len(cells) >= shelves
    assert sum(loaded[cell] for cell in cells) < 1.4 * travel_from(floor)[cells].sum()


def test_a_floor_with_walls_is_filled_as_well_as_by_a_long_search():
    floor = read_floor(data_folder() / "floors" / "l-shape.txt")
    assert policy_of(floor, "adaptive").room >= 0.98 * 319


def test_the_search_keeps_true_account_of_its_distances():
    floor = floor_of("-P-...... ---..@... .....@... ........P ..@@..... .........")
    nothing = np.zeros(floor.size, dtype=bool)
    search = LayoutSearch(floor, nothing)
    for seed in range(10):
        score, slots = search.anneal(nothing, 5.0, 100_000, seed)
        cells = np.flatnonzero(slots).tolist()
        loaded, direct = loaded_distances(floor, set(cells)), travel_from(floor)
        detour = sum(loaded[cell] - int(direct[cell]) for cell in cells)
        assert score == pytest.approx(len(cells) - search.detour_weight * detour)


def test_a_part_full_floor_keeps_near_the_pickers_with_room_to_pass_and_still_fills_up():
    policy = policy_of(FLOOR, "adaptive", robots=12)
    capacity = policy.room
    first = fill(policy, TRAVEL, capacity // 2)
    assert policy.room == capacity - len(first)
    assert TRAVEL[first].min() > 2
    rest = fill(policy, TRAVEL)
    assert len(first) + len(rest) == capacity
    assert TRAVEL[first].mean() < np.median(TRAVEL[rest]) - 1


def test_a_larger_fleet_gets_more_lanes_and_the_same_capacity():
    few, many = (policy_of(FLOOR, "adaptive", robots=robots) for robots in (4, 40))
    assert few.room == many.room
    assert few.kept_clear.sum() < many.kept_clear.sum()


def test_the_layout_grows_around_shelves_found_elsewhere_and_returns_when_they_leave():
    policy = policy_of(FLOOR, "adaptive")
    capacity = policy.room
    ideal = set(fill(policy_of(FLOOR, "adaptive"), TRAVEL))
    strays = [FLOOR.cell(x, 7) for x in range(1, 14)]
    assert set(strays) - ideal
    for cell in strays:
        policy.take(cell)
    room = policy.room
    shelves = strays + fill(policy, TRAVEL)
    assert len(shelves) == len(strays) + room >= 0.9 * capacity
    assert is_connected(FLOOR, set(shelves))
    for cell in shelves:
        policy.free(cell)
    assert set(fill(policy, TRAVEL)) == ideal


def test_returning_shelves_sort_themselves_by_demand_and_again_when_it_shifts():
    warehouse = Warehouse()
    unsorted = warehouse.mean_distance(warehouse.cells)
    for _ in range(3):
        assert warehouse.serve(warehouse.requests(1500, skew=1))[-500:].mean() < 0.85 * unsorted


def test_equal_demand_does_not_scatter_the_shelves():
    warehouse = Warehouse()
    before = warehouse.mean_distance(warehouse.cells)
    warehouse.serve(warehouse.requests(1500, skew=0))
    assert warehouse.mean_distance(warehouse.cells) < 1.05 * before


def test_relocations_bring_wanted_shelves_nearer_and_then_stop():
    warehouse = Warehouse()
    assert warehouse.policy.relocations(warehouse.cells, 4) == []
    requests = warehouse.requests(400, skew=1)
    for shelf in requests:
        warehouse.policy.note_requests(shelf, 1)
    before = warehouse.mean_distance(requests)
    assert warehouse.relocate_until_settled() > 0
    assert warehouse.mean_distance(requests) < 0.85 * before


def test_chance_differences_in_demand_move_few_shelves():
    warehouse = Warehouse()
    for shelf in warehouse.requests(400, skew=0):
        warehouse.policy.note_requests(shelf, 1)
    assert warehouse.relocate_until_settled() <= 8


def test_a_full_floor_sends_a_shelf_home():
    warehouse = Warehouse(shelves=None)
    before = dict(warehouse.cells)
    warehouse.serve(warehouse.requests(50, skew=1))
    assert warehouse.cells == before
    assert warehouse.policy.relocations(warehouse.cells, 4) == []


def test_the_farthest_shelf_may_be_one_found_on_a_lane():
    floor = floor_of("P-...---- --...---- .....----")
    policy, travel = policy_of(floor, "adaptive", robots=1), travel_from(floor)
    near, farthest = floor.cell(5, 0), floor.cell(8, 2)
    policy.take(near)
    policy.take(farthest)
    assert policy.room > 0
    policy.free(farthest)
    policy.note_requests("S", 5)
    assert floor.storable[policy.choose(travel, "S")]
