"""200 robot nodes over DDS in real time, against `simulate --motion kiva` on the same scenario.

Takes about as long as the warehouse time that it runs: four minutes by default.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from checked_runs import checker_figures, data_folder

from warehouse_fleet.floor.generate import generate_floor

TARGET = 0.9


def run(*arguments):
    """The command's results, and the cores that it and its nodes used on average."""
    command = [sys.executable, "-m", "warehouse_fleet", *map(str, arguments), "--json"]
    began, before = time.monotonic(), resource.getrusage(resource.RUSAGE_CHILDREN)
    results = json.loads(subprocess.check_output(command))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    used = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return results, used / (time.monotonic() - began)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=200)
    parser.add_argument("--ticks", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    data_folder()
    with tempfile.TemporaryDirectory() as folder:
        floor, trace = Path(folder, "floor.txt"), Path(folder, "trace.jsonl")
        floor.write_text("\n".join(generate_floor(60, 80, pillars=16, pickers=40).rows))
        scenario = ["--floor", floor, "--items", 2000, "--workload", "orders"]
        scenario += ["--robots", options.robots, "--ticks", options.ticks, "--seed", options.seed]
        simulated, _ = run("simulate", *scenario, "--motion", "kiva")
        job = ["--exit-when-done", "--trace", trace, "--namespace", f"benchmark_{os.getpid()}"]
        live, cores = run("up", *scenario, *job, "--state", Path(folder, "state.db"))
        _, objection = checker_figures(trace)

    for name, results in (("simulate", simulated), ("up", live)):
        print(
            f"{name:<9}{results['requests_done']:>6} requests {results['moves']:>7} moves in "
            f"{results['makespan']} ticks; planning p99 {results['planning_ms']['p99']:.1f} ms"
        )
    print(f"up used {cores:.2f} cores; {objection or 'the checker accepts its trace'}")
    share = live["requests_done"] / simulated["requests_done"]
    is_met = share >= TARGET and not objection
    verdict = "PASS" if is_met else "MISS"
    print(f"{verdict} {options.robots} robot nodes: {share:.1%} of simulate (target {TARGET:.0%})")
    return not is_met


if __name__ == "__main__":
    sys.exit(main())
