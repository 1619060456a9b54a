import pytest
from support.layouts import fill, floor_of, is_connected, loaded_distances, policy_of, travel_from

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.sim.experiment.thesis import published
from warehouse_fleet.site.settings import StorageSettings
from warehouse_fleet.storage import start_layout

BASELINES = ["conventional", "aisles"]


@pytest.mark.parametrize("size", [7, 8, 9, 10, 15, 20, 25])
def test_conventional_holds_what_the_thesis_reports(size):
    room = policy_of(thesis_floor(size, size), "conventional").room
    assert room == pytest.approx(published(size, "conventional", 1).shelves, rel=0.05)


def test_aisles_are_double_columns_with_single_aisles():
    floor = thesis_floor(9, 9)
    shelves = set(fill(policy_of(floor, "aisles"), travel_from(floor)))
    rows = ["".join(".#"[floor.cell(x, y) in shelves] for x in range(9)) for y in range(9)]
    assert rows == [".........", "#.#...#.#", *["#.##.##.#"] * 5, "#.#...#.#", "........."]


@pytest.mark.parametrize(("name", "share"), [("conventional", 0.4), ("aisles", 0.5)])
def test_pillars_cost_little_room(name, share):
    floor = generate_floor(40, 30, pillars=25, seed=1)
    policy = policy_of(floor, name)
    room = policy.room
    shelves = set(fill(policy, travel_from(floor)))
    assert len(shelves) == room >= share * floor.size
    assert policy.room == 0
    assert is_connected(floor, shelves)


@pytest.mark.parametrize("name", BASELINES)
def test_a_door_is_not_blocked(name):
    floor = floor_of("....@.... " * 3 + "P........ " + "....@.... " * 3)
    shelves = set(fill(policy_of(floor, name), travel_from(floor)))
    assert not shelves & {floor.cell(3, 3), floor.cell(4, 3), floor.cell(5, 3)}
    assert any(floor.xy(cell)[0] > 4 for cell in shelves)


def test_a_tall_floor_has_cross_aisles():
    floor = thesis_floor(90, 9)
    shelves = set(fill(policy_of(floor, "aisles"), travel_from(floor)))
    assert loaded_distances(floor, shelves, [floor.cell(1, 45)])[floor.cell(4, 45)] < 40


@pytest.mark.parametrize("name", BASELINES)
def test_homes_are_drawn_at_random_and_kept(name):
    floor = thesis_floor(15, 15)
    first, again, other = (start_layout(floor, StorageSettings(name), s, 30) for s in (1, 1, 2))
    assert first == again
    assert len(set(first) & set(other)) < 20
    policy = policy_of(floor, name)
    for cell in first:
        policy.take(cell)
    policy.note_requests("hot", 100)
    assert policy.keeps_homes
    assert {policy.rehome(travel_from(floor), "hot", home) for home in first} == set(first)


def test_a_start_layout_begins_with_the_floors_own_shelves_and_stops_when_full():
    floor = floor_of("P..... .*.... ...... ...... ......")
    cells = start_layout(floor, StorageSettings("aisles"), 0, 100)
    assert cells[0] == floor.cell(1, 1)
    assert 4 < len(set(cells)) == len(cells) < 100
    assert is_connected(floor, set(cells))
    assert len(start_layout(floor, StorageSettings("aisles"), 0, 4)) == 4
