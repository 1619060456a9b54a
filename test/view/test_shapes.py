import numpy as np
import pytest

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Controls, Fault, Ledger, RobotState, ShelfRecord
from warehouse_fleet.site import Site
from warehouse_fleet.view import palette
from warehouse_fleet.view.glide import Glide
from warehouse_fleet.view.shapes import Shapes

FLOOR = Floor(("-P-.@@", "---.@@", "C-..@@"))
SHAPES = Shapes(Site(FLOOR, ()))


def fleet_of(robots=(), shelves=()):
    fleet = LedgerReplica()
    fleet.apply(Ledger(1, 1, True, Controls(), tuple(robots), tuple(shelves)))
    return fleet


def drawn(batches, namespace):
    """The x and y of the points in a namespace, by colour."""
    return {
        batch.colour: batch.points[:, :2].round(2).tolist()
        for batch in batches
        if batch.namespace == namespace and len(batch.points)
    }


def test_the_top_row_is_farthest_up_and_hidden_walls_are_left_out():
    batches = SHAPES.floor()
    assert drawn(batches, "pickers") == {palette.PICKER: [[1.5, 2.5]]}
    assert drawn(batches, "chargers") == {palette.CHARGER: [[0.5, 0.5]]}
    assert drawn(batches, "walls") == {palette.WALL: [[4.5, 2.5], [4.5, 1.5], [4.5, 0.5]]}


def test_shelves_are_coloured_against_the_one_most_in_demand():
    shelves = [
        ShelfRecord("never", 3),
        ShelfRecord("once", 9, "", 1),
        ShelfRecord("top", 15, "", 90),
    ]
    shapes = Shapes(Site(FLOOR, ()))
    shapes.note_demand(shelves)
    assert drawn(shapes.shelves(fleet_of(shelves=shelves)), "shelves") == {
        palette.DEMAND[0]: [[3.5, 2.5]],
        palette.DEMAND[1]: [[3.5, 1.5]],
        palette.DEMAND[-1]: [[3.5, 0.5]],
    }


def test_robots_show_heading_load_charge_and_faults():
    states = [
        RobotState("a", 1, 1, 0, heading=1, load="S", charge=0.5),
        RobotState("b", 1, 1, 14, heading=0, charge=0.25, fault=Fault.ROUTE_LOST),
    ]
    glide = Glide(FLOOR.width, 1.0)
    glide.observe(states, 0.0)
    batches = SHAPES.robots(SHAPES.looks(states, fleet_of(states)), glide.poses(0.0))
    assert drawn(batches, "robots") == {palette.LOADED: [[0.5, 2.5]], palette.TROUBLE: [[2.5, 0.5]]}
    assert drawn(batches, "load") == {palette.SHELF: [[0.5, 2.5]]}
    assert drawn(batches, "charge") == {
        palette.PICKER: [[0.1, 2.1], [0.5, 2.1]],
        palette.TROUBLE: [[2.1, 0.1], [2.3, 0.1]],
    }
    south, east = np.reshape(drawn(batches, "heading")[palette.LOADED], (2, 3, 2))
    assert (south[0].tolist(), east[0].tolist()) == ([0.5, 2.16], [2.84, 0.5])
    (ax, ay), (bx, by) = east[1:] - east[0]
    assert ax * by - ay * bx > 0, "a triangle that faces down is not drawn from above"


def test_a_path_is_split_where_its_release_ends_and_straight_parts_are_one_line():
    batches = SHAPES.paths([([0, 1, 2, 2, 8, 14, 15], 5), ([], 0), ([12], 1)])
    assert drawn(batches, "released") == {
        palette.RELEASED: [[0.5, 2.5], [2.5, 2.5], [2.5, 2.5], [2.5, 1.5]]
    }
    assert drawn(batches, "planned") == {
        palette.PLANNED: [[2.5, 1.5], [2.5, 0.5], [2.5, 0.5], [3.5, 0.5]]
    }


def test_a_robot_glides_on_from_where_it_is_shown_and_turns_the_short_way():
    glide = Glide(100, seconds=2.0)
    glide.observe([RobotState("a", 1, 1, 100, heading=3)], 0.0)
    assert not glide.is_moving(0.0)
    glide.observe([RobotState("a", 1, 2, 101, heading=0)], 10.0)
    assert glide.poses(10.2)[0] == pytest.approx([0.1, 1, -0.7])
    glide.observe([RobotState("a", 1, 3, 102, heading=0)], 11.0)
    assert glide.poses(11.0)[0] == pytest.approx([0.5, 1, 0])
    assert glide.poses(13.0)[0] == pytest.approx([2, 1, 0])
    assert glide.is_moving(12.9) and not glide.is_moving(13.0)


def test_a_robot_that_was_carried_elsewhere_does_not_glide_through_the_shelves():
    glide = Glide(100, seconds=1.0)
    glide.observe([RobotState("a", 1, 1, 0)], 0.0)
    glide.observe([RobotState("a", 1, 2, 5050)], 1.0)
    assert glide.poses(1.0).tolist() == [[50, 50, 0]]
