from collections import Counter
from dataclasses import replace

import pytest
from support.data import check_trace
from support.scripted_fleet import FLOOR, SPARE, ScriptedFleet, lines

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.requests import Ask, RequestKind
from warehouse_fleet.inventory.store import StateStore
from warehouse_fleet.messages import JobKind, JobProgress
from warehouse_fleet.sim.run import Simulation, simulate
from warehouse_fleet.sim.workloads import make_workload, start_shelves
from warehouse_fleet.site import build_site
from warehouse_fleet.site.settings import RobotSettings, WorkloadSettings

STARRED = Floor(("-P-....", "---..*.", ".......", ".......", "......."))


def small_site(**flags):
    return build_site(**{"floor": STARRED, "robots": 2, "storage": "anarchy"} | flags)


def scripted(store=None, **workload):
    fleet = ScriptedFleet(store, workload=WorkloadSettings(**workload))
    return fleet, make_workload(fleet.site)


def jobs_after_step(fleet, workload):
    workload.step(fleet.manager, fleet.now)
    return Counter(job.kind for job in fleet.sync().jobs.values())


def shelves_asked_for(ticks, restart_at=None, **workload_settings):
    """Each tick, four draws of the orders workload; they are cancelled to make room for more."""
    store = StateStore(None, FLOOR) if restart_at else None
    fleet, workload = scripted(store, name="orders", ticks=ticks, **workload_settings)
    drawn = []
    while not workload.finished(fleet.manager, fleet.now):
        workload.step(fleet.manager, fleet.now)
        for request in fleet.manager.requests():
            drawn.append(request.ask.shelf)
            fleet.manager.cancel(request.id, fleet.now)
        fleet.plan()
        if fleet.now == restart_at:
            fleet.sync()
            fleet.restart()
            workload = make_workload(fleet.site)
            fleet.now += 500
            workload.progress(fleet.manager, fleet.now)
        fleet.now += 1
    return drawn


def test_emptying_begins_in_the_tick_that_the_last_shelf_is_down():
    fleet, workload = scripted()
    assert jobs_after_step(fleet, workload) == {JobKind.STORE: 4}
    first, *others = fleet.replica.jobs.values()
    fleet.plan(*(JobProgress(job.id, reason="full", refused=True) for job in others))
    fleet.receive(first.shelf)
    assert jobs_after_step(fleet, workload) == {JobKind.STORE: 1}
    fleet.drop(SPARE)
    assert jobs_after_step(fleet, workload) == {JobKind.DELIVER: 4}
    assert workload.progress(fleet.manager, 0.0) == (1, 5) and not workload.fell_short


def test_a_fill_that_is_restarted_stores_no_shelf_twice():
    fleet, workload = scripted(StateStore(None, FLOOR), items=5)
    for slot in range(SPARE, SPARE + 5):
        assert JobKind.DELIVER not in jobs_after_step(fleet, workload)
        fleet.receive(next(iter(fleet.replica.jobs.values())).shelf)
        fleet.drop(slot)
        fleet.sync()
        fleet.restart()
        workload = make_workload(fleet.site)
    assert jobs_after_step(fleet, workload) == {JobKind.DELIVER: 8}
    assert fleet.manager.totals.items_stored == 5


def test_a_fill_whose_shelves_cannot_all_leave_says_so():
    fleet, workload = scripted(items=0)
    workload.step(fleet.manager, 0.0)
    fleet.plan(*(JobProgress(job, refused=True) for job in fleet.sync().jobs))
    assert workload.finished(fleet.manager, 0.0)
    assert workload.note == "3 of 3 shelves could not be delivered"


@pytest.mark.parametrize("storage", ["anarchy", "aisles"])
def test_more_items_than_fit_end_with_a_word(storage):
    results = simulate(small_site(items=500, storage=storage))
    assert results.note.startswith(f"only {results.items_stored} of 500 shelves were stored")
    assert results.items_delivered == results.items_stored + 1 > 5
    assert not results.finished and not results.stall


def test_orders_follow_a_zipf_law_until_the_ranks_are_shuffled_anew():
    drawn = shelves_asked_for(1000, skew=2.0, reshuffle_at=500)
    before, after = (Counter(half).most_common() for half in (drawn[:2000], drawn[2000:]))
    weights = [1, 1 / 4, 1 / 9]
    for half in (before, after):
        shares = [count / 2000 for _, count in half]
        assert shares == pytest.approx([weight / sum(weights) for weight in weights], abs=0.03)
    assert [shelf for shelf, _ in before] != [shelf for shelf, _ in after]


def test_orders_go_on_after_a_restart_as_if_there_had_been_none():
    assert shelves_asked_for(20, restart_at=7) == shelves_asked_for(20)


