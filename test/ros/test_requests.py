"""Outside nodes and programs put a running fleet to work."""

import json
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from support.command import run_command
from support.ros_fleet import PATIENCE, REPOSITORY, wait_for

from warehouse_fleet import msg, srv
from warehouse_fleet.action import Fulfil
from warehouse_fleet.errors import InputError
from warehouse_fleet.nodes import topics
from warehouse_fleet.nodes.client import Refused


def stock(fleet, product):
    return next((p.quantity, p.reserved) for p in fleet.inventory().products if p.id == product)


def test_a_shelf_is_stored_fetched_by_id_and_followed_on_the_topics(fleet, outsider):
    updates, inventories = outsider.listen(topics.REQUESTS), outsider.listen(topics.INVENTORY)
    assert outsider.call(srv.Submit, "submit", kind="store", shelf="007", id="in").success
    wait_for(
        lambda: any(s.id == "007" and s.cell.x >= 0 for i in inventories for s in i.shelves), "it"
    )
    picker = msg.Cell(x=7, y=0)
    assert outsider.call(
        srv.Submit, "submit", kind="deliver", shelf="007", cell=picker, id="out"
    ).success
    wait_for(lambda: any(update.id == "out" and update.ended for update in updates), "the end")
    history = [update for update in updates if update.id == "out"]
    assert [update.state for update in history[-2:]] == ["carrying", "done"]
    assert history[-1].picker == picker
    with pytest.raises(Refused, match="no shelf '007'"):
        fleet.inventory("007")


def test_an_order_waits_for_its_person_who_reports_a_short_pick(fleet):
    fleet.wait(fleet.store("A", {"bolts": 10}).id)
    with pytest.raises(Refused, match="11 of bolts ordered, 10 available"):
        fleet.order({"bolts": 11})
    order = fleet.order({"bolts": 4}, picker=(1, 0), id="order 1")
    assert fleet.order({"bolts": 4}, picker=(1, 0), id="order 1").submitted == order.submitted
    assert stock(fleet, "bolts") == (10, 4)
    with pytest.raises(TimeoutError, match="still at_picker"):
        fleet.wait(fleet.wait(order.id, until="at_picker").id, timeout=0.3)
    assert [(pick.request, pick.shelf) for pick in fleet.status().picks] == [("order 1", "A")]
    fleet.confirm(picker=(1, 0), short={"bolts": 3})
    assert [(line.product, line.quantity) for line in fleet.wait(order.id).moved] == [("bolts", 3)]


def test_the_action_refuses_with_a_reason_and_a_cancelled_goal_returns_its_shelf(fleet, outsider):
    fleet.wait(fleet.store("B").id)
    client = ActionClient(outsider.node, Fulfil, "fulfil")
    assert client.wait_for_server(PATIENCE)
    goal = outsider.result(client.send_goal_async(Fulfil.Goal(kind="deliver", shelf="nowhere")))
    answer = outsider.result(goal.get_result_async())
    assert (
        answer.status == GoalStatus.STATUS_ABORTED and "no shelf nowhere" in answer.result.message
    )

    states = []
    sent = client.send_goal_async(
        Fulfil.Goal(kind="present", shelf="B"),
        lambda news: states.append(news.feedback.request.state),
    )
    goal = outsider.result(sent)
    wait_for(lambda: "at_picker" in states, "the shelf")
    outsider.result(goal.cancel_goal_async())
    answer = outsider.result(goal.get_result_async())
    assert (answer.status, answer.result.request.state) == (GoalStatus.STATUS_CANCELED, "cancelled")
    wait_for(lambda: not fleet.inventory("B").shelves[0].robot, "the shelf to be stored again")


@pytest.mark.parametrize(
    ("example", "last_line"),
    [
        ("store_and_fetch", ": done"),
        ("pick_an_order", "done {'hinges': 8, 'handles': 4}"),
        ("action_client", "has left through"),
    ],
)
def test_the_examples_run(fleet, example, last_line):
    command = [sys.executable, REPOSITORY / "examples" / f"{example}.py", fleet.namespace]
    output = subprocess.check_output(command, text=True, timeout=PATIENCE)
    assert last_line in output.splitlines()[-1]


def test_stock_and_orders_come_from_files_and_names_stay_text(fleet, tmp_path):
    def command(*arguments):
        return run_command(*arguments, "--namespace", fleet.namespace)

    fleet.wait(fleet.store("=C").id)
    (tmp_path / "stock.csv").write_text("shelf,product,quantity\n=C,[red]1e3,5\n")
    counted = command("inventory", "--load", tmp_path / "stock.csv", "--out", tmp_path / "out.csv")
    assert counted.returncode == 0 and "'=C,[red]1e3,5" in (tmp_path / "out.csv").read_text()
    (tmp_path / "orders.csv").write_text("order,product,quantity\nx,[red]1e3,2\ny,[red]1e3,9\n")
    ordered = command("order", "--file", tmp_path / "orders.csv", "--json")
    answer = json.loads(ordered.stdout)
    assert (ordered.returncode, answer["requests"][0]["id"], *answer["refused"]) == (1, "x", "y")
    assert stock(fleet, "[red]1e3") == (5, 2)
    fleet.cancel("x")
    followed = command("status", "x", "--wait")
    assert followed.returncode == 1 and "x: order cancelled" in followed.stdout


@pytest.mark.parametrize(
    "options", [{"shelf": 7}, {"priority": 2**70}, {"picker": (1.5, 0)}, {"id": "\udcff"}]
)
def test_a_clients_wrong_types_raise_and_do_not_abort_it(fleet, options):
    with pytest.raises(InputError):
        fleet.submit("store", **options)


def test_one_shot_planning_routes_a_loaded_agent_round_shelves(fleet):
    fleet.locate_shelf("fixed", (6, 5))
    wait_for(lambda: fleet.plan_paths([(5, 5)], [(7, 5)], loaded=[True]).makespan > 2, "a detour")
    plan = fleet.plan_paths([(5, 5), (7, 5)], [(7, 5), (5, 5)], solver="cbs")
    assert (plan.status, plan.sum_of_costs) == ("optimal", 6)
    assert plan.paths[0].cells[-1] == msg.Cell(x=7, y=5)
    with pytest.raises(Refused, match=r"\[4, 3\] is a wall"):
        fleet.plan_paths([(4, 3)], [(0, 0)])
    fleet.write_off_shelf("fixed")
