"""The one-shot solvers on MovingAI cases and anarchy floors, beside other solvers if given.

WAREHOUSE_FLEET_DATA names the data folder. Without a peer's binary, scenario 1 is judged against
that peer's figures as recorded on 2 shared AMD EPYC cores.
"""

import argparse
import csv
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import time
from functools import partial
from typing import NamedTuple

import numpy as np
import solvers_peers as peers
from checked_runs import data_folder

from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.mapf import SOLVERS, Agent, Problem, plan_faults, read_problem, solve
from warehouse_fleet.site.settings import StorageSettings
from warehouse_fleet.storage import start_layout

RANDOM, WAREHOUSE = "random-32-32-20", "warehouse-10-20-10-2-1"
OPTIMAL = ("cbs", "mdd-sat", "smt-cbs")
RECORDED_EECBS_SECONDS = {(RANDOM, 100): 0.12, (WAREHOUSE, 200): 0.37}
RECORDED_LACAM3_SECONDS = 0.35
RECORDED_COSTS = {  # of LaCAM3 and MAPF-LNS2 after 10 s
    (RANDOM, 100): (2511, 2420),
    (RANDOM, 200): (5747, 5442),
    (RANDOM, 400): (19931, None),
    (WAREHOUSE, 200): (16500, 16269),
    (WAREHOUSE, 500): (47100, 49879),
    (WAREHOUSE, 1000): (158835, None),
}


class Case(NamedTuple):
    name: str
    scenario: int
    agents: int

    @property
    def map_file(self):
        return data_folder() / "movingai" / f"{self.name}.map"

    @property
    def scenario_file(self):
        return self.map_file.with_name(f"{self.name}-random-{self.scenario}.scen")

    def problem(self):
        return read_problem(self.map_file, self.scenario_file, self.agents)

    def command(self, solver, seconds):
        files = [self.map_file, self.scenario_file]
        options = [f"--agents={self.agents}", f"--solver={solver}", f"--time-limit={seconds}"]
        return [sys.executable, "-m", "warehouse_fleet", "solve", *files, *options, "--json"]

    def __str__(self):
        return f"{self.name}-{self.scenario} x{self.agents}".ljust(31)


def verdict(met, target):
    print(f"{'PASS' if met else 'MISS'}  {target}")
    return met


def checked(problem, solver, seconds):
    result = solve(problem, solver, time_limit=seconds)
    if result.found and (faults := plan_faults(problem, result.paths)):
        sys.exit(f"{solver} gave an invalid plan: {faults[0]}")
    return result


def known_optima():
    with open(data_folder() / "movingai" / "optimal_costs.csv") as table:
        return {
            Case(row["map"].removesuffix(".map"), int(row["scen"][-6]), int(row["agents"])): (
                int(row["optimal_soc"]),
                float(row["peer_seconds"]),
            )
            for row in csv.DictReader(table)
        }


def agrees(result, optimum):
    return result.lower_bound <= optimum and result.sum_of_costs in (None, optimum)


def part_cbs(options):
    """cbs on every case with a known optimum, and ecbs against its bound there (1 minute)"""
    optima, times, peer_total, right, bounded = known_optima(), [], 0.0, True, True
    for case, (optimum, peer_seconds) in optima.items():
        problem = case.problem()
        result = checked(problem, "cbs", options.seconds)
        if options.cbsh2:
            peer_seconds = peers.cbsh2(options.cbsh2, case, options.seconds)[1]
        peer_total += peer_seconds
        right &= agrees(result, optimum)
        times += [result.seconds] * result.found
        if result.seconds > 1 or not agrees(result, optimum):
            print(
                case, f"{result.status} in {result.seconds:.2f} s; CBSH2-RTC {peer_seconds:.2f} s"
            )
        near = checked(problem, "ecbs", options.seconds)
        bounded &= near.lower_bound <= optimum
        bounded &= not near.found or near.sum_of_costs <= 1.2 * near.lower_bound
    print(f"cbs took {sum(times):.1f} s for those it solved; CBSH2-RTC {peer_total:.1f} s for all")
    return [
        verdict(right, "cbs never differs from the known optimum"),
        verdict(len(times) >= 0.9 * len(optima), f"cbs solves {len(times)} of {len(optima)} (90%)"),
        verdict(bounded, "ecbs keeps its bound on all of them"),
    ]


