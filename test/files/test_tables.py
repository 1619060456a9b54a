import csv
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.saving import SAVINGS, save

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_integer, parse_number, read_table, write_table

PLAIN = "shelf,product,weight\n007,Řetěz,1.5\n1e3,NO,20\n"
EXPECTED = [("007", "Řetěz", 1.5), ("1e3", "NO", 20)]


def read(folder, content):
    path = save(folder, "stock.csv", content)
    rows = read_table(path, ["shelf", ("product", "sku")], optional=["weight"])
    return [(row.text("shelf"), row["product"], row.number("weight", 0)) for row in rows]


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, saving):
    assert read(tmp_path, SAVINGS[saving](PLAIN)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "shelf;product;weight\n007;Řetěz;1,5\n1e3;NO;20,00\n",
        "sep=;\nshelf;product;weight\n007;Řetěz;1,5\n1e3;NO;20\n",
        "shelf\tproduct\tweight\n007\tŘetěz\t1.5\n1e3\tNO\t20\n",
        'Stock, by shelf,,\n,,\n SHELF , Sku ,Weight\n 007 , "Řetěz" ,"1,5"\n,,\n1e3,NO,20\n',
        'note,weight,product,shelf,\n"a,\nb",1.5,Řetěz,="007",\n,20,NO,1e3,\n',
        "shelf,product,weight\n007,Řetěz,1.5\nshelf,product,weight\n1e3,NO,20\n",
    ],
)
def test_spreadsheet_habits_give_the_same_rows(tmp_path, text):
    assert read(tmp_path, text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "stock.csv: the file is empty"),
        ("Title\nshelf,prodcut\nA,B\n", "stock.csv:2: .*no column 'product'; is 'prodcut' meant"),
        ("shelf,product,wieght\nA,B,1\n", "'wieght'; did you mean 'weight'"),
        ("shelf,product,SKU\nA,B,C\n", "two columns give the product"),
        ("shelf,product,weight\n\nA,B,1,5\n", "stock.csv:3: 4 cells under 3 headers"),
        ('shelf,product\nA,"B\nC,D\n', "stock.csv:2: a quote"),
        ("shelf,product\n,B\n", "stock.csv:2: shelf is empty"),
        ("shelf;product;weight\nA;B;1,250\n", "stock.csv:2: weight: .* could be 1250 or 1.25"),
    ],
)
def test_a_bad_table_is_explained_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,125", 0.125),
        ("1.250", 1.25),
        ("1 234,5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("\u22122", -2),
        ("5E-05", 0.00005),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1.234.5", "5 kg", "9" * 50])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize("text", ["1.000", "1,000", "2.5"])
def test_a_count_is_never_rounded_or_guessed(text):
    with pytest.raises(InputError):
        parse_integer(text)


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**15), 10**15), st.sampled_from(" \u00a0'"))
def test_whole_numbers_survive_grouping(number, mark):
    assert parse_integer(f"{number:,}".replace(",", mark)) == number


def test_a_spreadsheet_runs_nothing_that_was_written(tmp_path):
    write_table(tmp_path / "out.csv", ["=id"], [["=1+1"], ["@SUM(A1)"], [" +1"], ["-x"], [-3]])
    with open(tmp_path / "out.csv", newline="") as stream:
        cells = [cell for (cell,) in csv.reader(stream)]
    assert cells == ["'=id", "'=1+1", "'@SUM(A1)", "' +1", "'-x", "-3"]


CELLS = st.text("aŘ0 ,;\t|\"'=+-@\n", min_size=1, max_size=8).filter(lambda t: t == t.strip())


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.tuples(CELLS, CELLS), max_size=4))
def test_what_is_written_reads_back_as_typed(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    write_table(path, ["shelf", "product"], rows)
    assert [(r["shelf"], r["product"]) for r in read_table(path, ["shelf", "product"])] == rows


@settings(derandomize=True, deadline=None)
@given(st.text(st.characters(blacklist_categories=["Cs"]) | st.sampled_from(',;"\n'), max_size=40))
def test_any_text_under_a_header_gives_rows_or_one_line(tmp_path_factory, body):
    try:
        rows = read(tmp_path_factory.getbasetemp(), "shelf,product,weight\n" + body)
    except InputError as error:
        assert "stock.csv" in str(error) and str(error).isprintable()
    else:
        assert all(shelf and unicodedata.is_normalized("NFC", shelf) for shelf, _, _ in rows)
