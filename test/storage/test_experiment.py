"""The `experiment` command, run as a user would."""

import csv
import os
import signal
import subprocess
import sys

import pytest
from support.data import check_trace

from warehouse_fleet.sim.experiment.sweep import PRESETS
from warehouse_fleet.sim.experiment.workers import Failure, run_all

COMMAND = [sys.executable, "-m", "warehouse_fleet", "experiment"]
SMALL = ["--sizes", "7", "--storage", "anarchy", "--jobs", "1"]


def experiment(folder, *arguments):
    return subprocess.run(
        [*COMMAND, "--out", "out", *arguments], cwd=folder, capture_output=True, text=True
    )


def table(folder, name):
    with (folder / "out" / name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_thesis_preset_covers_every_published_case():
    cases = PRESETS["thesis"].cases()
    assert len({case.key for case in cases}) == (4 * 6 + 3 * 8) * 2 * 10
    assert all(case.published for case in cases)
    assert sum(case.published.extrapolated for case in cases) == (3 + 4 + 5) * 10


def test_results_stand_beside_the_thesis(tmp_path):
    arguments = ["--preset", "thesis", "--sizes", "7", "--robots", "2", "--seeds", "2", "--traces"]
    result = experiment(tmp_path, *arguments)
    assert result.returncode == 0, result.stderr
    assert "16.0 (16.0)" in result.stdout
    runs, (conventional, anarchy) = table(tmp_path, "runs.csv"), table(tmp_path, "summary.csv")
    assert (conventional["thesis_makespan"], anarchy["thesis_makespan"]) == ("177.53", "198.77")
    assert float(anarchy["makespan"]) == sum(int(run["makespan"]) for run in runs[2:]) / 2
    pictures = {picture.name for picture in (tmp_path / "out").glob("*.png")}
    assert pictures == {"sweep.png", "figure-4.1.png", "figure-4.2.png"}
    ticks = [check_trace(trace)["ticks"] for trace in (tmp_path / "out" / "traces").iterdir()]
    assert sorted(ticks) == sorted(int(run["makespan"]) for run in runs)


def test_an_interrupted_sweep_goes_on_where_it_stopped(tmp_path):
    arguments = [*SMALL, "--robots", "2", "--items", "3", "--seeds"]
    with subprocess.Popen(
        [*COMMAND, "--out", "out", *arguments, "200"],
        cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True,
    ) as process:  # fmt: skip
        next(line for line in process.stderr if line.startswith("20 of"))
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "Traceback" not in rest
    before = table(tmp_path, "runs.csv")
    with (tmp_path / "out" / "journal.jsonl").open("a") as journal:
        journal.write('\n["torn", {"makesp')
    result = experiment(tmp_path, *arguments, str(len(before) + 2))
    assert f"{len(before)} of them done before" in result.stderr
    after = table(tmp_path, "runs.csv")
    assert after[:-2] == before
    assert after[-1]["items_stored"] == "3"


def test_a_failed_case_loses_no_other_and_a_changed_floor_is_run_again(tmp_path):
    floor = tmp_path / "=hall $^$.txt"
    floor.write_text("-P-.\n---.\n....\n")
    arguments = ["--floor", floor.name, "--storage", "anarchy", "--seeds", "1", "--robots", "1,99"]
    result = experiment(tmp_path, *arguments)
    assert result.returncode == 1
    assert "Failed: =hall $^$, 99 robots, anarchy, seed 0" in result.stderr
    good, bad = table(tmp_path, "runs.csv")
    assert (good["floor"], good["failure"], bad["makespan"]) == ("'=hall $^$", "", "")
    assert "99" in bad["failure"]
    floor.write_text("-P-..\n---..\n.....\n.....\n")
    experiment(tmp_path, *arguments)
    assert int(table(tmp_path, "runs.csv")[0]["items_stored"]) > int(good["items_stored"])


def test_a_worker_that_dies_or_raises_fails_only_its_task():
    tasks = [signal.SIGCHLD, signal.SIGKILL, "not a signal", signal.SIGWINCH]
    results = dict(run_all(signal.raise_signal, tasks, jobs=1))
    assert results[signal.SIGKILL] == Failure("its process was killed by signal 9")
    assert results["not a signal"].reason.startswith("TypeError")
    assert results[signal.SIGCHLD] is results[signal.SIGWINCH] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name what to run"),
        ([*SMALL, "--robots", "3-1"], "--robots"),
        ([*SMALL, "--robots", "few"], "--robots"),
        (["--sizes", "7", "--storage", "anarchy,heap"], "heap"),
        (["--floor", "absent.txt"], "absent.txt"),
        ([*SMALL, "--seeds", "99999999999"], "at most"),
    ],
)
def test_bad_input_gets_one_line_before_anything_is_written(tmp_path, arguments, cause):
    result = experiment(tmp_path, *arguments)
    assert result.returncode == 2
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert not any(tmp_path.iterdir())
