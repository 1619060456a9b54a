import pytest
from support.scripted_fleet import EAST, FLOOR, NEAR, SPARE, WEST, ScriptedFleet, lines

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory import book
from warehouse_fleet.inventory.requests import Ask, Line, Refused, RequestKind
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import Action, JobKind, JobProgress


@pytest.fixture
def fleet():
    return ScriptedFleet()


def test_a_store_goes_through_its_states_and_brings_its_goods(fleet):
    request = fleet.submit("store", "N", lines(bolt=5))
    assert (fleet.state(request), fleet.job("N").kind) == ("waiting", JobKind.STORE)
    fleet.assign("N")
    assert fleet.state(request) == "assigned"
    fleet.receive("N")
    assert fleet.state(request) == "carrying"
    fleet.drop(SPARE)
    assert (fleet.state(request), fleet.job("N")) == ("done", None)
    assert fleet.replica.shelves["N"].cell == SPARE
    assert fleet.manager.shelf("N").lines == lines(bolt=5)
    assert fleet.events() == [("receive", "N"), ("drop", "N")]


def test_a_delivered_shelf_leaves_with_its_goods(fleet):
    fleet.stock(A={"bolt": 5})
    request = fleet.submit("deliver", "A")
    fleet.lift("A")
    fleet.deliver()
    assert fleet.manager.request(request).moved == lines(bolt=5)
    assert fleet.state(request) == "done"
    assert "A" not in fleet.sync().shelves
    assert (fleet.manager.products(), fleet.manager.totals.goods_shipped) == ([], 5)


def test_requests_for_one_shelf_share_a_trip_and_take_three_ticks_each():
    fleet = ScriptedFleet(automatic=True)
    fleet.submit("present", "A")
    job = fleet.job("A")
    fleet.submit("present", "A")
    assert fleet.job("A") == job._replace(picks=2)
    assert fleet.replica.shelves["A"].requests == 2
    fleet.wait(10)
    fleet.present("A")
    fleet.wait(4)
    fleet.submit("present", "A")
    fleet.wait(10)
    assert [e.time for e in fleet.manager.take_events() if e.kind == "present"] == [13, 16, 19]
    assert fleet.job("A") is None


def test_a_shelf_that_leaves_the_picker_early_serves_nothing():
    fleet = ScriptedFleet(automatic=True)
    request = fleet.submit("present", "A")
    fleet.present("A")
    fleet.wait(2)
    fleet.report(session=2, action=Action.MOVE, job=0)
    fleet.wait(5)
    assert fleet.state(request) == "carrying"


def test_other_pickers_and_a_delivery_wait_their_turn(fleet):
    fleet.submit("present", "A", cell=WEST)
    east = fleet.submit("present", "A", cell=EAST)
    delivery = fleet.submit("deliver", "A", priority=7)
    assert (fleet.job("A").cell, fleet.job("A").picks, fleet.job("A").priority) == (WEST, 1, 7)
    assert "behind an earlier request" in fleet.reason(east)
    with pytest.raises(Refused, match="on its way out"):
        fleet.submit("present", "A")
    for picker in (WEST, EAST):
        fleet.present("A")
        assert fleet.manager.confirm(fleet.now).picker == picker
    assert fleet.job("A").kind == JobKind.DELIVER
    fleet.deliver()
    assert fleet.state(delivery) == "done"


def test_a_low_priority_is_not_overtaken_at_its_shelf_and_ages_while_it_waits(fleet):
    fleet.submit("present", "A", cell=WEST)
    low = fleet.submit("present", "A", cell=EAST, priority=-5)
    fleet.present("A")
    fleet.wait(600)
    fleet.submit("present", "A", cell=WEST, priority=3)
    fleet.manager.confirm(fleet.now)
    assert (fleet.job("A").cell, fleet.job("A").priority) == (EAST, 5)
    fleet.present("A")
    assert fleet.manager.confirm(fleet.now).id == low


def test_an_errand_ends_on_its_own_goal_step_once(fleet):
    first, second = (fleet.submit("errand", cell=cell, robot="r1") for cell in (SPARE, NEAR))
    (job,) = fleet.sync().jobs.values()
    fleet.act("r1", WEST, Action.GOAL, "", job=0)
    assert fleet.state(first) == "waiting"
    fleet.act("r1", SPARE, Action.GOAL, "", job.id)
    fleet.wait(2)
    assert (fleet.state(first), fleet.state(second)) == ("done", "waiting")
    assert fleet.events() == [("goal", "")]
    assert [job.cell for job in fleet.replica.jobs.values()] == [NEAR]


