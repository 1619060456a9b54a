"""Nodes die in the middle of their work."""

from support.data import check_trace
from support.ros_fleet import Running, running_fleet, wait_for

from warehouse_fleet.site import build_site


def test_each_node_is_killed_with_shelves_lifted_and_nothing_is_lost_or_repeated(tmp_path):
    site = build_site(rows=8, cols=8, robots=4, workload="none", motion="kiva")
    trace = tmp_path / "trace.jsonl"
    with running_fleet(site, tmp_path, speed=40, trace=trace, visualizer=False) as fleet:
        for victim in ("item_manager", "planner", "simulation", "map_server"):
            stores = [fleet.store(f"{victim}{n}", {"bolts": 1}) for n in range(3)]
            fleet.wait(stores[0].id, until="carrying")
            fleet.nodes.running[victim].kill()
            again = fleet.store(stores[2].shelf, {"bolts": 1}, id=stores[2].id)
            assert again.submitted == stores[2].submitted
            assert [fleet.wait(store.id, 90).state for store in stores] == ["done"] * 3
            wait_for(lambda victim=victim: fleet.nodes.starts[victim] == 2, "the restart")
        assert fleet.floor() == site.floor
        assert [(p.id, p.quantity) for p in fleet.inventory().products] == [("bolts", 12)]
    seen = check_trace(trace)
    assert (seen["events"]["receive"], seen["left"]) == (12, 12)


def test_a_second_planner_takes_over_and_the_first_falls_silent(tmp_path):
    site = build_site(rows=7, cols=7, robots=3, items=8, motion="kiva")
    trace = tmp_path / "trace.jsonl"
    with running_fleet(site, tmp_path, speed=40, trace=trace, visualizer=False) as fleet:
        wait_for(lambda: any(robot.load for robot in fleet.robots()), "a loaded robot")
        fleet.pause()
        first = fleet.status().controls.leader
        command = fleet.nodes.running["planner"].args
        with Running(*command):
            wait_for(lambda: fleet.status().controls.leader != first, "the new leader")
            fleet.resume()
            wait_for(lambda: fleet.status().finished, "the end of the job")
            assert {robot.epoch for robot in fleet.robots()} == {fleet.status().controls.epoch}
    assert check_trace(trace)["events"]["deliver"] == 8
