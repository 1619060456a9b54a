"""Traffic situations, each drawn: a letter starts where it stands and heads for its capital."""

import numpy as np
import pytest
from support.mapf_cases import brute_force, drawn, random_problem

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.mapf import SOLVERS, Agent, Problem, plan_faults, solve

every_solver = pytest.mark.parametrize("solver", SOLVERS)


def planned(problem, solver, allow_rotations=True, work=1_000_000):
    result = solve(problem, solver, work_limit=work, allow_rotations=allow_rotations)
    assert result.found, result.reason
    assert plan_faults(problem, result.paths, allow_rotations=allow_rotations) == []
    return result


@every_solver
def test_swap_in_a_closed_corridor_is_unsolvable(solver):
    result = solve(drawn("aB" + "." * 300 + "Ab"), solver)
    assert (result.status, result.paths, result.sum_of_costs) == ("unsolvable", [], None)
    assert "agent 0 at [0, 0] and agent 1 at [303, 0]" in result.reason


@every_solver
def test_closed_corridor_is_seen_beside_a_busy_hall(solver):
    problem = drawn("aB..Ab@cdefgh", "@@@@@@@......", "@@@@@@@......", "@@@@@@@HGFEDC")
    assert solve(problem, solver).status == "unsolvable"


def test_lacam_proves_that_a_full_tree_cannot_be_reordered():
    floor = Floor((".......", "@@@.@@@"))
    starts = (0, 1, 2, 3, 4, 5)
    problem = Problem(floor, [Agent(*ends) for ends in zip(starts, starts[::-1], strict=True)])
    for solver in ("lacam", "auto"):
        assert solve(problem, solver, work_limit=10**8).status == "unsolvable"


@every_solver
def test_unreachable_goal_names_the_agent(solver):
    result = solve(drawn("a.A.b@B"), solver)
    assert result.status == "unsolvable"
    assert result.reason == "agent 1 cannot reach its goal [6, 0] from [4, 0]"


@every_solver
def test_loaded_robot_goes_round_a_shelf_that_an_empty_one_drives_under(solver):
    floor = Floor(("...", "..."))
    shelf = np.arange(6) == 1
    assert planned(Problem(floor, [Agent(0, 2, shelf)]), solver).sum_of_costs == 4
    assert planned(Problem(floor, [Agent(0, 2)]), solver).sum_of_costs == 2


@every_solver
def test_own_start_and_goal_are_open_but_not_those_of_others(solver):
    shelves = np.isin(np.arange(9), [0, 1, 2, 7])
    problem = Problem(Floor(("...",) * 3), [Agent(0, 2, shelves), Agent(7, 1, shelves)])
    assert 1 not in planned(problem, solver).paths[0]


@every_solver
def test_idle_robot_gives_way_for_nothing_and_a_bystander_stays(solver):
    result = planned(drawn("a..b..A", "@@@.@@@", "@@@..c@"), solver)
    assert result.sum_of_costs == 6
    assert len(result.paths[2]) == 1


@every_solver
def test_idle_robot_is_let_out_of_a_dead_end(solver):
    floor = Floor((".@@@@", ".....", ".@@@@"))
    planned(Problem(floor, [Agent(6, 9), Agent(8, None)]), solver)


def test_lacam_clears_dead_ends_that_are_stuffed_with_idle_robots():
    """PIBT alone pushes them from one dead end into the other and back."""
    problem = drawn(
        "@@@@.d.@@@",
        ".i.@m..@A.",
        "@@.@.@@@.@",
        "@e....@@k@",
        "@.@@@@@@l@",
        "@bhg..j..@",
        "@..@n@@@a@",
        "@@.@.@@@.@",
        "c..@...@.f",
        "@@@@...@@@",
    )
    for seed in range(10):
        assert solve(problem, "lacam", work_limit=100_000, seed=seed).found


@every_solver
def test_full_ring_turns_only_if_rotations_are_allowed(solver):
    ring = Problem(Floor(("..", "..")), [Agent(0, 1), Agent(1, 3), Agent(3, 2), Agent(2, 0)])
    assert planned(ring, solver).makespan == 1
    assert solve(ring, solver, allow_rotations=False).status == "unsolvable"
    roomy = Problem(Floor(("...", "...")), [Agent(0, 1), Agent(1, 4), Agent(4, 3), Agent(3, 0)])
    assert planned(roomy, solver, allow_rotations=False).sum_of_costs > 4


@every_solver
def test_nothing_to_do(solver):
    floor = Floor(("..",))
    assert planned(Problem(floor, []), solver).status == "optimal"
    assert planned(Problem(floor, [Agent(0, 0), Agent(1, None)]), solver).paths == [[0], [1]]


SYMMETRIES = {
    "corridor": ("a." + "@" * 20 + ".b", "." * 24, "B." + "@" * 20 + ".A"),
    "goal on a thoroughfare": ("a" + "." * 30 + "bB.A", "@" * 31 + ".@@@"),
    "goals in a dead end": ("b." + "@" * 18, ".a" + "." * 14 + "A..B", ".." + "@" * 18),
    "rectangle": (
        "." + "a" + "." * 12,
        "b" + "." * 13,
        *["." * 14] * 10,
        "." * 13 + "B",
        "." * 12 + "A.",
    ),
}


@pytest.mark.parametrize("situation", SYMMETRIES)
def test_cbs_settles_a_symmetric_conflict_in_a_few_splits(situation):
    """Without its special reasoning each of these takes thousands of nodes."""
    problem = drawn(*SYMMETRIES[situation])
    assert planned(problem, "cbs", work=10_000).sum_of_costs == brute_force(problem)


@pytest.mark.parametrize("rotations", [True, False])
def test_lns_improves_on_the_first_plan_for_a_crowd(rotations):
    problem = random_problem(1, 16, 16, 90, walls=0.03, shelves=0.03, idle=0.1)
    first = planned(problem, "lacam", rotations)
    assert planned(problem, "lns", rotations).sum_of_costs < 0.85 * first.sum_of_costs


@pytest.mark.parametrize("rotations", [True, False])
def test_threads_improve_one_plan_without_spoiling_it(rotations, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(4), raising=False)
    problem = random_problem(1, 16, 16, 90, walls=0.03, shelves=0.03, idle=0.1)
    polls = iter(range(40, -100, -1))
    result = solve(
        problem,
        "auto",
        time_limit=600,
        allow_rotations=rotations,
        should_stop=lambda: next(polls) <= 0,
    )
    assert plan_faults(problem, result.paths, allow_rotations=rotations) == []
    assert result.sum_of_costs < planned(problem, "lacam", rotations).sum_of_costs


def test_auto_stops_once_it_has_a_proof():
    problem = random_problem(3, 9, 9, 24, walls=0.04)
    result = solve(problem, "auto", work_limit=10**9)
    assert result.status == "optimal"
    assert result.sum_of_costs > solve(problem, "lacam").lower_bound
    assert result.work < 10**7
