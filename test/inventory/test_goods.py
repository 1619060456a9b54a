import pytest
from support.scripted_fleet import EAST, FAR, FLOOR, NEAR, SPARE, WEST, ScriptedFleet, lines

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.requests import Pick, Refused, RequestKind
from warehouse_fleet.inventory.stock import StockRow


@pytest.fixture
def fleet():
    return ScriptedFleet()


def confirm(fleet, **counted):
    return fleet.manager.confirm(fleet.now, lines=lines(**counted))


@pytest.mark.parametrize(("picker", "shelf"), [(WEST, "A"), (EAST, "C")])
def test_an_order_takes_the_shelf_nearest_to_its_picker(fleet, picker, shelf):
    fleet.stock(A={"bolt": 5}, B={"bolt": 5}, C={"bolt": 5})
    assert fleet.visits(fleet.order(picker, bolt=2)) == {shelf: {"bolt": 2}}


def test_one_shelf_with_every_line_beats_two_nearer_ones(fleet):
    fleet.stock(A={"bolt": 5}, B={"nut": 5}, C={"bolt": 5, "nut": 5})
    assert fleet.visits(fleet.order(WEST, bolt=2, nut=1)) == {"C": {"bolt": 2, "nut": 1}}


def test_two_near_shelves_beat_one_across_the_floor():
    far = FLOOR.cell(12, 3)
    fleet = ScriptedFleet(shelves={"A": NEAR, "B": NEAR + 1, "C": far})
    fleet.stock(A={"bolt": 5}, B={"nut": 5}, C={"bolt": 5, "nut": 5})
    assert set(fleet.visits(fleet.order(WEST, bolt=2, nut=1))) == {"A", "B"}


def test_a_shelf_that_is_coming_anyway_is_preferred(fleet):
    fleet.stock(A={"bolt": 5}, C={"bolt": 5})
    fleet.submit("present", "C", cell=WEST)
    assert set(fleet.visits(fleet.order(WEST, bolt=1))) == {"C"}


def test_a_split_order_is_gathered_at_one_picker(fleet):
    fleet.stock(A={"bolt": 3}, B={"bolt": 3})
    order = fleet.order(bolt=5)
    assert fleet.job("A").cell == fleet.job("B").cell == WEST
    fleet.present("B")
    assert fleet.manager.picks() == [Pick(WEST, order, RequestKind.ORDER, "B", lines(bolt=2))]
    assert not confirm(fleet).ended
    fleet.present("A", "r2")
    assert confirm(fleet).moved == lines(bolt=5)
    assert fleet.state(order) == "done"
    assert fleet.manager.product("bolt")[1:] == (1, 0, 1, ("B",))


def test_split_orders_that_come_at_once_spread_over_the_pickers(fleet):
    fleet.stock(A={"bolt": 30}, B={"nut": 30})
    orders = [fleet.order(bolt=1, nut=1) for _ in range(10)]
    assert {fleet.manager.request(order).picker for order in orders} == {WEST, EAST}


def test_a_picker_that_the_manager_chose_is_given_up_when_it_closes(fleet):
    fleet.stock(A={"bolt": 3}, B={"bolt": 3})
    fleet.order(bolt=5)
    fleet.manager.close_cells([WEST])
    assert fleet.job("A").cell == fleet.job("B").cell == EAST


def test_reserved_stock_is_not_sold_twice(fleet):
    fleet.stock(A={"bolt": 5})
    fleet.order(bolt=4)
    with pytest.raises(Refused, match="2 of bolt ordered, 1 available; 1 of nut ordered, 0 av"):
        fleet.order(bolt=2, nut=1)
    assert fleet.manager.product("bolt").reserved == 4


def test_goods_on_a_leaving_shelf_are_not_for_sale(fleet):
    fleet.stock(A={"bolt": 5})
    fleet.submit("deliver", "A")
    with pytest.raises(Refused, match="0 available"):
        fleet.order(bolt=1)


