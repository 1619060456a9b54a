import numpy as np
import pytest

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.mapf import Agent, Problem, plan_faults

FLOOR = Floor(("...", "..@"))


def faults(*paths, **options):
    return plan_faults(Problem(FLOOR, [Agent(p[0], p[-1]) for p in paths]), paths, **options)


@pytest.mark.parametrize(
    ("paths", "fault"),
    [
        ([[2, 3]], "agent 0 jumps from [2, 0] to [0, 1] at tick 1"),
        ([[4, 5]], "agent 0 enters the wall at [2, 1] at tick 1"),
        ([[0, 1], [1, 0]], "agents 0 and 1 swap cells at tick 1"),
        ([[1], [0, 0, 0, 1, 2]], "agents 0 and 1 meet at [1, 0] at tick 3"),
    ],
)
def test_broken_rule_is_named(paths, fault):
    assert faults(*paths) == [fault]


def test_following_is_allowed():
    assert faults([0, 1], [1, 2], allow_rotations=False) == []


def test_rotation_is_a_fault_only_on_request():
    ring = [0, 1], [1, 4], [4, 3], [3, 0]
    assert faults(*ring) == []
    assert faults(*ring, allow_rotations=False) == ["agents 0, 1, 2, 3 rotate at tick 1"]


def test_ends_and_blocked_cells_are_checked():
    problem = Problem(FLOOR, [Agent(0, 2, np.arange(6) == 1)])
    assert plan_faults(problem, []) == ["0 paths for 1 agents"]
    assert plan_faults(problem, [[0, 1, 2]]) == ["agent 0 enters the blocked cell [1, 0] at tick 1"]
    assert plan_faults(problem, [[3]]) == [
        "agent 0 does not begin at its start [0, 0]",
        "agent 0 does not end at its goal [2, 0]",
    ]
