"""Limits, seeds, interrupts and bad arguments."""

import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from support.mapf_cases import drawn, random_problem

from warehouse_fleet._kernel import mapf as kernel
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.mapf import SOLVERS, Agent, Problem, solve
from warehouse_fleet.mapf.search import build_instance

every_solver = pytest.mark.parametrize("solver", SOLVERS)
CROWD = random_problem(0, 14, 14, 150, walls=0)


@every_solver
def test_work_limit_is_kept(solver):
    result = solve(CROWD, solver, work_limit=1000)
    assert (result.status, result.paths) == ("timeout", [])
    assert result.work < 1500
    assert result.lower_bound >= solve(CROWD, "lacam").lower_bound
    assert "work limit" in result.reason


@every_solver
def test_no_time_at_all_still_gives_a_true_bound(solver):
    result = solve(drawn("a@A", "..."), solver, time_limit=0)
    assert (result.status, result.lower_bound) == ("timeout", 2)


@every_solver
def test_same_seed_and_work_limit_give_the_same_plan(solver):
    problem = random_problem(2, 8, 8, 10, walls=0.05)
    first, second = (solve(problem, solver, work_limit=400_000, seed=-7) for _ in range(2))
    assert first.found
    assert (first.paths, first.work) == (second.paths, second.work)


def test_seed_changes_the_plan():
    assert solve(CROWD, "lacam", seed=1).paths != solve(CROWD, "lacam", seed=2).paths


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "lacam"])
def test_ctrl_c_ends_an_endless_search(solver):
    polls = []

    def press_at_third_poll():
        polls.append(None)
        if len(polls) == 3:
            signal.raise_signal(signal.SIGINT)
        return False

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(CROWD, solver, time_limit=math.inf, should_stop=press_at_third_poll)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ([Agent(0, 1), Agent(0, 3)], r"agent 1 shares its start \[0, 0\] with agent 0"),
        ([Agent(0, 1), Agent(3, 1)], r"agent 1 shares its goal \[1, 0\] with agent 0"),
        ([Agent(0, 2)], r"agent 0: its goal \[2, 0\] is in a wall"),
        ([Agent(0, 1), Agent(-1, None)], "agent 1: its start, cell -1, is off the floor"),
        ([Agent(0, 1, np.zeros(3, bool))], "agent 0: blocked has shape"),
    ],
)
def test_senseless_agent_is_named(agents, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(Floor(("..@.",)), agents))


@pytest.mark.parametrize(
    "options",
    [{"solver": "astar"}, {"time_limit": math.nan}, {"work_limit": -1}, {"suboptimality": 0.9}],
)
def test_senseless_option_is_refused(options):
    with pytest.raises(InputError):
        solve(drawn("aA"), **options)


@pytest.mark.parametrize(
    "paths", [[[0, 1, 2]], [[0, 2], [5, 4]], [[0, 1, 2], [5, 2, 2, 1, 4]], [[0, 9], []]]
)
def test_kernel_refuses_to_improve_a_broken_plan(paths):
    instance = build_instance(drawn("a.A", ".Bb"), True, kernel.Budget(math.inf, 0, None))
    with pytest.raises(ValueError, match=r"path|cell"):
        kernel.SharedPlan(instance, paths)


def test_missing_python_sat_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    with pytest.raises(InputError, match="pip install python-sat"):
        solve(drawn("aA"), "smt-cbs")


def test_python_sat_is_not_imported_until_needed():
    check = "import sys, warehouse_fleet.mapf; sys.exit('pysat' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
