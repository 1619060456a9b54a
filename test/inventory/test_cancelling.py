import pytest
from support.scripted_fleet import FLOOR, NEAR, SPARE, WEST, ScriptedFleet

from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.inventory.store import StateStore


@pytest.fixture
def fleet():
    return ScriptedFleet(StateStore(None, FLOOR))


def cancel(fleet, request):
    return fleet.manager.cancel(request, fleet.now).state.value


@pytest.mark.parametrize("phase", ["waiting", "assigned", "carrying", "at_picker"])
def test_an_order_is_cancelled_in_each_phase_and_frees_its_stock(fleet, phase):
    fleet.stock(A={"bolt": 5})
    order = fleet.order(bolt=5)
    for step in (fleet.assign, fleet.lift, fleet.present):
        if fleet.state(order) != phase:
            step("A")
    assert fleet.state(order) == phase
    assert cancel(fleet, order) == "cancelling"
    assert (fleet.job("A"), fleet.manager.picks()) == (None, [])
    assert fleet.manager.product("bolt").available == 5
    fleet.plan()
    assert cancel(fleet, order) == "cancelled"
    assert fleet.manager.totals.ended == 1


def test_a_cancel_ends_only_when_the_planner_has_seen_it_and_let_go(fleet):
    request = fleet.submit("deliver", "A")
    progress = fleet.assign("A")
    fleet.lift("A")
    cancel(fleet, request)
    fleet.plan(caught_up=False)
    fleet.plan(progress)
    assert fleet.state(request) == "cancelling"
    fleet.plan()
    assert fleet.state(request) == "cancelled"
    fleet.drop(SPARE)
    assert fleet.manager.shelf("A").cell == SPARE


def test_a_delivery_that_was_already_released_ends_as_done(fleet):
    request = fleet.submit("deliver", "A")
    fleet.lift("A")
    cancel(fleet, request)
    fleet.deliver()
    fleet.plan()
    assert (fleet.state(request), fleet.manager.totals.ended) == ("done", 1)


def test_a_new_planner_cannot_vouch_for_what_its_predecessor_released(fleet):
    request = fleet.submit("deliver", "A")
    fleet.lift("A")
    fleet.report(cell=WEST)
    cancel(fleet, request)
    fleet.epoch = 2
    fleet.plan()
    fleet.plan()
    assert fleet.state(request) == "cancelling"
    fleet.report(epoch=2)
    fleet.plan()
    assert fleet.state(request) == "cancelled"


@pytest.mark.parametrize("received_first", [True, False])
def test_a_shelf_that_came_in_despite_a_cancel_is_stored(fleet, received_first):
    request = fleet.submit("store", "N")
    fleet.assign("N")
    steps = [lambda: fleet.receive("N"), lambda: cancel(fleet, request)]
    for step in steps if received_first else reversed(steps):
        step()
    fleet.plan()
    assert fleet.state(request) == "carrying"
    fleet.drop(SPARE)
    assert fleet.state(request) == "done"
    assert "too late" in fleet.reason(request)


def test_cancelling_a_store_fails_what_waited_for_its_shelf(fleet):
    store, present = fleet.submit("store", "N"), fleet.submit("present", "N")
    cancel(fleet, store)
    fleet.plan()
    assert (fleet.state(store), fleet.state(present)) == ("cancelled", "failed")
    fleet.submit("store", "N")


def test_cancelling_one_of_two_requests_keeps_their_trip(fleet):
    first, _ = fleet.submit("present", "A"), fleet.submit("present", "A")
    job = fleet.job("A")
    assert cancel(fleet, first) == "cancelled"
    assert fleet.job("A") == job._replace(picks=1)


def test_the_next_errand_waits_for_a_cancel_to_settle(fleet):
    first, _ = (fleet.submit("errand", cell=cell, robot="r1") for cell in (SPARE, NEAR))
    cancel(fleet, first)
    assert fleet.sync().jobs == {}
    fleet.plan()
    assert [job.cell for job in fleet.sync().jobs.values()] == [NEAR]


def test_a_cancel_outlives_a_restart(fleet):
    request = fleet.submit("deliver", "A")
    cancel(fleet, request)
    old_boot = fleet.manager.boot
    fleet.restart()
    fleet.plan(ledger_boot=old_boot, ledger_revision=99)
    assert (fleet.state(request), fleet.job("A")) == ("cancelling", None)
    fleet.plan()
    assert fleet.state(request) == "cancelled"


def test_an_unknown_request_cannot_be_cancelled(fleet):
    with pytest.raises(Refused, match="no request Q9"):
        cancel(fleet, "Q9")
