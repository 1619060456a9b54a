"""The drivers as ROS 2 processes."""

import json
import os
import subprocess
import sys

import pytest
import stand_ins
from support.data import check_trace
from support.vda5050_rig import require_tools
from support.vda5050_schemas import validate

pytest.importorskip("rclpy")

ENVIRONMENT = os.environ | {"ROS_DOMAIN_ID": "44", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def run(*arguments, folder):
    """The output of a Python program that must succeed. Its temporary files go to `folder`."""
    environment = ENVIRONMENT | {"TMPDIR": str(folder)}
    command = [sys.executable, *map(str, arguments)]
    process = stand_ins.spawn(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    )
    try:
        output, _ = process.communicate(timeout=180)
    finally:
        stand_ins.stop(process)
    assert process.returncode == 0, output
    return output


def processes_in(folder):
    found = []
    for process in filter(str.isdecimal, os.listdir("/proc")):
        try:
            if os.readlink(f"/proc/{process}/cwd") == str(folder):
                found.append(process)
        except OSError:
            continue
    return found


def test_the_short_demo_delivers_and_leaves_nothing_running(tmp_path):
    require_tools()
    trace, sent = tmp_path / "trace.jsonl", tmp_path / "sent.jsonl"
    options = ["--items=8", "--speed=8", f"--trace={trace}", f"--sent={sent}"]
    assert "stored 8 shelves and delivered 8" in run(
        stand_ins.HERE / "demo.py", *options, folder=tmp_path
    )
    assert processes_in(tmp_path) == []
    validate(list(map(json.loads, sent.read_text().splitlines())))
    figures = check_trace(trace)
    assert (figures["robots"], figures["peak_stored"], figures["left"]) == (8, 8, 0)


def test_a_simulated_base_works_beside_a_simulated_robot(tmp_path):
    (tmp_path / "site.yaml").write_text(
        """
floor: {text: "P--P\\n----\\n...."}
motion: {model: kiva, turn_seconds: 1, lift_seconds: 0.5}
diffdrive: {stamped: true, stale_seconds: 3}
workload: {items: 2}
robots: [{id: ada, driver: diffdrive, start: [0, 1]}, {id: bob, start: [3, 1]}]
"""
    )
    options = ["--simulate-bases", "--exit-when-done", "--speed=3", "--json", "--trace=trace.jsonl"]
    output = run("-m", "warehouse_fleet", "up", "--config=site.yaml", *options, folder=tmp_path)
    assert json.loads(output)["items_delivered"] == 2
    ticks = map(json.loads, (tmp_path / "trace.jsonl").read_text().splitlines())
    events = {(event["robot"], event["kind"]) for tick in ticks for event in tick.get("events", ())}
    assert {(0, "receive"), (0, "drop"), (1, "receive")} <= events
    assert check_trace(tmp_path / "trace.jsonl")["left"] == 0
