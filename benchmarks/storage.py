"""Measure the storage policies against their targets, with every trace checked.

python benchmarks/storage.py --jobs 2
python benchmarks/storage.py --seeds 3 fill orders
"""

import argparse
import sys
import time
from contextlib import closing
from dataclasses import replace
from statistics import mean

import numpy as np
from checked_runs import checked_run, data_folder

from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.floor.grid import Floor, thesis_floor
from warehouse_fleet.sim.experiment.thesis import LARGE_SIZES, SMALL_SIZES, most_robots, published
from warehouse_fleet.sim.experiment.workers import Failure, run_all
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import StorageSettings
from warehouse_fleet.storage import POLICIES, make_policy
from warehouse_fleet.storage.geometry import distances
from warehouse_fleet.storage.search import HOT, LayoutSearch

LEAST_SHELVES_AND_MOST_TICKS = {15: (131, 650), 20: (239, 1400), 25: (374, 2100)}
ANNEALED_SHELVES = {7: 23, 8: 32, 9: 45, 10: 56}
ANNEALED_SHELVES_AND_MOVES = {
    "pillars": (350, 17210),
    "l-shape": (319, 11956),
    "two-halls": (313, 24036),
}
ORDERS = {"rows": 25, "cols": 25, "workload": "orders", "items": 250}
WINDOW = 500


def run_case(case):
    flags, reshuffle_at = case
    site = build_site(**flags)
    site = replace(site, workload=replace(site.workload, reshuffle_at=reshuffle_at))
    done = [0]

    def count_requests(simulation):
        if simulation.tick % WINDOW == 0 and site.workload.name == "orders":
            done.append(simulation.manager.totals.done)

    results, problem = checked_run(site, on_tick=count_requests)
    return Failure(problem) if problem else results.as_dict() | {"windows": np.diff(done)}


class Bench:
    def __init__(self, seeds, jobs):
        self.seeds, self.jobs, self.runs, self.missed = seeds, jobs, 0, False

    def measure(self, variants, reshuffle_at=None, **common):
        """For each named variant of the flags, the means over the seeds."""
        names = list(variants)
        cases = [
            (number, (common | variants[name] | {"seed": seed}, reshuffle_at))
            for number, name in enumerate(names)
            for seed in range(self.seeds)
        ]
        runs = {name: [] for name in names}
        with closing(run_all(_run_numbered, cases, self.jobs)) as ended:
            for (number, case), result in ended:
                if isinstance(result, Failure):
                    sys.exit(f"MISS: {names[number]}, seed {case[0]['seed']}: {result.reason}")
                runs[names[number]].append(result)
        self.runs += len(cases)
        keys = ("items_stored", "makespan", "requests_done", "windows")
        return {
            name: {key: np.mean([run[key] for run in runs[name]], axis=0) for key in keys}
            for name in names
        }

    def judge(self, met, text):
        print(f"{'PASS' if met else 'MISS'}: {text}", flush=True)
        self.missed |= not met


def _run_numbered(numbered):
    return run_case(numbered[1])


def describe(means):
    shelves, ticks = means["items_stored"], means["makespan"]
    return f"{shelves:.1f} shelves in {ticks:,.0f} ticks, {ticks / shelves:.2f} each"


def fill(bench):
    """Every policy on the thesis's floors."""
    for size in SMALL_SIZES + LARGE_SIZES:
        robots = most_robots(size)
        policies = POLICIES if size in LARGE_SIZES else POLICIES[:-1]
        means = bench.measure(
            {name: {"storage": name} for name in policies}, rows=size, cols=size, robots=robots
        )
        floor = f"{size}x{size}, {robots} robots"
        for name in ("conventional", "anarchy"):
            theirs = mean(published(size, name, n).shelves for n in range(1, robots + 1))
            share = means[name]["items_stored"] / theirs
            bench.judge(
                share >= 0.95 and (name == "anarchy" or share <= 1.05),
                f"{floor}, {name}: {describe(means[name])}; {share:.1%} of the thesis's shelves",
            )
        for name in sorted({"aisles", "zoned"} & means.keys()):
            print(f"      {floor}, {name}: {describe(means[name])}")
        ours = means["adaptive"]
        if size in LARGE_SIZES:
            shelves, ticks = LEAST_SHELVES_AND_MOST_TICKS[size]
        else:
            theirs = published(size, "conventional", robots)
            shelves = ANNEALED_SHELVES[size] - 1
            ticks = 0.75 * theirs.makespan / theirs.shelves * ours["items_stored"]
        judge_fill(bench, floor, ours, shelves, ticks)


def judge_fill(bench, floor, means, shelves, ticks):
    bench.judge(
        means["items_stored"] >= shelves and means["makespan"] <= ticks,
        f"{floor}, adaptive: {describe(means)}; needs {shelves:.1f} within {ticks:,.0f}",
    )


def fill_with_walls(bench, name, floor, shelves, moves):
    policies = {policy: {"storage": policy} for policy in ("aisles", "adaptive")}
    means = bench.measure(policies, floor=floor, robots=8)
    print(f"      {name}, aisles: {describe(means['aisles'])}")
    judge_fill(bench, name, means["adaptive"], 0.98 * shelves, 1.3 * moves / 8)


