import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scripted_fleet import EAST, FLOOR, NEAR

from warehouse_fleet.errors import InputError
from warehouse_fleet.inventory.loading import read_orders, read_stock
from warehouse_fleet.inventory.requests import Ask, Line, RequestKind
from warehouse_fleet.inventory.stock import StockRow

STOCK = [StockRow("007", "1e3", 5, NEAR), StockRow("007", "šroub", 1200, NEAR), StockRow("NO")]
STOCK_CSV = "shelf,product,quantity,x,y\n007,1e3,5,0,2\n007,šroub,1200,,\nNO,,,,\n"
ORDERS = [
    Ask(RequestKind.ORDER, lines=(Line("NO", 3), Line("007", 1)), cell=EAST, priority=2, id="01"),
    Ask(RequestKind.REPLENISH, "A", (Line("1e3", 9),), id="in"),
]
FILES = {"stock": read_stock, "orders": read_orders}


def read(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return FILES[name.split(".")[0]](folder / name, FLOOR)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_stock_reads_the_same_however_a_spreadsheet_saved_it(tmp_path, encoding):
    messy = (
        "Stock count;;;;\r\n\r\n Shelf ;SKU;QTY;X;Y\r\n007; 1e3 ;5,0;0;2\r\n;;;;\r\n"
        "007;šroub;1 200;0;2\r\nNO;;;;\r\n"
    )
    assert read(tmp_path, "stock.csv", STOCK_CSV, encoding) == STOCK
    assert read(tmp_path, "stock.csv", messy, encoding) == STOCK


def test_stock_reads_the_same_from_yaml(tmp_path):
    text = "shelves:\n  007:\n    cell: [0, 2]\n    goods: {1e3: 5, šroub: 1200}\n  NO:\n"
    assert read(tmp_path, "stock.yaml", text) == STOCK


def test_orders_read_the_same_from_csv_and_yaml(tmp_path):
    table = (
        "Order,Product,Quantity,Priority,Picker X,Picker Y,Kind,Shelf\n"
        "01,NO,2,,13,0,,\nin,1e3,9,,,,Replenish,A\n01,007,1,2,,,,\n01,NO,1,2,,,,\n"
    )
    document = (
        "orders:\n  01: {goods: {NO: 3, 007: 1}, priority: 2, picker: [13, 0]}\n"
        "  in: {kind: replenish, shelf: A, goods: {1e3: 9}}\n"
    )
    assert read(tmp_path, "orders.csv", table) == read(tmp_path, "orders.yml", document) == ORDERS


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("stock.csv", "shelf,product,quantity\nA,bolt,-1", ":2: the quantity must be"),
        ("stock.csv", "shelf,product,quantity\nA,bolt,", ":2: quantity is empty"),
        ("stock.csv", "shelf,product,quantity\nA,,4", ":2: the product needs a name"),
        ("stock.csv", "shelf;product;quantity\nA;bolt;2,5", ":2: .*not a whole number"),
        ("stock.csv", "shelf,product,quantity\nA,bolt,1\nA,bolt,1", ":3: .*'bolt' twice"),
        ("stock.csv", "shelf,product,quantity,x,y\nA,bolt,1,0,0", ":2: no shelf may stand"),
        ("stock.csv", "shelf,product,quantity,x,y\nA,a,1,0,2\nA,b,1,1,2", ":3: .*two different"),
        ("stock.csv", "shelf,product,quantity,x,y\nA,a,1,0,2\nB,b,1,0,2", ":3: shelf 'A' is on"),
        ("stock.yaml", "shelves:\n  A:\n    good: {bolt: 1}", ":3: .*did you mean 'goods'"),
        ("stock.yaml", "shelves:\n  A: {cell: [1]}", r":2: cell takes \[x, y\]"),
        ("orders.csv", "order,product,quantity\n1,a,1\n1,b,0", ":3: the quantity must be"),
        ("orders.csv", "order,product,quantity,priority\n1,a,1,1\n1,b,1,2", ":3: .*another prio"),
        ("orders.csv", "order,product,quantity,kind\n1,a,1,sell", ":2: the kind is order or"),
        ("orders.yaml", "orders:\n  1: {goods: {a: 1}, picker: [1, 1]}", ":2: .*is no picker"),
        ("orders.yaml", "orders:\n  1: {priority: 1}", ":2: .*at least one product"),
        ("orders.yaml", "shelves:\n  A:", ":1: unknown key 'shelves'"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, name, text, words):
    with pytest.raises(InputError, match=name + words):
        read(tmp_path, name, text)


NAMES = st.text('01eENOx.,;"č -', min_size=1, max_size=6).map(lambda name: f"0{name}0")


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(st.tuples(NAMES, NAMES), st.integers(0, 10**9)), st.sampled_from(",;\t"))
def test_any_stock_comes_back_as_written(tmp_path_factory, stock, delimiter):
    rows, text = [(*key, quantity) for key, quantity in stock.items()], io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("shelf", "product", "quantity"), *rows])
    loaded = read(tmp_path_factory.getbasetemp(), "stock.csv", text.getvalue())
    assert loaded == [StockRow(*row) for row in rows]


WORDS = ["orders:", "shelves:", "goods:", "cell:", "picker:", "\n", "\n  ", " ", "[", "]", "{", "}"]


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(list(FILES)), st.lists(st.sampled_from([*WORDS, "a: ", "1", ",", "- "])))
def test_garbled_yaml_is_read_or_refused_in_one_line(tmp_path_factory, kind, words):
    start = "orders:\n  o: " if kind == "orders" else "shelves:\n  s: "
    try:
        loaded = read(tmp_path_factory.getbasetemp(), f"{kind}.yaml", start + "".join(words))
    except InputError as error:
        assert f"{kind}.yaml" in str(error) and "\n" not in str(error)
    else:
        assert loaded
