import pytest
from support.scripted_fleet import NEAR, SPARE, TOKEN, ScriptedFleet

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import JobProgress, PlannerStatus, ShelfRecord


@pytest.fixture
def fleet():
    fleet = ScriptedFleet()
    fleet.sync()
    return fleet


def test_configured_robots_are_awaited_until_they_report(fleet):
    manager = ItemManager(fleet.site, 1)
    first = manager.ledger(0.0)
    assert first.whole and first.controls.awaited == {"r1", "r2"}
    manager.observe_robot(fleet.robots["r1"], 0.0)
    manager.retire("r2", 0.0)
    assert manager.ledger(0.0).controls.awaited == set()


def test_a_quiet_manager_sends_only_heartbeats(fleet):
    assert fleet.manager.ledger(0.5) is None
    heartbeat = fleet.manager.ledger(1.0)
    assert heartbeat.revision == fleet.replica.revision + 1
    assert not (heartbeat.whole or heartbeat.robots or heartbeat.shelves or heartbeat.jobs)


@pytest.mark.parametrize("wholes", [1, 3])
def test_a_whole_ledger_for_a_latecomer_breaks_nobody_s_chain(fleet, wholes):
    latecomer = LedgerReplica()
    for cell in range(wholes):
        fleet.report(cell=cell)
        fleet.submit("store")
        latecomer.apply(fleet.manager.ledger(0.0, whole=True))
    fleet.lift("A")
    while ledger := fleet.manager.ledger(0.0):
        for reader in (fleet.replica, latecomer):
            reader.apply(ledger)
            assert not reader.behind
    assert vars(latecomer) == vars(fleet.replica)
    assert len(latecomer.jobs) == wholes and latecomer.shelves["A"].robot == "r1"


def test_after_a_gap_a_whole_ledger_is_read_as_what_differs(fleet):
    fleet.submit("deliver", "A")
    job = fleet.job("A")
    fleet.lift("A")
    fleet.deliver()
    missed = fleet.manager.ledger(0.0)
    assert fleet.replica.apply(fleet.manager.ledger(1.0)) is None and fleet.replica.behind
    delta = fleet.replica.apply(fleet.manager.ledger(1.0, whole=True))
    assert (delta.shelves, delta.closed_jobs) == ((ShelfRecord("A"),), (job.id,))
    assert delta.robots == (fleet.robots["r1"],)
    assert fleet.replica.apply(missed) is None and not fleet.replica.behind


def test_a_replica_moves_on_to_a_new_boot_and_never_back(fleet):
    successor = ItemManager(fleet.site, 2, shelves={"B": NEAR})
    whole = successor.ledger(0.0)
    assert fleet.replica.apply(successor.ledger(1.0)) is None and fleet.replica.behind
    assert fleet.replica.apply(fleet.manager.ledger(1.0, whole=True)) is None
    assert fleet.replica.apply(whole) and fleet.replica.behind
    fleet.replica.apply(successor.ledger(2.0, whole=True))
    assert not fleet.replica.behind and list(fleet.replica.shelves) == ["B"]


def test_only_a_greater_epoch_takes_the_lead(fleet):
    request = fleet.submit("deliver", "A")
    refusal = JobProgress(fleet.job("A").id, refused=True)
    fleet.plan(refusal, token=5)
    assert (fleet.manager.controls.leader, fleet.state(request)) == (TOKEN, "waiting")
    fleet.plan(token=5, epoch=2)
    ledger = fleet.manager.ledger(0.0)
    assert ledger.whole and ledger.controls[:2] == (2, 5)
    fleet.plan(refusal)
    assert fleet.state(request) == "waiting"


def test_an_overtaken_status_is_ignored(fleet):
    request = fleet.submit("deliver", "A")
    fleet.assign("A")
    fleet.plan(sequence=1)
    assert fleet.state(request) == "assigned"


def test_nobody_leads_an_epoch_that_only_robots_know(fleet):
    fleet.report(epoch=9)
    assert fleet.sync().controls[:2] == (9, 0)


def test_any_planner_gets_a_whole_ledger_but_not_at_any_rate(fleet):
    wholes = 0
    for tenth in range(10, 40):
        fleet.manager.observe_planner(
            PlannerStatus(5, 0, tenth, needs_whole_ledger=True), tenth / 10
        )
        ledger = fleet.manager.ledger(tenth / 10)
        wholes += bool(ledger and ledger.whole)
    assert wholes == 3


def test_controls_reach_the_ledger(fleet):
    fleet.manager.set_paused(True)
    fleet.manager.close_cells([NEAR, SPARE])
    fleet.manager.open_cells([NEAR])
    fleet.manager.set_people([NEAR])
    assert fleet.sync().controls[2:5] == (True, {SPARE}, {NEAR})