def walls(bench):
    """The three published floors with walls."""
    for name, reference in ANNEALED_SHELVES_AND_MOVES.items():
        fill_with_walls(bench, name, data_folder() / "floors" / f"{name}.txt", *reference)


def unseen(bench):
    """Generated floors, against a search that is five times as long and cares less for travel."""
    for seed, shape in enumerate(("pillars", "courtyard", "three rooms")):
        floor = _generated(shape, seed)
        nothing = np.zeros(floor.size, dtype=bool)
        search = LayoutSearch(floor, nothing)
        search.detour_weight /= 2
        _, slots = search.anneal(nothing, HOT, 1_000_000 * search.size, seed=99)
        ways = (floor.drivable, floor.drivable & ~slots)
        moves = 2 * sum(distances(floor, floor.pickers, way)[slots].sum() for way in ways)
        fill_with_walls(bench, f"generated {shape}", floor, slots.sum(), moves)


def _generated(shape, seed):
    pillars = 14 if shape == "pillars" else 0
    floor = generate_floor(22, 27, pillars=pillars, pickers=4, sides="sw", seed=seed)
    grid = np.array([list(row) for row in floor.rows])
    walled = np.zeros(grid.shape, dtype=bool)
    if shape == "courtyard":
        walled[:12, 9:18] = True
    elif shape == "three rooms":
        walled[:18, 12] = walled[9, 12:] = True
        walled[4, 12] = walled[9, 21] = False
    grid[walled] = "@"
    return Floor(tuple("".join(row) for row in grid))


def compare_orders(bench, title, reshuffle_at=None, **flags):
    policies = {name: {"storage": name} for name in ("aisles", "adaptive")}
    means = bench.measure(policies, reshuffle_at, **ORDERS | flags)
    fixed, ours = (means[name]["requests_done"] for name in policies)
    text = f"{title}: adaptive {ours:,.0f} requests, aisles {fixed:,.0f}, {ours / fixed:.3f} times"
    return ours / fixed, text, means["adaptive"]["windows"] / means["aisles"]["windows"]


def orders(bench):
    """250 shelves on 25x25 with 8 robots, for 5,000 ticks."""
    ratio, text, windows = compare_orders(bench, "skew 1", robots=8, ticks=5000, skew=1)
    bench.judge(ratio >= 1.25, f"{text}; needs 1.25")
    print(f"      in each {WINDOW} ticks: {windows.round(2)}")
    print("     ", compare_orders(bench, "skew 0", robots=8, ticks=5000, skew=0)[1])
    _, text, windows = compare_orders(bench, "reshuffled", 2500, robots=8, ticks=5000, skew=1)
    print(f"      {text}\n      in each {WINDOW} ticks: {windows.round(2)}")


def crowds(bench):
    """Where the layout gains least: many robots, and a floor with no slot to spare."""
    for robots in (24, 48):
        policies = {name: {"storage": name} for name in ("aisles", "adaptive")}
        for name, means in bench.measure(policies, rows=25, cols=25, robots=robots).items():
            print(f"      25x25, {robots} robots, {name}: {describe(means)}", flush=True)
    for robots, items in ((24, 250), (48, 250), (8, 356), (48, 356)):
        title = f"orders, {robots} robots, {items} shelves"
        print("     ", compare_orders(bench, title, robots=robots, items=items, ticks=1000)[1])


def speed(bench):
    """Each in a new process, which has no layout in its memory."""
    [(_, seconds)] = run_all(_time_fill, [25], jobs=1)
    bench.judge(seconds[0] < 10, "25x25 fill and empty: {:.1f} s ({:.1f} s CPU)".format(*seconds))
    floors = {"open": thesis_floor(150, 200), "pillars": generate_floor(150, 200, pillars=100)}
    for name, floor in floors.items():
        [(_, (*seconds, room))] = run_all(_time_search, [floor], jobs=1)
        times = "{:.1f} s ({:.1f} s CPU)".format(*seconds)
        aisles = make_policy(floor, StorageSettings("aisles"), 0).room
        text = f"200x150 {name}, layout search: {times}; {room:,} slots, aisles {aisles:,}"
        bench.judge(seconds[0] < 30, text)


def _timed(work):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return time.perf_counter() - wall, time.process_time() - cpu, result


def _time_fill(size):
    *seconds, (_, problem) = _timed(lambda: checked_run(build_site(rows=size, cols=size, robots=8)))
    return [np.inf, np.inf] if problem else seconds


def _time_search(floor):
    return _timed(lambda: make_policy(floor, StorageSettings(), 0, robots=1000).room)


SECTIONS = {part.__name__: part for part in (speed, fill, walls, unseen, orders, crowds)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section {min(unknown)}")
    data_folder()
    bench, started = Bench(options.seeds, options.jobs), time.monotonic()
    for name in options.sections or SECTIONS:
        print(f"{name}: {SECTIONS[name].__doc__}", flush=True)
        SECTIONS[name](bench)
    print(f"{bench.runs} runs passed the checker, in {time.monotonic() - started:.0f} s")
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
