"""`warehouse-fleet solve`."""

from __future__ import annotations

import json
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse_fleet.errors import InputError

if TYPE_CHECKING:  # The rest is imported when the command runs, to keep --help quick.
    from warehouse_fleet.floor.grid import Floor
    from warehouse_fleet.mapf import Solution

EXAMPLES = """\b
Solvers:
  cbs, mdd-sat, smt-cbs  optimal
  ecbs                   within --suboptimality of the optimum
  lacam                  any plan, at once
  lns                    improves a plan until the limit, on one core
  auto                   the same on all cores; stops once it proves a plan optimal

\b
Examples:
  warehouse-fleet solve room.map room-1.scen --agents 20 --solver cbs
  warehouse-fleet solve room.map room-1.scen --agents 200 --out plan.html

Ctrl-C ends the search and reports the best plan so far.
"""


@click.command(epilog=EXAMPLES)
@click.argument("map_file", metavar="MAP", type=click.Path(path_type=Path))
@click.argument("scenario_file", metavar="SCEN", type=click.Path(path_type=Path))
@click.option("--agents", type=int, metavar="N", help="Take the first N agents.  [default: all]")
@click.option("--solver", metavar="NAME", default="auto", show_default=True, help="See below.")
@click.option("--time-limit", metavar="S", default=10.0, show_default=True, help="In seconds.")
@click.option("--seed", metavar="K", default=0, show_default=True, help="Breaks ties.")
@click.option(
    "--suboptimality",
    metavar="W",
    default=1.2,
    show_default=True,
    help="For ecbs: the plan costs at most W times the optimum.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.html",
    help="Write a page that plays the plan.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with the paths.")
def command(
    map_file: Path,
    scenario_file: Path,
    agents: int | None,
    solver: str,
    time_limit: float,
    seed: int,
    suboptimality: float,
    out: Path | None,
    as_json: bool,
) -> int:
    """Plan collision-free paths for a MovingAI map and scenario."""
    from warehouse_fleet.files import printable
    from warehouse_fleet.mapf import read_problem, solve

    problem = read_problem(map_file, scenario_file, agents)
    if out:
        _check_output(out, map_file, scenario_file)
    with _interruptible() as interrupted:
        solution = solve(
            problem,
            solver,
            time_limit=time_limit,
            seed=seed,
            suboptimality=suboptimality,
            should_stop=interrupted,
        )
        # Even a handled signal can cut a write to a full pipe short.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        click.echo(_as_json(solution, problem.floor) if as_json else _as_text(solution))
    if not solution.found:
        click.echo(f"{solution.status}: {solution.reason}", err=True)
        return 1
    if out:
        from warehouse_fleet.view.replay import write_plan_replay

        title = f"{scenario_file.name}: {len(problem.agents)} agents, {solver}"
        write_plan_replay(problem.floor, solution.paths, out, title)
        click.echo(f"Wrote {printable(str(out))}", err=True)
    return 0


def _check_output(out: Path, *inputs: Path) -> None:
    """Before the search, so that a slip does not cost its result."""
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")
    if out.exists() and any(out.samefile(file) for file in inputs):
        raise InputError(f"{out}: --out would overwrite an input file")


@contextmanager
def _interruptible() -> Iterator[Callable[[], bool]]:
    """Within the block Ctrl-C only makes the given function true."""
    presses: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: presses.append(number))
    try:
        yield lambda: bool(presses)
    finally:
        signal.signal(signal.SIGINT, previous)


def _as_json(solution: Solution, floor: Floor) -> str:
    result = {
        "status": solution.status,
        "sum_of_costs": solution.sum_of_costs,
        "makespan": solution.makespan,
        "lower_bound": solution.lower_bound,
        "seconds": round(solution.seconds, 6),
        "reason": solution.reason,
    }
    # Spelling each cell once is far quicker than json for a large plan, which Ctrl-C waits for.
    labels = {cell: floor.label(cell) for cell in set().union(*solution.paths)}
    paths = ", ".join(f"[{', '.join(map(labels.__getitem__, path))}]" for path in solution.paths)
    return f'{json.dumps(result)[:-1]}, "paths": [{paths}]}}'


def _as_text(solution: Solution) -> str:
    rows = {
        "status": solution.status,
        "sum of costs": solution.sum_of_costs,
        "lower bound": solution.lower_bound,
        "makespan": solution.makespan,
        "seconds": f"{solution.seconds:.3f}",
    }
    return "\n".join(f"{name:<14}{value}" for name, value in rows.items() if value is not None)