def part_sat(options):
    """both SAT solvers with 20 agents (20 seconds)"""
    optima, met = known_optima(), True
    for name in ("random-32-32-10", RANDOM, "room-32-32-4"):
        for case in (Case(name, 1, 20), Case(name, 2, 20)):
            results = {s: checked(case.problem(), s, options.seconds) for s in OPTIMAL}
            print(
                case, *(f"{s} {r.sum_of_costs} in {r.seconds:.3f} s " for s, r in results.items())
            )
            met &= all(result.sum_of_costs == optima[case][0] for result in results.values())
    return [verdict(met, "both SAT solvers find the optimum for 20 agents")]


def anarchy_problem(side, robots, seed):
    """Loaded robots cross a full floor between random cells of its maze."""
    floor = thesis_floor(side, side)
    shelves = np.zeros(floor.size, dtype=bool)
    shelves[start_layout(floor, StorageSettings("anarchy"), seed, None)] = True
    free, rng = np.flatnonzero(~shelves).tolist(), random.Random(seed)
    ends = zip(rng.sample(free, robots), rng.sample(free, robots), strict=True)
    return Problem(floor, [Agent(start, goal, shelves) for start, goal in ends])


def part_compare(options):
    """where SMT-CBS beats MDD-SAT and CBS (3 minutes)"""
    groups = {
        f"{name} x{agents}": [Case(name, scenario, agents).problem() for scenario in (1, 2)]
        for name, agents in (("empty-8-8", 32), (RANDOM, 30), ("maze-32-32-2", 10))
    }
    for side, robots in ((7, 4), (7, 8), (10, 8), (15, 4), (15, 8)):
        problems = [anarchy_problem(side, robots, seed) for seed in range(options.seeds)]
        groups[f"anarchy {side}x{side} x{robots}"] = problems
    same = True
    print("solved, and median seconds with failures at the limit; cases in which smt-cbs is faster")
    for name, problems in groups.items():
        results = {s: [checked(p, s, options.seconds) for p in problems] for s in OPTIMAL}
        for trio in zip(*results.values(), strict=True):
            same &= all(agrees(a, b.sum_of_costs) for a in trio for b in trio if b.found)
        times = {
            solver: [run.seconds if run.found else options.seconds for run in runs]
            for solver, runs in results.items()
        }
        solved = {solver: sum(run.found for run in runs) for solver, runs in results.items()}
        cells = [f"{s} {solved[s]}/{len(problems)} {np.median(times[s]):6.3f}" for s in OPTIMAL]
        wins = [f"than {s} {sum(np.less(times['smt-cbs'], times[s]))}" for s in OPTIMAL[:2]]
        print(name.ljust(21), *cells, *wins, sep="   ")
    return [verdict(same, "the three optimal solvers never differ")]


def race(case, solver, options, run_peer, recorded_seconds):
    """Our time over the peer's, from the medians of five alternating runs."""
    ours, theirs = [], []
    for _ in range(5):
        result = checked(case.problem(), solver, options.seconds)
        ours.append(result.seconds)
        theirs.append(run_peer()[1] if run_peer else recorded_seconds)
    seconds, peer_seconds = statistics.median(ours), statistics.median(theirs)
    print(case, f"{solver} {result.sum_of_costs} in {seconds:.3f} s; peer {peer_seconds:.3f} s")
    return seconds / peer_seconds if result.found else float("inf")


def part_ecbs(options):
    """ecbs against EECBS (10 seconds)"""
    ratios = []
    for (name, agents), recorded in RECORDED_EECBS_SECONDS.items():
        case = Case(name, options.scenario, agents)
        peer = options.eecbs and partial(peers.eecbs, options.eecbs, case, options.seconds)
        ratios.append(race(case, "ecbs", options, peer, recorded))
    return [
        verdict(max(ratios) <= 2, f"ecbs takes {max(ratios):.2f} times EECBS's time at worst (2)")
    ]


def part_lacam(options):
    """a first plan for 1,000 agents against plain LaCAM3 (10 seconds)"""
    case = Case(WAREHOUSE, options.scenario, 1000)
    peer = options.lacam3 and partial(
        peers.lacam3, options.lacam3, case, options.seconds, *peers.PLAIN_LACAM
    )
    ratio = race(case, "lacam", options, peer, RECORDED_LACAM3_SECONDS)
    return [verdict(ratio <= 1, f"lacam takes {ratio:.2f} times plain LaCAM3's time (1)")]


