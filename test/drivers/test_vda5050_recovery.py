"""The fleet finishes its work after each mishap: real roles, a real broker and others' AGVs."""

from contextlib import closing
from dataclasses import replace

import pytest
from support.data import check_trace
from support.driver_benches import Roles
from support.vda5050_rig import VENDOR, Vda5050Rig
from support.vda5050_schemas import validate

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.messages import Fault
from warehouse_fleet.site import build_site

FLOOR = Floor(("-P---P-", "-------", "-------", "-------", "......."))
SHELVES = 4


def travelling(rig, loaded):
    """An AGV that has released nodes to drive yet."""
    for robot, state in rig.truth.items():
        ahead = {node["nodeId"] for node in state["nodeStates"] if node["released"]}
        if len(ahead) > 1 and state["driving"] and bool(state.get("loads")) == loaded:
            return robot
    return None


def await_travelling(rig, loaded=True):
    rig.run_until(lambda: travelling(rig, loaded))
    return travelling(rig, loaded)


def faults(rig):
    return {state.fault for state in rig.reports}


def broker_restart(rig):
    await_travelling(rig)
    rig.broker.close()
    rig.run_until(lambda: len(rig.commander.manager.controls.silent) == 3)
    rig.broker.start()


def dropped_orders(rig):
    lost = []

    def loses(topic, message):
        key = message.get("orderId"), message.get("orderUpdateId")
        if topic.endswith("order") and key not in lost and key[1] in (0, 2) and len(lost) < 8:
            lost.append(key)
            return True
        return False

    rig.loses = loses
    rig.run_until(lambda: len(lost) == 8)
    assert {update for _, update in lost} == {0, 2}


def reboot_mid_order(rig):
    rig.tell("reboot", await_travelling(rig), seconds=5)
    rig.run_until(lambda: "reboot" in rig.struck and Fault.ROUTE_LOST in faults(rig))


def failed_pick(rig):
    rig.run_until(lambda: rig.witness.counts["drop"] == SHELVES - 1)
    # Not all three: a third failure on one shelf rightly fails its request.
    for robot in sorted(rig.truth)[:2]:
        rig.tell("arm", robot, fault="failed pick")
    rig.run_until(lambda: Fault.LIFT_FAILED in faults(rig))


def slow_cancel(rig):
    """A restarted planner asks every robot for a new session, which cancels their orders."""
    rig.run_until(lambda: len(rig.truth) == 3)
    for robot in rig.truth:
        rig.tell("arm", robot, fault="slow cancel", value=15)
    await_travelling(rig)
    rig.commander.restart_planner()
    rig.run_until(lambda: "slow cancel" in rig.struck)


def bridge_restart(rig):
    """Once while shelves are carried, and once each during a pick and a drop."""

    def runs(action_type):
        return any(
            (action["actionType"], action["actionStatus"]) == (action_type, "RUNNING")
            for state in rig.truth.values()
            for action in state["actionStates"]
        )

    for moment in (lambda: runs("pick"), lambda: travelling(rig, True), lambda: runs("drop")):
        rig.run_until(moment)
        rig.stop_bridge()
        rig.run(3)
        rig.start_bridge()


@pytest.mark.parametrize(
    "mishap",
    [broker_restart, dropped_orders, reboot_mid_order, failed_pick, slow_cancel, bridge_restart],
)
def test_the_fleet_finishes_after(mishap, tmp_path):
    site = build_site(floor=FLOOR, robots=3, items=SHELVES, motion="kiva", storage="anarchy")
    # One scenario also shows that the fleet works without a horizon.
    vendor = replace(VENDOR, horizon=0) if mishap is failed_pick else VENDOR
    with closing(Vda5050Rig(tmp_path, site, Roles, vendor, randomSpeeds=True)) as rig:
        mishap(rig)
        rig.run_until(lambda: rig.commander.finished and not rig.witness.loads)
    assert rig.witness.violations == []
    assert rig.witness.counts["receive"] == rig.witness.counts["deliver"] == SHELVES
    assert not any("reject" in state.detail for state in rig.reports)
    kinds = [event.kind for event in rig.commander.manager.take_events()]
    for kind in ("receive", "drop", "lift", "deliver"):
        assert kinds.count(kind) == rig.witness.counts[kind]
    validate(rig.sent)
    assert check_trace(rig.trace)["left"] == 0
