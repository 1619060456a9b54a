"""Upstream's `ros2 launch`, where it and a colcon build of this package are installed."""

import importlib.util
import os
import shutil
import signal
import subprocess

import pytest
from support.ros_fleet import (
    PATIENCE,
    Outsider,
    Running,
    descendants,
    is_running,
    new_namespace,
    wait_for,
)

from warehouse_fleet.nodes.client import FleetClient

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs ros2 launch, and this package built with colcon and sourced",
)

LAUNCH = ("ros2", "launch", "warehouse_fleet")


def pid_of(launch, executable):
    for pid in descendants(launch.process.pid):
        with open(f"/proc/{pid}/cmdline") as command:
            if f"/warehouse_fleet/{executable}\0" in command.read():
                return pid
    return None


def test_the_arguments_are_described():
    shown = subprocess.check_output([*LAUNCH, "simulation.launch.py", "--show-args"], text=True)
    for name in ("config", "robots", "storage", "workload", "speed", "rviz", "discovery_range"):
        assert f"'{name}':" in shown
    assert "no description given" not in shown


def test_a_simulation_respawns_its_planner_and_stops_cleanly_on_ctrl_c():
    namespace = new_namespace()
    arguments = (f"namespace:={namespace}", "workload:=none", "robots:=2", "speed:=50")
    with Running(*LAUNCH, "simulation.launch.py", *arguments, merged=True) as launch:
        with FleetClient(namespace, PATIENCE) as fleet:
            shelf = fleet.wait(fleet.store().id, PATIENCE).shelf
            os.kill(pid_of(launch, "planner"), signal.SIGKILL)
            assert fleet.wait(fleet.fetch(shelf).id, PATIENCE).state == "done"
        nodes = descendants(launch.process.pid)
        os.killpg(launch.process.pid, signal.SIGINT)
        assert launch.finish()[0] == 0
    assert "Traceback" not in launch.log and not any(map(is_running, nodes))
    assert launch.log.count("finished cleanly") == len(nodes) == 5


def test_a_real_fleet_starts_its_drivers_no_simulator_and_a_state_file(tmp_path):
    config, namespace = tmp_path / "site.yaml", new_namespace()
    config.write_text("floor: {rows: 7, cols: 7}\nrobots: [{id: '1e3', driver: diffdrive}]\n")
    arguments = (f"config:={config}", f"namespace:={namespace}")
    with Running(*LAUNCH, "fleet.launch.py", *arguments, merged=True) as launch:
        with FleetClient(namespace, PATIENCE) as fleet, Outsider(namespace) as outsider:
            assert fleet.status().controls.awaited == ["1e3"]
            topic = f"/{namespace}/robot_1e3/cmd_vel"
            wait_for(lambda: outsider.node.count_publishers(topic), "the driver")
        assert not pid_of(launch, "robot") and not pid_of(launch, "simulated_base")
        os.killpg(launch.process.pid, signal.SIGINT)
        launch.finish()
    assert (tmp_path / "site.db").exists()


def test_a_refused_state_file_ends_the_launch(tmp_path):
    (tmp_path / "state.db").write_text("not a database" * 100)
    arguments = (f"state:={tmp_path / 'state.db'}", f"namespace:={new_namespace()}")
    with Running(*LAUNCH, "simulation.launch.py", *arguments, merged=True) as launch:
        launch.finish()
    assert launch.log.count("state.db is corrupt") == 1
