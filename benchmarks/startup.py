"""How soon --help answers, a large site loads, and a file past the limits is refused.

Figures are CPU seconds, which other work on the machine disturbs least; --help also gets wall time.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from warehouse_fleet.cli.main import COMMANDS
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.site import build_site, dump_site, load_site

HELP_TARGET = 0.3
RUNS = 3


def cpu_clock():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def seconds(action, *arguments, clock=cpu_clock, **options):
    start = clock()
    action(*arguments, **options)
    return clock() - start


def help_seconds(*words, clock=cpu_clock):
    command = [sys.executable, "-m", "warehouse_fleet", *words, "--help"]
    options = {"clock": clock, "check": True, "capture_output": True}
    return statistics.median(seconds(subprocess.run, command, **options) for _ in range(RUNS))


def refuse(path):
    with suppress(InputError):
        load_site(path)
        sys.exit(f"{path} was accepted")


def time_files(path):
    floor = generate_floor(150, 200, pillars=100, chargers=120)
    codes = {cell: f"{cell:06}" for cell in floor.drivable.nonzero()[0].tolist()}
    for name, drawn in ("", floor), (", all surveyed", replace(floor, surveyed_codes=codes)):
        path.write_text(dump_site(build_site(floor=drawn, robots=1000)))
        print(f"loading 200x150 with 1,000 robots{name}: {seconds(load_site, path):.2f} s")
    doubling = (f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
    past_limits = {
        "a 65 MiB file": "#" * 65 * 2**20,
        "a million levels": "- " * 10**6,
        "aliases that double 60 times": "a0: &a0 x\n" + "".join(doubling),
        "a 4,000x4,000 floor": "floor: |\n" + f"  {'.' * 4000}\n" * 4000,
    }
    for name, text in past_limits.items():
        path.write_text(text)
        print(f"refusing {name}: {seconds(refuse, path):.2f} s")


def main():
    with tempfile.TemporaryDirectory() as folder:
        time_files(Path(folder, "site.yaml"))
    times = {name: help_seconds(name) for section in COMMANDS.values() for name in section}
    overview, slowest = help_seconds(), max(times, key=times.get)
    wall = max(help_seconds(*words, clock=time.perf_counter) for words in ([], [slowest]))
    passed = wall < HELP_TARGET
    print(
        f"--help: {overview:.2f} s; the slowest command, {slowest}: {times[slowest]:.2f} s; "
        f"wall time of the slower: {wall:.2f} s; "
        f"target under {HELP_TARGET} s: {'PASS' if passed else 'MISS'}"
    )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
