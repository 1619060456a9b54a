"""`orders` with 1,000 robots and 12,000 shelves on 200x150, and on a tenth of that site."""

import argparse
import resource
import sys
import time

from checked_runs import checked_run

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.site import build_site

MOST_P99_MS, MOST_GIB, MOST_GROWTH = 250, 2, 15
STUCK_TICKS = 300
"""A robot with a job that stands off a picker for this long counts as stuck."""


class Watch:
    """Times the ticks, and finds the longest standstill of a robot with a job."""

    def __init__(self):
        self.longest_standstill = 0
        self.seconds = 0.0
        self._since = {}
        self._last_tick = None

    def __call__(self, simulation):
        if self._last_tick is not None:
            self.seconds += time.perf_counter() - self._last_tick
        manager, tick = simulation.manager, simulation.tick
        at_work = {progress.robot for progress in manager.status.jobs}
        pickers = set(simulation.site.floor.pickers)
        for robot, state in manager.robots.items():
            has_task = robot in at_work or state.load
            cell, since = self._since.get(robot, (None, tick))
            if cell != state.cell or not has_task or cell in pickers:
                self._since[robot] = state.cell, tick
            else:
                self.longest_standstill = max(self.longest_standstill, tick - since)
        self._last_tick = time.perf_counter()


def measure(rows, cols, robots, options):
    floor = generate_floor(rows, cols, pillars=robots // 10, seed=options.seed)
    site = build_site(
        floor=floor,
        robots=robots,
        items=12 * robots,
        workload="orders",
        storage=options.storage,
        ticks=options.ticks,
        skew=options.skew,
        seed=options.seed,
    )
    watch = Watch()
    results, problem = checked_run(site, on_tick=watch)
    if problem:
        sys.exit(f"MISS: {robots} robots: {problem}")
    planning, tick_ms = results.as_dict()["planning_ms"], 1000 * watch.seconds / (options.ticks - 1)
    print(
        f"{cols}x{rows}, {len(floor.pickers)} pickers, {robots} robots: "
        f"{results.requests_done} requests, {tick_ms:.1f} ms a tick, planning {planning}",
        flush=True,
    )
    return planning, tick_ms, watch.longest_standstill


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=1000)
    parser.add_argument("--storage", default="adaptive")
    parser.add_argument("--skew", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    tenth_planning, tenth_ms, _ = measure(47, 64, 100, options)
    planning, whole_ms, standstill = measure(150, 200, 1000, options)
    gib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    figures = [
        ("planning p99, ms", planning["p99"], MOST_P99_MS),
        ("peak memory, GiB", gib, MOST_GIB),
        ("longest standstill with a job, ticks", standstill, STUCK_TICKS),
        ("growth of the time per tick", whole_ms / tenth_ms, MOST_GROWTH),
        ("growth of the planning time", planning["mean"] / tenth_planning["mean"], MOST_GROWTH),
    ]
    for name, figure, most in figures:
        print(f"{'PASS' if figure <= most else 'MISS'}: {name}: {figure:.2f} (at most {most})")
    return int(any(figure > most for _, figure, most in figures))


if __name__ == "__main__":
    sys.exit(main())