def test_a_shelf_waits_for_its_confirmation(fleet):
    request = fleet.submit("present", "A")
    with pytest.raises(Refused, match="no shelf is waiting"):
        fleet.manager.confirm(fleet.now, request)
    fleet.present("A")
    fleet.wait(100)
    assert fleet.state(request) == "at_picker"
    other = fleet.submit("present", "A")
    for _ in range(2):
        assert fleet.manager.confirm(fleet.now, request).state.value == "done"
    assert fleet.state(other) == "at_picker"


def test_a_confirmation_must_say_which_picker_it_means(fleet):
    fleet.submit("present", "A", cell=WEST)
    east = fleet.submit("present", "B", cell=EAST)
    fleet.present("A")
    fleet.present("B", "r2")
    with pytest.raises(InputError, match="several pickers"):
        confirm(fleet)
    assert fleet.manager.confirm(fleet.now, picker=EAST).id == east


def test_a_short_pick_corrects_the_stock_and_sends_for_other_shelves(fleet):
    fleet.stock(A={"bolt": 9, "nut": 1}, C={"bolt": 9})
    first, second = fleet.order(WEST, bolt=4, nut=1), fleet.order(WEST, bolt=3)
    fleet.present("A")
    assert confirm(fleet, bolt=1).moved == lines(bolt=1, nut=1)
    assert fleet.manager.shelf("A").lines == ()
    assert fleet.manager.totals.goods_written_off == 8
    assert fleet.visits(first) == fleet.visits(second) == {"C": {"bolt": 3}}
    assert (fleet.job("A"), fleet.job("C").picks) == (None, 2)


def test_an_order_that_stays_short_gets_the_rest_and_then_fails(fleet):
    fleet.stock(A={"bolt": 4}, B={"nut": 1})
    order = fleet.order(bolt=4, nut=1)
    fleet.present("A")
    assert not confirm(fleet, bolt=1).ended
    fleet.present("B", "r2")
    assert confirm(fleet).moved == lines(bolt=1, nut=1)
    assert fleet.state(order) == "failed"
    assert "short by 3 of bolt" in fleet.reason(order)


@pytest.mark.parametrize("counted", [{"bolt": 3}, {"bolt": -1}, {"nut": 1}])
def test_an_impossible_count_changes_nothing(fleet, counted):
    fleet.stock(A={"bolt": 4})
    order = fleet.order(bolt=2)
    fleet.present("A")
    with pytest.raises(InputError):
        confirm(fleet, **counted)
    assert (fleet.state(order), fleet.manager.product("bolt").quantity) == ("at_picker", 4)


def test_replenishment_joins_its_product_and_counts_what_was_really_put(fleet):
    fleet.stock(B={"bolt": 1})
    request = fleet.submit("replenish", lines=lines(bolt=10))
    assert fleet.manager.product("bolt").quantity == 1
    fleet.present("B")
    confirm(fleet, bolt=8)
    assert (fleet.state(request), fleet.manager.shelf("B").lines) == ("done", lines(bolt=9))


def test_a_new_product_goes_to_an_uncrowded_shelf(fleet):
    fleet.stock(A={"bolt": 1}, B={"bolt": 1})
    assert set(fleet.visits(fleet.submit("replenish", lines=lines(nut=10)))) == {"C"}


def test_a_lower_count_lets_down_the_latest_order_first(fleet):
    fleet.stock(A={"bolt": 6})
    first, second = fleet.order(bolt=3), fleet.order(bolt=3)
    fleet.stock(A={"bolt": 3})
    assert (fleet.state(first), fleet.state(second)) == ("waiting", "failed")


@pytest.mark.parametrize(
    "bad", [StockRow("Z", "bolt", 1), StockRow("Z", "bolt", 1, FAR), StockRow("A", "nut", -1)]
)
def test_a_count_with_a_bad_row_is_not_taken_in_part(fleet, bad):
    with pytest.raises(InputError):
        fleet.manager.set_stock([StockRow("N", "bolt", 5, SPARE), bad], 0.0)
    assert (fleet.manager.products(), fleet.manager.shelf("N")) == ([], None)