def test_errands_lead_to_marked_cells_other_than_the_robot_s_own():
    floor = Floor(("e..e", ".*..", "e..."))
    site = build_site(floor=floor, robots=2, workload="errands", ticks=80)
    simulation = Simulation(site)
    results = simulation.run()
    assert (results.makespan, simulation.manager.shelves()) == (80, [])
    for robot in site.robots:
        goals = [
            r.ask.cell for r in simulation.manager.recent_requests() if r.ask.robot == robot.id
        ]
        assert set(goals) == set(floor.cells("e"))
        assert all(
            goal != before for before, goal in zip([robot.start, *goals], goals, strict=False)
        )


def test_goods_are_ordered_replenished_and_accounted_for(tmp_path):
    simulation = Simulation(small_site(workload="goods", items=4, ticks=600), trace=tmp_path / "t")
    manager = simulation.manager
    expected = Counter({product.product: product.quantity for product in manager.products()})
    assert simulation.run().finished
    requests = manager.recent_requests() + manager.requests()
    assert {request.kind for request in requests} == {RequestKind.ORDER, RequestKind.REPLENISH}
    for request in requests:
        for product, quantity in request.moved:
            expected[product] += -quantity if request.kind is RequestKind.ORDER else quantity
    assert +expected == {product.product: product.quantity for product in manager.products()}
    assert check_trace(tmp_path / "t")["events"]["present"] >= manager.totals.done > 30


def test_a_site_s_files_give_its_shelves_stock_and_orders(tmp_path):
    stock, orders = tmp_path / "stock.csv", tmp_path / "orders.csv"
    stock.write_text("shelf,product,quantity,x,y\nS1,bolt,5,0,4\nB,bolt,5,,\nC,nut,1,,\n")
    orders.write_text(
        "order,product,quantity,kind\n1,bolt,7,\n1,nut,1,\n2,nut,1,\nin,pin,4,replenish\n3,pin,4,\n"
    )
    site = small_site(stock=stock, orders=orders, workload="goods")
    shelves = start_shelves(site)
    assert (list(shelves), shelves["S1"], shelves["B"]) == (["S1", "B", "C"], 28, 12)
    simulation = Simulation(site)
    results = simulation.run()
    assert set(simulation.manager.request("1").moved) == set(lines(bolt=7, nut=1))
    assert simulation.manager.request("3").moved == lines(pin=4)
    assert results.note.startswith("1 of 4 orders were refused, first 2: not enough stock")
    with pytest.raises(InputError, match="real robots need the cell of shelf B"):
        start_shelves(replace(site, robots=(RobotSettings("agv", driver="vda5050"),)))


def test_stock_is_not_loaded_again_after_a_restart(tmp_path):
    (tmp_path / "stock.csv").write_text("shelf,product,quantity\nA,bolt,5\n")
    settings = {"stock": str(tmp_path / "stock.csv"), "workload": WorkloadSettings("none")}
    fleet = ScriptedFleet(StateStore(None, FLOOR), **settings)
    make_workload(fleet.site).step(fleet.manager, 0.0)
    fleet.order(bolt=2)
    fleet.present("A")
    fleet.manager.confirm(0.0)
    fleet.restart()
    make_workload(fleet.site).step(fleet.manager, 0.0)
    assert fleet.manager.product("bolt").quantity == 3


def test_an_orders_file_that_has_grown_adds_only_its_new_orders(tmp_path):
    orders = tmp_path / "orders.csv"
    settings = {"orders": str(orders), "workload": WorkloadSettings("goods")}
    fleet = ScriptedFleet(StateStore(None, FLOOR), **settings)
    fleet.stock(A={"bolt": 5})
    for rows in ("1,bolt,1", "1,bolt,1", "1,bolt,1\n2,bolt,1"):
        orders.write_text(f"order,product,quantity\n{rows}")
        jobs_after_step(fleet, make_workload(fleet.site))
        fleet.restart()
    assert [request.id for request in fleet.manager.requests()] == ["1", "2"]


@pytest.mark.parametrize("popular", ["A", "ABC"])
def test_a_low_priority_is_served_amid_endless_urgent_requests(popular, tmp_path):
    stock = tmp_path / "stock.csv"
    stock.write_text("shelf,product,quantity\nA,,\nB,,\nC,,\nZ,,\n")
    simulation = Simulation(small_site(workload="none", robots=1, stock=stock))
    manager = simulation.manager
    low = manager.submit(Ask(RequestKind.PRESENT, "Z", priority=-3), 0.0)
    while manager.is_open(low.id) and simulation.tick < 5000:
        for number in range(manager.totals.submitted, manager.totals.ended + 6):
            manager.submit(
                Ask(RequestKind.PRESENT, popular[number % len(popular)], priority=3), simulation.now
            )
        simulation.step()
    assert not manager.is_open(low.id) and manager.totals.done > 6


def test_a_start_layout_that_cannot_be_is_refused(tmp_path):
    with pytest.raises(InputError, match="500 shelves do not fit"):
        start_shelves(small_site(workload="orders", items=500))
    stock = tmp_path / "stock.csv"
    stock.write_text("shelf,product,quantity,x,y\nA,,,0,3\nB,,,1,4\n")
    with pytest.raises(InputError, match=r"shelves cut cell \[0, 4\] off"):
        start_shelves(small_site(stock=stock))
