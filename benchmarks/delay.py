"""How much longer does the 25x25 fill and empty take if robots stall in a fifth of all ticks?

No fleet can do better than 1.25 times, unless it had slack before.
"""

import argparse
import sys

from checked_runs import checked_run

from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import STORAGE_POLICIES

DELAY, MOST = 0.2, 1.5


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--storage", nargs="+", default=STORAGE_POLICIES, choices=STORAGE_POLICIES)
    options = parser.parse_args()

    missed = False
    for storage in options.storage:
        for seed in range(options.seeds):
            site = build_site(rows=25, cols=25, robots=8, storage=storage, seed=seed)
            (plain, problem), (delayed, delayed_problem) = (
                checked_run(site),
                checked_run(site, DELAY),
            )
            ratio = delayed.makespan / plain.makespan
            met = ratio <= MOST and not (problem or delayed_problem)
            missed |= not met
            print(
                f"{'PASS' if met else 'MISS'}: {storage}, seed {seed}: {plain.makespan} ticks, "
                f"{delayed.makespan} delayed, {ratio:.2f} times (at most {MOST})",
                problem or delayed_problem,
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
