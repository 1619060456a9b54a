import math

import pytest
from support.scripted_fleet import FAR, FLOOR, MIDDLE, NEAR, SPARE, WEST, ScriptedFleet

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.messages import Action, Fault, RobotState, ShelfRecord


@pytest.fixture
def fleet():
    return ScriptedFleet()


def alarms(fleet):
    return {alarm.subject: alarm for alarm in fleet.manager.alarms(fleet.now)}


def cells(fleet):
    return {shelf: record.cell for shelf, record in fleet.sync().shelves.items()}


def test_a_lost_report_is_made_good_by_the_next_heartbeat(fleet):
    fleet.report(cell=NEAR)
    fleet.sync()
    fleet.report(action=Action.LIFT, load="A", lost=True)
    state = fleet.report(boot=2, sequence=1, action=Action.MOVE)
    ledger = fleet.manager.ledger(fleet.now)
    assert (ledger.robots, ledger.shelves) == ((state,), (ShelfRecord("A", robot="r1"),))
    assert fleet.events() == [("lift", "A")]


def test_repeated_and_overtaken_reports_change_nothing(fleet):
    before = fleet.report(cell=NEAR)
    lifted = fleet.report(action=Action.LIFT, load="A")
    rebooted = fleet.report(boot=2, sequence=1)
    for state in (before, lifted, rebooted, before._replace(sequence=99)):
        fleet.manager.observe_robot(state, fleet.now)
    assert fleet.events() == [("lift", "A")]
    assert fleet.manager.robots["r1"] == rebooted


def test_a_lower_boot_is_believed_only_after_a_silence(fleet):
    fleet.report(boot=50)
    fleet.report(boot=40, cell=SPARE)
    assert fleet.manager.robots["r1"].boot == 50
    fleet.now += 6
    fleet.manager.advance(fleet.now)
    assert fleet.sync().controls.silent == {"r1", "r2"}
    assert alarms(fleet)["r1"].needs_person
    fleet.manager.observe_robot(RobotState("r1", 1, 99, NEAR), fleet.now)
    assert fleet.manager.robots["r1"].boot == 50, "a straggler from its last life"
    fleet.report()
    assert (fleet.sync().robots["r1"].cell, fleet.replica.controls.silent) == (SPARE, {"r2"})


@pytest.mark.parametrize(
    "fields",
    [
        {"cell": FLOOR.size},
        {"cell": -7},
        {"cell": FLOOR.size - 1},
        {"cell": 1.5},
        {"charge": math.nan},
        {"charge": 1.5},
        {"heading": 4},
        {"action": 99},
        {"fault": 99},
        {"done": -1},
        {"epoch": 2**40},
        {"load": "a\nb"},
        {"detail": "x" * 5000},
        {"robot": ""},
    ],
)
def test_a_malformed_report_is_rejected_and_logged_once(fleet, fields, caplog):
    before = dict(fleet.manager.robots)
    for sequence in (10, 11):
        fleet.manager.observe_robot(before["r1"]._replace(sequence=sequence, **fields), 0.0)
    assert (fleet.manager.robots, fleet.manager.rejected, len(caplog.records)) == (before, 2, 1)


def test_a_missing_shelf_keeps_its_stock_and_its_orders_go_elsewhere(fleet):
    fleet.stock(A={"bolt": 5}, C={"bolt": 2})
    order, delivery = fleet.order(WEST, bolt=2), fleet.submit("deliver", "A")
    fleet.report(cell=NEAR, fault=Fault.NO_SHELF)
    assert fleet.visits(order) == {"C": {"bolt": 2}}
    assert fleet.reason(delivery) == "shelf A is missing: robot r1 did not find it at [0, 2]"
    assert "A" not in cells(fleet) and alarms(fleet)["A"].needs_person
    assert fleet.manager.product("bolt")[1:4] == (7, 2, 0)
    fleet.manager.locate("A", NEAR, fleet.now)
    fleet.wait(2)
    assert cells(fleet)["A"] == NEAR, "the same fault, repeated, is not acted on again"
    assert fleet.manager.product("bolt").available == 5 and "A" not in alarms(fleet)


