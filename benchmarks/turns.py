"""Orders per hour under `kiva` motion, with a planner that counts turns and one that does not."""

import argparse
import statistics
import sys
from dataclasses import replace

from checked_runs import checked_run

from warehouse_fleet.site import build_site

CASES = [("adaptive", 8), ("aisles", 8), ("adaptive", 24)]


def orders_per_hour(storage, robots, count_turns, options):
    rates = []
    for seed in range(options.seeds):
        site = build_site(
            rows=25,
            cols=25,
            robots=robots,
            items=250,
            storage=storage,
            workload="orders",
            motion="kiva",
            ticks=options.ticks,
            seed=seed,
        )
        results, problem = checked_run(
            replace(site, planner=replace(site.planner, count_turns=count_turns))
        )
        if problem:
            sys.exit(f"MISS: {storage}, {robots} robots, seed {seed}: {problem}")
        rates.append(results.orders_per_hour)
    return statistics.mean(rates)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--ticks", type=int, default=4000)
    options = parser.parse_args()

    missed = False
    for storage, robots in CASES:
        counted, ignored = (orders_per_hour(storage, robots, on, options) for on in (True, False))
        missed |= counted <= ignored
        print(
            f"{'PASS' if counted > ignored else 'MISS'}: {storage}, {robots} robots: "
            f"{counted:.0f} an hour against {ignored:.0f}, {counted / ignored - 1:+.1%}",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
