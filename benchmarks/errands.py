"""Lifelong MAPF on the kiva map: goals per tick and planning time, against RHCR's.

With --rhcr and --rhcr-map, that program is timed in this run; otherwise its recorded figures stand
in (PBS, window 20, a replan every 5 ticks, on the hardware named in docs/benchmarks.md).
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from checked_runs import checked_run, data_folder

from warehouse_fleet.site import build_site

TICKS = 500
RHCR_GOALS_PER_TICK = {60: 2.25, 100: 3.47, 140: 4.44}
RHCR_MS_PER_TICK = {60: 14.2, 100: 70.8, 140: 268.8}
CROWD = 300


def rhcr_ms_per_tick(program, map_file, robots):
    with tempfile.TemporaryDirectory() as folder:
        flags = "--scenario=KIVA --solver=PBS --simulation_window=5 --planning_window=20 --seed=0"
        command = [program, "-m", map_file, "-k", str(robots), *flags.split(), "-t", "10"]
        command += [f"--simulation_time={TICKS}", "-o", f"{folder}/run"]
        subprocess.run(command, check=True, capture_output=True)
        replans = Path(folder, "run", "solver.csv").read_text().splitlines()
    return 1000 * sum(float(line.split(",")[0]) for line in replans) / TICKS


def measure(robots, seeds):
    """Goals per tick for each seed, and the mean planning time per tick."""
    floor = data_folder() / "floors" / "kiva-errands.txt"
    goals, milliseconds = [], []
    for seed in range(seeds):
        site = build_site(floor=floor, robots=robots, workload="errands", ticks=TICKS, seed=seed)
        results, problem = checked_run(site)
        if problem:
            sys.exit(f"MISS: {robots} robots, seed {seed}: {problem}")
        goals.append(results.requests_done / TICKS)
        milliseconds.append(results.as_dict()["planning_ms"]["mean"])
    return goals, statistics.mean(milliseconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--rhcr", metavar="PROGRAM")
    parser.add_argument("--rhcr-map", metavar="FILE")
    options = parser.parse_args()
    if bool(options.rhcr) != bool(options.rhcr_map):
        parser.error("--rhcr and --rhcr-map go together")

    missed, previous = False, 0.0
    for robots in (*RHCR_GOALS_PER_TICK, CROWD):
        goals, ours = measure(robots, options.seeds)
        mean = statistics.mean(goals)
        line = f"{robots} robots: {mean:.2f} goals a tick (worst {min(goals):.2f}), {ours:.2f} ms"
        if robots == CROWD:
            met = mean > previous
        else:
            theirs = RHCR_MS_PER_TICK[robots]
            if options.rhcr:
                theirs = rhcr_ms_per_tick(options.rhcr, options.rhcr_map, robots)
            met = mean >= RHCR_GOALS_PER_TICK[robots] and ours <= theirs / 10
            line += f"; RHCR {RHCR_GOALS_PER_TICK[robots]} in {theirs:.1f} ms, {theirs / ours:.0f}x"
        print("PASS:" if met else "MISS:", line, flush=True)
        missed, previous = missed or not met, mean
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
