"""Fill and empty every floor of the thesis, and have each trace checked.

python benchmarks/thesis_cases.py --jobs 2 --journal cases.jsonl    # resumes from the journal
python benchmarks/thesis_cases.py --sample 40
"""

import argparse
import json
import random
import sys
import time
from contextlib import closing
from itertools import product
from pathlib import Path
from statistics import mean

from checked_runs import checked_run, data_folder

from warehouse_fleet.sim.experiment.workers import Failure, run_all
from warehouse_fleet.site import build_site

POLICIES = ("conventional", "aisles", "anarchy")
FLOORS = ("pillars", "l-shape", "two-halls")
THESIS_SHELVES = {
    "conventional": {7: 16, 8: 26, 9: 33, 10: 46, 15: 98, 20: 192, 25: 289},
    "anarchy": {7: 18, 8: 28.5, 9: 39.1, 10: 50.3, 15: 117.5, 20: 209.2, 25: 318.3},
}
HARDEST = (25, 8, "anarchy")
HARDEST_SECONDS, HARDEST_MAKESPAN = 10, 4719


def groups(seeds):
    """A case is a floor, a number of robots, a policy and a seed."""
    return {
        "thesis cases": list(product(THESIS_SHELVES["anarchy"], range(1, 9), POLICIES, seeds)),
        "floors with walls": list(product(FLOORS, [8], POLICIES, seeds[:3])),
        "10x10 with 30 robots": list(product([10], [30], POLICIES, seeds)),
    }


def run_case(case):
    floor, robots, storage, seed = case
    source = {"rows": floor, "cols": floor}
    if floor in FLOORS:
        source = {"floor": data_folder() / "floors" / f"{floor}.txt"}
    results, problem = checked_run(build_site(**source, robots=robots, storage=storage, seed=seed))
    return results.as_dict() | {"problem": problem}


def run_cases(cases, jobs, journal):
    outcomes = {}
    if journal and journal.exists():
        for line in journal.read_text().splitlines():
            if line.endswith("}]"):
                case, outcome = json.loads(line)
                outcomes[tuple(case)] = outcome
    pending = [case for case in cases if case not in outcomes or outcomes[case]["problem"]]
    with closing(run_all(run_case, pending, jobs)) as ended:
        for number, (case, result) in enumerate(ended, 1):
            outcomes[case] = {"problem": result.reason} if isinstance(result, Failure) else result
            if outcomes[case]["problem"]:
                print(f"{case}: {outcomes[case]['problem']}", flush=True)
            if number % 100 == 0:
                print(f"{number} of {len(pending)} run", flush=True)
            if journal:
                with journal.open("a") as stream:
                    stream.write("\n" + json.dumps([case, outcomes[case]]))
    return {case: outcomes[case] for case in cases}


def verdicts(outcomes, cases_by_group):
    for name, cases in cases_by_group.items():
        ran = [outcomes[case] for case in cases if case in outcomes]
        sound = sum(not outcome["problem"] for outcome in ran)
        if ran:
            yield sound == len(ran), f"{name}: {sound} of {len(ran)} finish and pass the checker"
    done = {c: o for c, o in outcomes.items() if not o["problem"] and c[1] <= 8}
    for policy, figures in THESIS_SHELVES.items():
        for size, theirs in figures.items():
            if ours := [o["items_stored"] for c, o in done.items() if c[::2] == (size, policy)]:
                share = mean(ours) / theirs
                met = share >= 0.95 and (policy == "anarchy" or share <= 1.05)
                yield (
                    met,
                    f"{policy} {size}x{size}: {mean(ours):.1f} shelves, {share:.0%} of {theirs}",
                )
    if hardest := [outcome for case, outcome in done.items() if case[:3] == HARDEST]:
        for key, limit in (("makespan", HARDEST_MAKESPAN), ("seconds", HARDEST_SECONDS)):
            values = [outcome[key] for outcome in hardest]
            figures = f"mean {mean(values):,.1f}, worst {max(values):,.1f}, under {limit:,}"
            yield max(values) < limit, f"25x25, 8 robots, anarchy, {key}: {figures}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--sample", type=int, help="run this many, and one of the hardest")
    parser.add_argument("--jobs", type=int, default=1, help="processes; more can slow each run")
    parser.add_argument("--journal", type=Path, help="cases that passed in it are not run again")
    options = parser.parse_args()
    data_folder()

    cases_by_group = groups(range(options.first_seed, options.first_seed + options.seeds))
    cases = [case for group in cases_by_group.values() for case in group]
    random.Random(0).shuffle(cases)
    if options.sample is not None:
        cases = list(dict.fromkeys([(*HARDEST, options.first_seed), *cases[: options.sample]]))
    started, missed = time.monotonic(), False
    for met, text in verdicts(run_cases(cases, options.jobs, options.journal), cases_by_group):
        print(f"{'PASS' if met else 'MISS'}: {text}")
        missed |= not met
    print(f"{len(cases)} cases in {time.monotonic() - started:.0f} s")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