def test_a_wrong_shelf_from_elsewhere_is_taken_as_a_swap(fleet):
    request = fleet.submit("deliver", "A")
    fleet.report(cell=NEAR, fault=Fault.WRONG_SHELF, detail="C")
    fleet.wait(3)
    assert cells(fleet) == {"A": FAR, "B": MIDDLE, "C": NEAR}
    assert fleet.state(request) == "waiting"
    assert "changed places" in alarms(fleet)["A"].text


def test_a_wrong_shelf_that_nobody_knows_is_registered(fleet):
    fleet.report(cell=NEAR, fault=Fault.WRONG_SHELF, detail="X")
    assert cells(fleet) == {"X": NEAR, "B": MIDDLE, "C": FAR}
    assert fleet.manager.shelf("A").missing


def test_a_shelf_with_an_unusable_code_closes_its_cell(fleet):
    fleet.lift("B", "r2")
    fleet.report(cell=NEAR, fault=Fault.WRONG_SHELF, detail="B")
    assert fleet.sync().controls.closed == {NEAR}
    assert fleet.replica.shelves["B"].robot == "r2"


def test_a_failed_lift_changes_no_record_but_tells_the_operator(fleet):
    fleet.report(cell=NEAR, fault=Fault.LIFT_FAILED, detail="jammed")
    assert cells(fleet)["A"] == NEAR
    assert alarms(fleet)["r1"].text == "robot r1 at [0, 2]: lift failed (jammed)"


def test_a_shelf_that_turns_up_unasked_is_registered(fleet):
    fleet.receive("X")
    fleet.drop(SPARE)
    assert cells(fleet)["X"] == SPARE and "turned up" in alarms(fleet)["X"].text


def test_a_robot_back_elsewhere_without_its_shelf_left_it_where_it_could(fleet):
    for robot, shelf, last_heard in (("r1", "A", SPARE), ("r2", "B", WEST + 1)):
        fleet.lift(shelf, robot)
        fleet.report(robot, cell=last_heard, action=Action.MOVE)
        fleet.report(robot, boot=2, cell=WEST, load="")
    assert cells(fleet) == {"A": SPARE, "C": FAR}
    assert fleet.manager.shelf("B").missing


def test_a_retired_robot_is_ignored_until_it_is_reinstated(fleet):
    errand = fleet.submit("errand", cell=SPARE, robot="r1")
    fleet.lift("A")
    with pytest.raises(Refused, match="retire the robot first"):
        fleet.manager.locate("A", SPARE, fleet.now)
    fleet.manager.retire("r1", fleet.now)
    fleet.wait(1)
    assert list(fleet.replica.robots) == ["r2"] and fleet.state(errand) == "failed"
    assert [state.robot for state in fleet.manager.ledger(1.0, whole=True).robots] == ["r2"]
    assert fleet.manager.shelf("A").missing
    fleet.manager.reinstate("r1")
    fleet.wait(1)
    assert fleet.replica.shelves["A"].robot == "r1"


def test_an_unknown_robot_joins_by_reporting_even_off_the_grid(fleet):
    fleet.manager.observe_robot(RobotState("new", 1, 1, NO_CELL, fault=Fault.UNEXPECTED_CODE), 0.0)
    assert "new" in fleet.sync().robots and "new" in alarms(fleet)


def test_a_written_off_shelf_takes_its_goods_and_requests_along(fleet):
    fleet.stock(A={"bolt": 5})
    order = fleet.order(bolt=1)
    fleet.manager.write_off("A", fleet.now)
    assert (fleet.state(order), fleet.manager.totals.goods_written_off) == ("failed", 5)
    assert "A" not in cells(fleet) and fleet.replica.jobs == {}
