import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.data import data_folder
from support.saving import SAVINGS, save

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor import read_floor
from warehouse_fleet.floor.drawing import parse_floor

ROWS = ("-P-.C", "---.@", "e.*..")
FORMS = {
    "text": "-P-.C\n---.@\ne.*..\n",
    "text with a title": "Hall 2, ground floor\n\n-P-.C\n---.@\ne.*..\n",
    "text with spaces and other case": " - p - . c\n - - - . @\t\n E . * . .\n",
    "movingai": "type octile\nheight 3\nwidth 5\nmap\n-P-GC\n---.T\ne.*..\n",
    "movingai retyped": "My map\nTYPE octile\nWidth  5\nHeight 3\nMAP\n-P-.C\n---.W\ne.*..\n",
    "csv": "-,P,-,.,C\n-,-,-,.,@\ne,.,*,.,.\n",
    "csv with blanks for free cells": "-;P;-;;C\n-;-;-;;@\ne;;*\n",
    "csv with a title and margins": (
        'Hall 2,,,,,,\n,,,,,,\n,\'-,P,-,.,C,\n,-,-,-,.,"@",\n,,,,,,\n,e,.,*,.,.,\n'
    ),
    "csv with rulers": "y\\x;0;1;2;3;4\n0;-;P;-;;C\n1;-;-;-;;@\n2;e;;*;;\n",
    "tabs": "-\tP\t-\t\tC\n-\t-\t-\t\t@\ne\t\t*\t\t\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_and_way_of_saving_gives_the_same_floor(tmp_path, form):
    for saving in SAVINGS.values():
        assert read_floor(save(tmp_path, "floor.txt", saving(FORMS[form]))).rows == ROWS


@pytest.mark.parametrize("gap", ",;\t")
def test_an_empty_row_inside_a_grid_of_blanks_is_free_floor(gap):
    text = "P,,@\n,,\n,,\n@,,@\n".replace(",", gap)
    assert parse_floor("f", text).rows == ("P.@", "...", "...", "@.@")


def test_an_empty_margin_is_floor_only_inside_corner_marks_or_rulers(caplog):
    assert parse_floor("f", ".,,,\n,P,,\n,,,.\n").rows == ("....", ".P..", "....")
    assert parse_floor("f", ",0,1,2\n0,,,\n1,,P,\n").rows == ("...", ".P.")
    assert not caplog.text
    assert parse_floor("f", ",,,\n,P,,\n,,@,\n").rows == ("P.", ".@")
    assert "the empty margin is left out" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n \n", "f: no floor is drawn"),
        (
            "P...\n\n..\n....\n",
            r"f:3: row 1 has 2 cells where others have 4: cell \[2, 1\] is missing",
        ),
        ("P....\n....\n....\n", r"f:1: .*cell \[4, 0\] sticks out"),
        ("P...\n..#.\n", r"f:2: cell \[2, 1\] has the unknown symbol '#'"),
        ("PxyP....\n........\n", r"f:1: cell \[1, 0\] has the unknown symbol 'x'"),
        ("xyxy\nP...\n", r"f:1: cell \[0, 0\]"),
        ("P,.,.\n.,,.\n", r"f:2: cell \[1, 1\] is empty"),
        ("P,.,.\n.,.\n.,.,.\n", r"f:2: .*cell \[2, 1\] is missing"),
        ("P,.\n.,wall\n", r"cell \[1, 1\] has the unknown symbol 'wall'"),
        ('P,.\n.,"@\n', "f:2: a quote"),
        ("height 3\nwidth 2\nmap\n..\n..\n", "height of 3, but it is 2"),
        ("height 99999\nwidth 2\nmap\n..\n", "past the limit"),
    ],
)
def test_a_bad_floor_is_explained_by_cell(text, message):
    with pytest.raises(InputError, match=message):
        parse_floor("f", text)


@pytest.mark.parametrize(("width", "height"), [(4097, 1), (1, 4097), (1, 99_999), (2001, 2000)])
def test_a_floor_past_the_limits_is_refused(width, height):
    with pytest.raises(InputError, match="limit of 4,096"):
        parse_floor("f", ("." * width + "\n") * height)


def test_the_benchmark_maps_keep_their_walls():
    maps = list((data_folder() / "movingai").glob("*.map"))
    assert maps
    for path in maps:
        drawn = "".join(path.read_text().split()[7:])
        assert read_floor(path).drivable.tolist() == [symbol == "." for symbol in drawn]


FLOORS = st.integers(1, 6).flatmap(
    lambda width: st.lists(
        st.text(".@PC-*e", min_size=width, max_size=width), min_size=1, max_size=6
    )
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    FLOORS, st.sampled_from(["", " ", ",", ";", "\t", " , "]), st.sampled_from(["", "Main hall\n"])
)
def test_any_floor_reads_back_in_any_form(rows, gap, title):
    assert parse_floor("f", title + "\n".join(map(gap.join, rows))).rows == tuple(rows)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*'.@Px01,;" \t\n\n', "map", "width ", "Hall"]), max_size=16))
def test_any_text_gives_a_rectangle_or_one_line(pieces):
    try:
        floor = parse_floor("f", "".join(pieces))
    except InputError as error:
        assert str(error).startswith("f:") and str(error).isprintable()
    else:
        assert {len(row) for row in floor.rows} == {floor.width} != {0}
        assert set(floor.symbols) <= set(".@PC-*e")
