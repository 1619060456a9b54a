"""Run seeded schedules of failures, and judge each by what truly happened on the floor.

python benchmarks/faults.py                    # seeds 0 to 999
python benchmarks/faults.py --first 17 --count 1 --verbose
"""

import argparse
import logging
import sys
import time
import traceback
from collections import Counter

from warehouse_fleet.sim.faults.schedule import run_schedule
from warehouse_fleet.sim.faults.tampering import release_too_early

TAMPERED_SCHEDULES = 20


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--verbose", action="store_true", help="show logs and whole violations")
    options = parser.parse_args()
    if not options.verbose:
        logging.disable()

    started, tally, failures, warehouse_seconds = time.process_time(), Counter(), 0, 0.0
    for seed in range(options.first, options.first + options.count):
        try:
            verdict = run_schedule(seed)
        except Exception:
            crash = traceback.format_exc()
            violation = "crash: " + (crash if options.verbose else crash.splitlines()[-1])
        else:
            violation = verdict.violation
            tally += verdict.tally
            warehouse_seconds += verdict.seconds
        if violation:
            failures += 1
            print(f"seed {seed}: {violation if options.verbose else violation.splitlines()[0]}")
    seconds = time.process_time() - started

    for name, count in sorted(tally.items()):
        print(f"{count:>10,}  {name}")
    print(f"{warehouse_seconds / 3600:.1f} warehouse hours in {seconds:.0f} s of CPU")
    print(f"{'MISS' if failures else 'PASS'}: {failures} of {options.count} schedules broke a rule")

    tampered = (run_schedule(seed, release_too_early) for seed in range(TAMPERED_SCHEDULES))
    crashed = next((v for v in tampered if v.violation.startswith("collision")), None)
    outcome = f"seed {crashed.seed}: {crashed.violation}" if crashed else "no collision was seen"
    print(f"{'PASS' if crashed else 'MISS'}: with steps released too early, {outcome}")
    return int(bool(failures) or not crashed)


if __name__ == "__main__":
    sys.exit(main())
