"""Runs other solvers' binaries for solvers.py. Each gives (sum of costs or None, seconds)."""

import csv
import re
import subprocess
import tempfile
from pathlib import Path

PLAIN_LACAM = ("--no-star", "--no-scatter", "--no-multi-thread", "--pibt-num", "1")


def _run(binary, *arguments, folder):
    command = [Path(binary).resolve(), *map(str, arguments)]
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=False, timeout=600)


def lacam3(binary, case, seconds, *options):
    """Its time includes its distance tables."""
    with tempfile.TemporaryDirectory() as folder:
        files = ("-m", case.map_file, "-i", case.scenario_file, "-o", "out.txt")
        _run(binary, *files, "-N", case.agents, "-t", seconds, "-s", 0, *options, folder=folder)
        report = dict(re.findall(r"^(\w+)=(\d+)$", Path(folder, "out.txt").read_text(), re.M))
    return int(report["soc"]) if report["solved"] == "1" else None, int(report["comp_time"]) / 1000


def _li_family(binary, case, seconds, *options):
    """EECBS, MAPF-LNS2 and CBSH2-RTC share their arguments. Their time omits distance tables."""
    with tempfile.TemporaryDirectory() as folder:
        files = ("-m", case.map_file, "-a", case.scenario_file, "-o", "out", "--outputPaths=paths")
        _run(binary, *files, "-k", case.agents, "-t", seconds, *options, folder=folder)
        paths = Path(folder, "paths")
        lines = paths.read_text().splitlines() if paths.exists() else []
        times = [
            float(row["runtime"])
            for table in Path(folder).glob("out*")
            for row in csv.DictReader(table.read_text().splitlines())
        ]
    cost = sum(line.count("(") - 1 for line in lines) if len(lines) == case.agents else None
    return cost, max(times, default=seconds)


def eecbs(binary, case, seconds):
    return _li_family(binary, case, seconds, "--suboptimality=1.2")


def lns2(binary, case, seconds):
    return _li_family(binary, case, seconds, "--maxIterations=1000000000", "--seed=0")


def cbsh2(binary, case, seconds):
    return _li_family(binary, case, seconds)