def run_command(case, solver, seconds):
    """The result, and its peak memory in MB, which Linux never puts below this script's."""
    with subprocess.Popen(
        case.command(solver, seconds), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        result = json.load(process.stdout)
        return result, os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def part_auto(options):
    """auto against LaCAM3 and MAPF-LNS2 (1 minute, or 3 with both)"""
    ratios, peak = [], 0.0
    for (name, agents), (lacam3, lns2) in RECORDED_COSTS.items():
        case = Case(name, options.scenario, agents)
        result, megabytes = run_command(case, "auto", options.seconds)
        problem = case.problem()
        paths = [[problem.floor.cell(*xy) for xy in path] for path in result["paths"]]
        cost = float("inf") if plan_faults(problem, paths) else problem.cost(paths)
        if options.lacam3:
            lacam3 = peers.lacam3(options.lacam3, case, options.seconds)[0]
        if options.lns2:
            lns2 = peers.lns2(options.lns2, case, options.seconds)[0]
        ratios.append(cost / min(filter(None, (lacam3, lns2)), default=sys.maxsize))
        peak = max(peak, megabytes)
        print(
            case, f"auto {cost}, LaCAM3 {lacam3}, LNS2 {lns2}: {ratios[-1]:.3f}; {megabytes:.0f} MB"
        )
    wins = sum(ratio < 1 for ratio in ratios)
    return [
        verdict(max(ratios) <= 1.02, f"auto costs {max(ratios):.3f} times the better peer (1.02)"),
        verdict(wins >= 3, f"auto is cheaper than both on {wins} of 6 (3)"),
        verdict(peak < 1000, f"peak memory is {peak:.0f} MB (1,000)"),
    ]


def interrupt_delay(case, solver):
    """Seconds from Ctrl-C to the command's first output; 0 if it had finished by then."""
    with subprocess.Popen(
        case.command(solver, 60), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        time.sleep(3)
        pressed = time.perf_counter()
        process.send_signal(signal.SIGINT)
        first = process.stdout.read(1)
        delay = time.perf_counter() - pressed
        json.loads(first + process.stdout.read())
    return delay


def part_limits(options):
    """time limits and Ctrl-C on cases too hard to finish (2 minutes)"""
    kept, prompt = True, True
    for case in (Case(RANDOM, options.scenario, 150), Case(WAREHOUSE, options.scenario, 1000)):
        for solver in SOLVERS:
            runs = {limit: run_command(case, solver, limit) for limit in (0.1, 3)}
            late = {limit: run["seconds"] - limit for limit, (run, _) in runs.items()}
            delay = interrupt_delay(case, solver)
            kept &= all(excess <= max(0.2, limit / 10) for limit, excess in late.items())
            prompt &= delay <= 0.2
            print(
                case,
                f"{solver:<8} over by {max(0, *late.values()):.3f} s; Ctrl-C {delay:.3f} s; "
                f"{runs[3][1]:.0f} MB",
            )
    return [
        verdict(kept, "every solver keeps its limit to within 10% or 0.2 s"),
        verdict(prompt, "every solver answers Ctrl-C within 0.2 s"),
    ]


PARTS = {
    part.__name__.removeprefix("part_"): part
    for part in (part_cbs, part_sat, part_ecbs, part_lacam, part_auto, part_limits, part_compare)
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:<9}{part.__doc__}" for name, part in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--seconds", type=float, default=10, help="for each case")
    parser.add_argument("--scenario", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=5, help="anarchy floors of each kind")
    for peer in ("cbsh2", "eecbs", "lacam3", "lns2"):
        parser.add_argument(f"--{peer}", metavar="BINARY")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    needs = {"ecbs": [options.eecbs], "lacam": [options.lacam3]}
    needs["auto"] = [options.lacam3, options.lns2]
    verdicts = []
    for name in options.parts or PARTS:
        print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
        if options.scenario != 1 and not all(needs.get(name, [])):
            print("skipped: only scenario 1 has recorded figures, so give the peers' binaries")
            continue
        verdicts += PARTS[name](options)
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
