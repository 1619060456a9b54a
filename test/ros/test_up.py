"""The real command, with every node in a process of its own."""

import json
import os
import signal
import urllib.request

import pytest
from support.command import run_command
from support.data import check_trace
from support.ros_fleet import descendants, is_running, new_namespace, trace_has, up, wait_for

SMALL = ("--rows", 7, "--cols", 7, "--robots", 3)


def test_a_fill_and_empty_over_dds_passes_the_checker(tmp_path):
    trace, replay = tmp_path / "run: 1.jsonl", tmp_path / "run.html"
    job = (*SMALL, "--storage", "anarchy", "--speed", 100, "--exit-when-done")
    with up(*job, "--trace", trace, "--replay", replay, "--port", 0, cwd=tmp_path) as run:
        run.wait_for_text("Live view: http://127.0.0.1:")
        address = run.log.split("Live view: ")[1].split()[0]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert direct.open(address, timeout=30).status == 200
        nodes = descendants(run.process.pid)
        status, output = run.finish()
    results = json.loads(output)
    assert (status, len(nodes)) == (0, 6)
    assert "again" not in run.log and not any(map(is_running, nodes))
    assert results["items_stored"] == results["items_delivered"] > 15
    assert results["planning_ms"]["max"] >= results["planning_ms"]["mean"] > 0
    assert replay.stat().st_size > trace.stat().st_size / 100
    seen = check_trace(trace)
    assert (seen["ticks"], seen["moves"]) == (results["makespan"], results["moves"])
    assert (seen["peak_stored"], seen["left"]) == (results["items_stored"], 0)


def test_a_job_stopped_by_ctrl_c_and_then_killed_resumes_with_whole_totals(tmp_path):
    trace, state = tmp_path / "trace.jsonl", tmp_path / "state.db"
    job = (*SMALL, "--items", 12, "--exit-when-done", "--state", state, "--trace", trace)
    with up(*job, "--speed", 25) as run:
        wait_for(lambda: trace_has(trace, "drop", 2), "two drops")
        nodes = descendants(run.process.pid)
        os.killpg(run.process.pid, signal.SIGINT)
        status, output = run.finish()
    assert (status, json.loads(output)["finished"]) == (1, False)
    assert "Traceback" not in run.log and not any(map(is_running, nodes))

    with up(*job, "--speed", 50) as run:
        wait_for(lambda: trace_has(trace, "drop", 7), "seven drops")
        nodes = descendants(run.process.pid)
        run.process.kill()
        wait_for(lambda: not any(map(is_running, nodes)), "the orphaned nodes to stop")

    with up(*job, "--speed", 100) as run:
        status, output = run.finish()
    results = json.loads(output)
    assert (status, results["items_stored"], results["requests_done"]) == (0, 12, 24)
    seen = check_trace(trace)
    assert (seen["events"]["receive"], seen["events"]["deliver"], seen["left"]) == (12, 12, 0)
    assert (seen["ticks"], seen["moves"]) == (results["makespan"], results["moves"])


def test_a_run_that_cannot_advance_names_its_robots_and_a_second_fleet_is_refused():
    from warehouse_fleet.nodes.client import FleetClient

    namespace = new_namespace()
    job = (*SMALL, "--workload", "errands", "--ticks", 10**6, "--namespace", namespace)
    with up(*job, "--speed", 500, "--exit-when-done") as run, FleetClient(namespace, 60) as fleet:
        wait_for(lambda: len(fleet.robots()) == 3, "the robots")
        fleet.pause()
        with up(*job) as second:
            assert second.finish()[0] == 2 and "already runs" in second.log
        for robot in range(3):
            fleet.inject_fault(f"robot_{robot}", "stall")
        fleet.resume()
        status, _ = run.finish()
    assert status == 1
    assert "cannot advance" in run.log and "robot robot_2 at [" in run.log


def test_a_corrupt_state_file_is_refused_by_name_and_left_alone(tmp_path):
    state = tmp_path / "state.db"
    state.write_bytes(b"not a database" * 100)
    with up(*SMALL, "--state", state) as run:
        assert run.finish() == (2, "")
    (line,) = run.log.splitlines()
    assert line.startswith(f"warehouse-fleet: state file {state} is corrupt")
    assert state.read_bytes() == b"not a database" * 100


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("--speed", "nan"), "speed must be above 0"),
        (("--namespace", "hall-2"), "no ROS namespace"),
        (("--discovery-range", "world"), "localhost, subnet"),
        (("--only", "nobody"), "no robot 'nobody'"),
        (("--workload", "none", "--exit-when-done"), "never ends"),
    ],
)
def test_a_bad_argument_gets_one_line(arguments, complaint):
    result = run_command("up", *arguments)
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 1 and complaint in result.stderr


def test_a_command_without_a_fleet_gives_up_and_says_why():
    result = run_command("status", "--namespace", new_namespace(), "--timeout", 0.2)
    assert result.returncode == 1 and "is the fleet running" in result.stderr
