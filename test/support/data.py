"""Benchmark data and the independent checker, which live outside the repository."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

VARIABLE = "WAREHOUSE_FLEET_DATA"


def data_folder():
    """The folder with floors/, movingai/ and vda5050/. Skips the test if there is none."""
    folder = os.environ.get(VARIABLE)
    if not folder or not Path(folder).is_dir():
        pytest.skip(f"needs the benchmark data: set {VARIABLE} to its folder")
    return Path(folder).resolve()


def check_trace(trace):
    """The figures that the checker recomputes from a trace file. Fails on a violation."""
    return _run_checker(trace)


def check_plan(plan, map_file, scenario_file):
    """The same for a file with the output of `solve --json`."""
    return _run_checker("--plan", plan, map_file, scenario_file)


def _run_checker(*arguments):
    checker = data_folder().parent / "tools" / "check_trace.py"
    if not checker.is_file():
        pytest.skip(f"needs the checker at ../tools/check_trace.py from {VARIABLE}")
    # The checker needs only the standard library, and starts faster without site-packages.
    command = [sys.executable, "-S", checker, *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout)
