import json
import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest
from support.command import COMMAND, run_command
from support.driver_benches import Script
from support.saving import save
from support.vda5050_rig import Vda5050Rig

from warehouse_fleet import __version__
from warehouse_fleet.cli.main import main
from warehouse_fleet.floor import read_floor
from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.site import dump_site, load_site

EVERY_HELP = """
import contextlib, io, sys
from warehouse_fleet.cli.main import COMMANDS, group
for arguments in [[], *([name] for section in COMMANDS.values() for name in section)]:
    with contextlib.redirect_stdout(io.StringIO()) as text:
        group.main([*arguments, "--help"], standalone_mode=False)
    assert "Examples:" in text.getvalue(), arguments
    slow = {"numpy", "rclpy", "rich", "yaml"} & sys.modules.keys()
    assert not slow, (arguments, slow)
"""


def test_every_help_has_examples_and_loads_no_slow_library():
    result = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_version_is_shown():
    assert run_command("--version").stdout == f"warehouse-fleet {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simlate", "did you mean 'simulate'"),
        ("simulate --robots many", "--robots"),
        ("simulate --rows 9", "--rows and --cols go together"),
        ("simulate --rows 9 --cols 5", "--cols 5 gives no picker"),
        ("simulate --rows 9 --cols 9 --floor f", "only one of"),
        ("simulate --rows 2 --cols 7 --robots 14", "14 robots cannot move"),
        ("simulate --robots 10001", "1 to 10,000 robots"),
        ("simulate --storage anarchi", "did you mean 'anarchy'"),
        ("check absent\x1b[2J.yaml", "absent\\x1b[2J.yaml: cannot be read"),
        ("generate --rows 9 --cols 9 --out absent/f.txt", "cannot be written"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as ending:
        main(arguments.split())
    output, errors = capsys.readouterr()
    assert (ending.value.code, output) == (2, "")
    assert len(errors.splitlines()) == 1 and cause in errors


def test_ctrl_c_leaves_no_traceback(tmp_path):
    os.mkfifo(tmp_path / "site.yaml")
    process = subprocess.Popen([*COMMAND, "check", tmp_path / "site.yaml"], stderr=subprocess.PIPE)
    with open(tmp_path / "site.yaml", "w"):  # Opens once the command is reading.
        process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1].strip(), process.returncode) == (b"", 130)


def test_a_generated_grid_reads_back(tmp_path):
    run_command("generate", "--rows=9", "--cols=12", "--pillars=3", "--out", tmp_path / "f.csv")
    assert read_floor(tmp_path / "f.csv") == generate_floor(9, 12, pillars=3)


SITE = """\
floor: {rows: 7, cols: 7, codes: {A: [0, 0]}}
robots: [{id: "007", start: [1, 2]}, {id: b, start: [5, 5]}]
workload: {name: none}
"""


def test_check_describes_a_site_and_warns_of_a_partial_survey(tmp_path):
    result = run_command("check", save(tmp_path, "site.yaml", SITE), "--show-floor")
    assert result.returncode == 0
    assert "1 of 49 cells surveyed" in result.stdout and "X1Y0 at [1, 0]" in result.stdout
    assert "\n..-P-..\n" in result.stdout


def test_check_opens_the_files_that_the_config_names(tmp_path):
    save(tmp_path, "orders.csv", "order,product,quantity\nA,bolts,few\n")
    result = run_command("check", save(tmp_path, "site.yaml", SITE + "orders: orders.csv"))
    assert result.returncode == 2 and "orders.csv:2: quantity" in result.stderr


def test_check_lists_where_the_robots_of_a_running_fleet_stand(tmp_path):
    pytest.importorskip("rclpy")
    environment = os.environ | {"ROS_DOMAIN_ID": "60"}
    namespace = f"--namespace=check_{os.getpid()}"
    config = save(tmp_path, "site.yaml", SITE)
    with_absent_robot = save(tmp_path, "more.yaml", SITE.replace("}]", "}, c]"))

    def roll_call(path, timeout):
        options = "--robots", "--json", f"--timeout={timeout}", namespace
        result = run_command("check", path, *options, env=environment)
        robots = json.loads(result.stdout)["robots"]
        return result.returncode, [(r["id"], r["answers"], r["cell"]) for r in robots]

    assert roll_call(config, 0.1) == (1, [("007", False, None), ("b", False, None)])
    with subprocess.Popen(
        [*COMMAND, "up", "--config", config, namespace], env=environment
    ) as fleet:
        try:
            # The fleet answers a moment before its robots have reported.
            rolls = (roll_call(config, 30) for _ in range(4))
            robots = next(robots for status, robots in rolls if status == 0)
            assert robots == [("007", True, [1, 2]), ("b", True, [5, 5])]
            assert roll_call(with_absent_robot, 30) == (1, [*robots, ("c", False, None)])
        finally:
            fleet.send_signal(signal.SIGINT)
            try:
                fleet.wait(30)
            finally:
                fleet.kill()


def test_without_a_fleet_check_asks_the_vehicles_themselves(tmp_path):
    site = load_site(save(tmp_path, "site.yaml", SITE))
    with closing(Vda5050Rig(tmp_path, site, lambda site: Script())) as rig:
        rig.stop_bridge()
        rig.run_until(lambda: len(rig.truth) == 2)
        config = save(tmp_path, "real.yaml", dump_site(rig.site))
        result = run_command("check", config, "--robots", env=os.environ | {"ROS_DOMAIN_ID": "60"})
    rows = [" ".join(line.split()[:5]) for line in result.stdout.splitlines()[-2:]]
    assert (result.returncode, rows) == (0, ["007 yes [1, 2] X1Y2", "b yes [5, 5] X5Y5"])
    assert "Warning: the floor has no charger" in result.stdout
