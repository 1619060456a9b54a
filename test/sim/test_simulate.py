import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest
from support.data import check_trace, data_folder

from warehouse_fleet.cli.main import main
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.sim.run import Simulation, simulate
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import RobotSettings, Site, WorkloadSettings

SMALL = ("--rows", "7", "--cols", "7", "--robots", "2")


def checked(site, tmp_path, delay=0.0):
    results = simulate(site, delay, tmp_path / "trace.jsonl")
    assert results.finished, results.stall
    seen = check_trace(tmp_path / "trace.jsonl")
    assert (seen["ticks"], seen["moves"]) == (results.makespan, results.moves)
    assert results.moves <= results.sum_of_costs <= len(site.robots) * results.makespan
    return results, seen


def run_command(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        main(["simulate", *map(str, arguments)])
    return ending.value.code, *capsys.readouterr()


@pytest.mark.parametrize("storage", ["conventional", "aisles", "anarchy"])
@pytest.mark.parametrize(("size", "robots"), [(7, 1), (7, 8), (8, 3), (9, 6), (10, 30), (15, 8)])
def test_thesis_floor_is_filled_and_emptied(tmp_path, storage, size, robots):
    site = build_site(rows=size, cols=size, robots=robots, storage=storage, seed=robots)
    results, seen = checked(site, tmp_path)
    assert (
        seen["peak_stored"] == results.items_stored == results.items_delivered >= size * size // 4
    )
    assert seen["left"] == 0


@pytest.mark.parametrize(
    ("floor", "storage"),
    [("pillars", "anarchy"), ("l-shape", "aisles"), ("two-halls", "conventional")],
)
def test_floor_with_walls_is_filled_and_emptied(tmp_path, floor, storage):
    site = build_site(floor=data_folder() / "floors" / f"{floor}.txt", storage=storage, items=60)
    assert checked(site, tmp_path)[0].items_delivered == 60


@pytest.mark.parametrize("motion", ["unit", "kiva"])
@pytest.mark.parametrize("delay", [0.0, 0.3])
@pytest.mark.parametrize(("workload", "event"), [("orders", "present"), ("errands", "goal")])
def test_timed_run_lasts_its_ticks_and_counts_what_the_trace_shows(
    tmp_path, motion, delay, workload, event
):
    site = build_site(rows=9, cols=9, robots=5, workload=workload, ticks=200, motion=motion)
    results, seen = checked(site, tmp_path, delay)
    assert results.makespan == 200
    assert results.warehouse_seconds == pytest.approx(200 * site.motion.tick_seconds, abs=0.001)
    assert results.requests_done == seen["events"][event] > 0


def test_lone_robot_loses_no_tick_to_actions_or_messages():
    floor, workload = Floor(("P--.",)), WorkloadSettings(items=1)
    results = simulate(Site(floor, (RobotSettings("r", 1),), workload=workload))
    assert (results.makespan, results.moves, results.sum_of_costs) == (7, 7, 7)


def test_delay_slows_a_lone_robot_by_its_share():
    site = build_site(rows=10, cols=10, robots=1, storage="aisles")
    plain, delayed = simulate(site), simulate(site, 0.2)
    assert delayed.makespan / plain.makespan == pytest.approx(1.25, abs=0.06)


@pytest.mark.parametrize("motion", ["unit", "kiva"])
def test_one_seed_gives_one_trace_in_any_process(tmp_path, motion):
    def trace_here(seed):
        site = build_site(rows=7, cols=7, robots=2, storage="anarchy", motion=motion, seed=seed)
        simulate(site, 0.1, path)
        return path.read_text()

    path = tmp_path / "trace.jsonl"
    flags = [*SMALL, "--storage=anarchy", "--delay=0.1", f"--motion={motion}", "--seed=3"]
    command = [sys.executable, "-m", "warehouse_fleet", "simulate", *flags, "--trace", path]
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    assert path.read_text() == trace_here(3) != trace_here(4)


def test_stalled_run_names_the_robots_cells_and_reasons():
    site = build_site(rows=7, cols=7, robots=2, storage="anarchy")
    simulation = Simulation(site)
    while not any(driver.load for driver in simulation.drivers.values()):
        simulation.step()
    simulation.manager.close_cells(site.floor.pickers)
    results = simulation.run()
    assert not results.finished
    for robot, driver in simulation.drivers.items():
        assert f"robot {robot} at {site.floor.label(driver.cell)}" in results.stall
    assert "closed cells" in results.stall


def test_waiting_for_a_slow_charger_is_no_stall():
    site = build_site(floor=Floor(("P-...", "C-...")), robots=1, storage="anarchy")
    battery = replace(site.battery, drain_per_cell=0.02, drain_per_loaded_cell=0.02)
    results = simulate(replace(site, battery=battery))
    assert results.finished
    assert results.makespan > 1000


def test_json_is_alone_on_standard_output(capsys):
    status, out, err = run_command(capsys, *SMALL, "--items", 2, "--json", "--verbose")
    results = json.loads(out)
    assert status == 0
    assert results.keys() >= {
        "makespan", "sum_of_costs", "moves", "items_stored", "items_delivered", "requests_done",
        "seconds", "warehouse_seconds", "orders_per_hour", "waiting_seconds", "utilisation",
    }  # fmt: skip
    assert results["planning_ms"].keys() == {"mean", "p99", "max"}
    assert err.count("Tick ") == results["makespan"]


def test_verbose_prints_the_picture_of_the_thesis(capsys, tmp_path):
    (tmp_path / "floor.txt").write_text("P-@\n--*\n")
    config = tmp_path / "site.yaml"
    config.write_text("version: 1\nfloor: floor.txt\nrobots:\n  - {id: r, start: [0, 1]}\n")
    status, out, _ = run_command(capsys, "--config", config, "--items", 0, "--verbose")
    assert status == 0
    rule = "+---+---+---+\n"
    assert f"Tick 2\n{rule}|P  |   |@  |\n{rule}|   |   |*1 |\n{rule}" in out
    assert "Items delivered  1" in out


def test_run_that_cannot_advance_exits_with_1(capsys):
    status, out, err = run_command(capsys, *SMALL, "--delay", 1, "--json")
    assert (status, json.loads(out)["finished"]) == (1, False)
    assert "cannot advance" in err
    assert "robot robot_0 at [" in err


@pytest.mark.parametrize(
    "flags",
    [("--delay", "1.5"), ("--delay", "nan"), ("--motion", "fly"), ("--robots", "500")],
)
def test_bad_argument_gets_one_line_and_spares_the_old_trace(capsys, tmp_path, flags):
    (tmp_path / "trace").write_text("precious")
    status, out, err = run_command(capsys, *SMALL, *flags, "--trace", tmp_path / "trace")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert (tmp_path / "trace").read_text() == "precious"


def test_trace_never_overwrites_the_floor(capsys, tmp_path):
    floor = tmp_path / "floor.txt"
    floor.write_text("P-..\n--..\n")
    status, _, err = run_command(capsys, "--floor", floor, "--robots", 1, "--trace", floor)
    assert (status, floor.read_text()) == (2, "P-..\n--..\n")
    assert "overwrite" in err


def test_full_disk_under_the_trace_is_named(capsys):
    status, _, err = run_command(capsys, *SMALL, "--trace", "/dev/full")
    assert status == 2
    assert "No space left" in err
