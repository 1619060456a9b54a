import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor import Floor
from warehouse_fleet.floor.generate import generate_floor
from warehouse_fleet.floor.reach import parts


def count_parts(floor, symbols):
    return ndimage.label(floor.mask(symbols).reshape(floor.height, floor.width))[1]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.integers(5, 45),
    st.integers(5, 45),
    st.fixed_dictionaries(
        {
            "pillars": st.integers(0, 20),
            "pickers": st.integers(1, 8),
            "chargers": st.integers(0, 10),
            "zones": st.integers(1, 7),
            "sides": st.sampled_from(["nesw", "s", "ew"]),
            "seed": st.integers(0, 99),
        }
    ),
)
def test_a_floor_has_what_was_asked_for_in_one_piece(rows, cols, wanted):
    try:
        floor = generate_floor(rows, cols, **wanted)
    except InputError as error:
        assert "do not fit" in str(error) and min(rows, cols) < 30
        return
    assert (floor.height, floor.width) == (rows, cols)
    counts = [floor.symbols.count(symbol) for symbol in "@PC"]
    assert counts == [wanted["pillars"], wanted["pickers"], wanted["chargers"]]
    assert count_parts(floor, ".PC-") == 1
    if wanted["zones"] > 1:
        assert count_parts(floor, ".@") == wanted["zones"]


def test_the_seed_alone_decides_the_floor():
    first, again, other = (generate_floor(20, 30, pillars=9, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_large_site_has_pickers_spread_along_every_wall():
    floor = generate_floor(150, 200, pillars=100, chargers=120)
    grid = floor.mask("P").reshape(150, 200)
    for wall in grid[0], grid[-1], grid[:, 0], grid[:, -1]:
        gaps = np.diff([0, *np.flatnonzero(wall), len(wall)])
        assert gaps.max() <= 13
    assert floor.storable.sum() > 2 * 12_000


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(".@", min_size=5, max_size=5), min_size=1, max_size=6))
def test_parts_agree_with_an_independent_labelling(rows):
    floor = Floor(tuple(rows))
    labels, count = ndimage.label(floor.drivable.reshape(floor.height, floor.width))
    expected = [np.flatnonzero(labels == n).tolist() for n in range(1, count + 1)]
    assert sorted(map(sorted, parts(floor))) == sorted(expected)


@pytest.mark.parametrize("wanted", ["pillars", "pickers", "chargers", "zones"])
def test_too_many_of_anything_is_refused_with_the_number_that_fits(wanted):
    with pytest.raises(InputError, match=rf"500 {wanted} do not fit .* \d+ do"):
        generate_floor(20, 20, **{wanted: 500})
