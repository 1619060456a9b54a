"""One-shot multi-agent path finding: seven solvers behind `solve`, and a plan validator."""

from warehouse_fleet.mapf.problem import Agent, Problem, Solution, Status
from warehouse_fleet.mapf.scenario import read_problem
from warehouse_fleet.mapf.solvers import SOLVERS, solve
from warehouse_fleet.mapf.validate import plan_faults

__all__ = [
    "SOLVERS",
    "Agent",
    "Problem",
    "Solution",
    "Status",
    "plan_faults",
    "read_problem",
    "solve",
]
