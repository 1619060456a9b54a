"""`warehouse-fleet solve`, and the scenario files that it reads."""

import json
import signal
import sys
import threading

import pytest
from support.command import run_command
from support.data import check_plan, data_folder
from support.mapf_cases import random_problem

from warehouse_fleet.cli.main import main
from warehouse_fleet.errors import InputError
from warehouse_fleet.mapf import Agent, read_problem

BAY = ("....", "@.@@")
SWAP = [(0, 0, 3, 0), (3, 0, 0, 0)]


def write_case(folder, rows=BAY, agents=SWAP):
    width, height = len(rows[0]), len(rows)
    map_file, scenario = folder / "bay.map", folder / "bay.scen"
    map_file.write_text(f"type octile\nheight {height}\nwidth {width}\nmap\n" + "\n".join(rows))
    lines = ["\t".join(map(str, (0, "bay.map", width, height, *ends, 3.5))) for ends in agents]
    scenario.write_text("\n".join(["version 1", *lines, ""]))
    return map_file, scenario


def test_plan_is_printed_as_json_and_written_as_a_page(tmp_path):
    page = tmp_path / "plan.html"
    run = run_command("solve", *write_case(tmp_path), "--solver", "cbs", "--json", "--out", page)
    result = json.loads(run.stdout)
    assert (run.returncode, result["status"]) == (0, "optimal")
    assert (result["sum_of_costs"], result["lower_bound"], result["makespan"]) == (8, 8, 5)
    assert result["paths"][1] == [[3, 0], [2, 0], [1, 0], [0, 0]]
    assert "bay.scen" in page.read_text()


def test_independent_checker_accepts_a_movingai_plan(tmp_path):
    folder = data_folder() / "movingai"
    files = folder / "room-32-32-4.map", folder / "room-32-32-4-random-2.scen"
    run = run_command("solve", *files, "--agents", 150, "--solver", "lacam", "--json")
    (tmp_path / "plan.json").write_text(run.stdout)
    seen = check_plan(tmp_path / "plan.json", *files)
    assert seen["sum_of_costs"] == json.loads(run.stdout)["sum_of_costs"]


def exit_status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["solve", *map(str, arguments)])
    return stop.value.code


def test_no_plan_exits_with_1_and_says_why(tmp_path, capsys):
    assert exit_status(*write_case(tmp_path, ("....",)), "--json") == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["status"] == "unsolvable"
    assert "agent 0 at [0, 0] and agent 1 at [3, 0]" in printed.err


@pytest.mark.parametrize(
    ("agents", "options", "message"),
    [
        (SWAP, ["--agents", 3], "no agent 2: 3 agents were asked for, and it holds 2"),
        (SWAP, ["--agents", 0], "1 or more"),
        (SWAP, ["--time-limit", -1], "time limit"),
        (SWAP, ["--out", "no/such/plan.html"], "no folder"),
        ([(0, 0, 0, 1)], [], "agent 0: its goal [0, 1] is in a wall"),
        ([(0, 0, 1, 0), (4, 0, 0, 0)], [], "bay.scen:3: agent 1: its start [4, 0] is off the map"),
        ([(0, 0, 1, "x")], [], "bay.scen:2: agent 0: 'x' is not a number"),
        ([], [], "no agents"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, capsys, agents, options, message):
    assert exit_status(*write_case(tmp_path, agents=agents), *options) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


def test_page_does_not_overwrite_the_scenario(tmp_path):
    map_file, scenario = write_case(tmp_path)
    assert exit_status(map_file, scenario, "--out", scenario) == 2
    assert scenario.read_text().startswith("version 1")


def test_ctrl_c_reports_the_best_plan_so_far(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(2), raising=False)
    crowd = random_problem(0, 14, 14, 120, walls=0)
    ends = [(*crowd.floor.xy(a.start), *crowd.floor.xy(a.goal)) for a in crowd.agents]
    files = write_case(tmp_path, crowd.floor.rows, ends)
    # The solver's first thread starts once there is a plan.
    threading.setprofile(lambda *_: (sys.setprofile(None), signal.raise_signal(signal.SIGINT)))
    try:
        assert exit_status(*files, "--time-limit", "inf") == 0
    finally:
        threading.setprofile(None)
    assert "solved" in capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    [
        "version 1.0\r\n\r\n0 my bay.map 4 2 0 0 3 0 3\r\n",
        "Trial\nbucket;map;w;h;x;y;x;y;length\n0;bay.map;4;2;0;0;3;0;3,5\n;;;;;;;;\n",
        '"0","bay.map","4","2","0","0","3","0"',
    ],
)
def test_scenario_saved_by_other_programs(tmp_path, text):
    map_file, scenario = write_case(tmp_path)
    scenario.write_bytes(text.encode("utf-16"))
    assert read_problem(map_file, scenario).agents == [Agent(0, 3)]


def test_scenario_of_another_map_is_refused(tmp_path):
    map_file, scenario = write_case(tmp_path)
    map_file.write_text(".....\n.....\n")
    with pytest.raises(InputError, match="made for a 4x2 map, not 5x2"):
        read_problem(map_file, scenario)