def test_a_hindered_request_says_why_and_a_refused_one_fails_alone(fleet):
    hindered, refused = fleet.submit("deliver", "A"), fleet.submit("deliver", "B")
    fleet.plan(
        JobProgress(fleet.job("A").id, reason="cut off by closed cells"),
        JobProgress(fleet.job("B").id, reason="unreachable", refused=True),
    )
    assert (fleet.state(hindered), fleet.reason(hindered)) == ("waiting", "cut off by closed cells")
    assert (fleet.state(refused), fleet.reason(refused)) == ("failed", "unreachable")
    fleet.plan()
    assert (fleet.reason(hindered), fleet.job("B")) == ("", None)


def test_a_store_is_refused_when_earlier_ones_take_the_last_room(fleet):
    fleet.plan(room=2)
    fleet.submit("store", "N1")
    fleet.plan(JobProgress(fleet.job("N1").id, "r1"), room=1)
    fleet.submit("store", "N2")
    with pytest.raises(Refused, match="the warehouse is full"):
        fleet.submit("store", "N3")


@pytest.mark.parametrize("saved", [False, True])
def test_a_retry_is_harmless_long_after_the_request_left_memory(saved, monkeypatch):
    monkeypatch.setattr(book, "RECENT", 5)
    fleet = ScriptedFleet(StateStore(None, FLOOR) if saved else None)
    for number in range(20):
        request = fleet.submit("present", "A", id=f"mine-{number}")
        assert fleet.submit("present", "A", id=request) == request
        fleet.present("A")
        fleet.manager.confirm(fleet.now)
    assert len(fleet.manager.recent_requests()) == 5
    assert fleet.state(fleet.submit("present", "A", id="mine-0")) == "done"
    assert (fleet.manager.totals.submitted, fleet.job("A")) == (20, None)
    with pytest.raises(InputError, match="already used for a different request"):
        fleet.submit("present", "B", id="mine-0")


def test_a_name_may_hold_the_joiners_that_its_script_needs(fleet):
    name = "\u06a9\u062a\u0627\u0628\u200c\u0647\u0627"
    fleet.submit("store", name)
    assert fleet.job(name).kind == JobKind.STORE


def test_given_names_avoid_those_that_clients_chose(fleet):
    fleet.submit("store", "S2", id="Q2")
    request = fleet.manager.request(fleet.submit("store"))
    assert request.id != "Q2" and request.shelf != "S2"


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (Ask("fetch", "A"), "no kind of request"),
        (Ask(RequestKind.DELIVER), "needs a shelf"),
        (Ask(RequestKind.DELIVER, "nowhere"), "no shelf nowhere"),
        (Ask(RequestKind.DELIVER, "A\x1b[2J"), "cannot be printed"),
        (Ask(RequestKind.DELIVER, "A", lines(bolt=1)), "takes no lines"),
        (Ask(RequestKind.STORE, "A"), "in the warehouse already"),
        (Ask(RequestKind.STORE, "x" * 500), "longer than"),
        (Ask(RequestKind.PRESENT, "A", cell=NEAR), r"\[0, 2\] is no picker"),
        (Ask(RequestKind.PRESENT, "A", cell=9999), "not on the 14x4 floor"),
        (Ask(RequestKind.PRESENT, "A", priority=101), "from -100 to 100"),
        (Ask(RequestKind.ORDER), "at least one product"),
        (Ask(RequestKind.ORDER, lines=lines(bolt=0)), "quantity of bolt"),
        (Ask(RequestKind.ORDER, lines=lines(bolt=1.5)), "whole number"),
        (Ask(RequestKind.ORDER, lines=(Line(" ", 1),)), "needs a name"),
        (Ask(RequestKind.ERRAND, cell=FLOOR.size - 1, robot="r1"), "is a wall"),
        (Ask(RequestKind.ERRAND, cell=NEAR, robot="r9"), "no robot r9"),
    ],
)
def test_a_bad_request_is_explained_and_leaves_no_trace(fleet, ask, words):
    with pytest.raises(InputError, match=words):
        fleet.manager.submit(ask, 0.0)
    assert (fleet.manager.totals.submitted, fleet.sync().jobs) == (0, {})
