"""Simulated runs whose traces the independent checker judges.

WAREHOUSE_FLEET_DATA names the data folder; the checker is at ../tools/check_trace.py from there.
"""

import os
import runpy
import sys
import tempfile
from functools import cache
from pathlib import Path

from warehouse_fleet.sim.run import simulate


def data_folder():
    folder = Path(os.environ.get("WAREHOUSE_FLEET_DATA", "")).resolve()
    if not (folder.parent / "tools" / "check_trace.py").is_file():
        sys.exit("set WAREHOUSE_FLEET_DATA to the data folder, with ../tools/check_trace.py")
    return folder


@cache
def _checker():
    return runpy.run_path(str(data_folder().parent / "tools" / "check_trace.py"))


def checker_figures(trace):
    """What the checker counts in a trace file, and its objection; "" if it has none."""
    checker = _checker()
    try:
        return checker["check_trace"](trace), ""
    except checker["Violation"] as violation:
        return {}, f"the checker objects: {violation}"


def checked_run(site, delay=0.0, on_tick=None):
    """The results, and what is wrong with the run; "" if nothing is."""
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        results = simulate(site, delay, trace, on_tick)
        seen, objection = checker_figures(trace)
    if objection:
        return results, objection
    if not results.finished:
        return results, results.stall or results.note
    if (seen["ticks"], seen["moves"]) != (results.makespan, results.moves):
        return results, f"the results disagree with the trace: {seen}"
    stored = seen["events"].get("receive", 0)
    if site.workload.name == "fill-empty" and (seen["left"] or stored != results.items_stored):
        return results, f"the floor was not filled and emptied as reported: {seen}"
    return results, ""
