"""Every solver against brute force, each other, and published optima."""

import csv
from functools import cache

import pytest
from support.data import data_folder
from support.mapf_cases import brute_force, random_problem

from warehouse_fleet.mapf import SOLVERS, plan_faults, read_problem, solve

OPTIMAL = ("cbs", "mdd-sat", "smt-cbs")
FAMILIES = {
    "crowded": {"width": 3, "height": 3, "agents": 3, "walls": 0.15},
    "shelves and idlers": {"width": 4, "height": 3, "agents": 3, "shelves": 0.2, "idle": 0.3},
    "corridors": {"width": 6, "height": 5, "agents": 2, "walls": 0.3},
    "rings": {"width": 3, "height": 2, "agents": 4, "walls": 0, "idle": 0.3},
}


@cache
def judged(family):
    problems = [random_problem(seed, **FAMILIES[family]) for seed in range(30)]
    return [(problem, brute_force(problem, family != "rings")) for problem in problems]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("solver", SOLVERS)
def test_small_random_cases_agree_with_brute_force(solver, family):
    rotations = family != "rings"
    solved = 0
    for seed, (problem, optimum) in enumerate(judged(family)):
        work = 30_000 if solver in ("lns", "auto") else 500_000
        result = solve(problem, solver, work_limit=work, seed=seed, allow_rotations=rotations)
        if optimum is None:
            assert result.status == "unsolvable", seed
            continue
        assert result.status != "unsolvable", seed
        assert result.lower_bound <= optimum, seed
        if not result.found:
            assert solver in (*OPTIMAL, "ecbs"), seed
            continue
        solved += 1
        assert plan_faults(problem, result.paths, allow_rotations=rotations) == [], seed
        assert result.sum_of_costs >= optimum, seed
        if solver in OPTIMAL or result.status == "optimal":
            assert (result.status, result.sum_of_costs) == ("optimal", optimum), seed
        if solver == "ecbs":
            assert result.sum_of_costs <= 1.2 * result.lower_bound, seed
    assert solved >= 0.85 * sum(optimum is not None for _, optimum in judged(family)) > 10


@pytest.mark.parametrize(("walls", "agents"), [(0, 12), (0.25, 5)])
def test_symmetry_reasoning_loses_no_plan_that_sat_finds(walls, agents):
    compared = 0
    for seed in range(40):
        problem = random_problem(seed, 7, 7, agents, walls, shelves=0.05, idle=0.1)
        by_sat = solve(problem, "smt-cbs", work_limit=300_000)
        if by_sat.found:
            compared += 1
            assert solve(problem, "cbs", work_limit=10**7).sum_of_costs == by_sat.sum_of_costs, seed
    assert compared >= 15


@pytest.mark.parametrize("factor", [1, 1.05, 1.5])
def test_ecbs_keeps_its_bound(factor):
    for seed in range(10):
        problem = random_problem(seed, 9, 9, 16, walls=0.04)
        optimum = solve(problem, "cbs", work_limit=10**7).sum_of_costs
        result = solve(problem, "ecbs", suboptimality=factor, work_limit=10**7)
        assert plan_faults(problem, result.paths) == []
        assert result.lower_bound <= optimum <= result.sum_of_costs <= factor * result.lower_bound


@pytest.mark.parametrize(("solver", "agents"), [("cbs", 30), ("mdd-sat", 5), ("smt-cbs", 5)])
def test_movingai_costs_are_the_published_optima(solver, agents):
    folder = data_folder() / "movingai"
    with open(folder / "optimal_costs.csv") as table:
        rows = [row for row in csv.DictReader(table) if int(row["agents"]) == agents]
    quick = [row for row in rows if float(row["peer_seconds"]) < 0.1 and "-32-" in row["map"]]
    assert quick
    for row in quick:
        problem = read_problem(folder / row["map"], folder / row["scen"], agents)
        result = solve(problem, solver, work_limit=10**8)
        assert result.sum_of_costs == int(row["optimal_soc"]), row
        assert plan_faults(problem, result.paths) == []
