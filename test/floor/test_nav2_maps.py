import numpy as np
import pytest
from PIL import Image
from support.saving import SAVINGS, save

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor import read_floor
from warehouse_fleet.site import load_site

MAP = "image: hall.pgm\nresolution: 0.1\norigin: [-2.0, 1.0, 0.0]\nnegate: 0\nfree_thresh: 0.25\n"
ROWS = ("...@", ".@..", "@...")


def scan():
    """4.5 by 3.5 m: the top and right strips are no whole cells."""
    pixels = np.full((35, 45), 254, np.uint8)
    pixels[:5] = 0
    pixels[5:15, 30:40] = 205
    pixels[24, 10] = 0
    pixels[25:35, :10] = 0
    return pixels


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(scan()).save(tmp_path / "hall.pgm")
    save(tmp_path, "hall.yaml", MAP)
    return tmp_path


@pytest.mark.parametrize("saving", SAVINGS)
def test_one_dark_or_unknown_pixel_makes_a_wall(folder, saving):
    text = MAP.replace("0.1", "0,1").replace("image", "Image")
    assert read_floor(save(folder, "hall.yaml", SAVINGS[saving](text))).rows == ROWS


def test_colour_and_negated_images_agree(folder):
    pixels = np.where(scan() == 254, 0, 255).astype(np.uint8)
    Image.fromarray(pixels).convert("RGBA").save(folder / "hall.png")
    text = MAP.replace("pgm", "png").replace("negate: 0", "negate: true")
    assert read_floor(save(folder, "hall.yaml", text)).rows == ROWS


def test_a_pixel_across_two_cells_counts_for_both(folder):
    rows = read_floor(folder / "hall.yaml", cell_size=0.35).rows
    assert rows[6] == "..@@........"


def test_a_site_takes_the_maps_origin_and_adds_pickers(folder):
    config = save(folder, "site.yaml", "robots: 1\nfloor: {file: hall.yaml, pickers: [[1, 2]]}")
    site = load_site(config)
    assert site.floor.rows == ("...@", ".@..", "@P..")
    assert site.frame.centre(site.floor.pickers[0]) == pytest.approx((-0.5, 1.5))


def test_pockets_of_a_scan_become_walls(folder):
    text = "robots: 1\nfloor: {file: hall.yaml, pickers: [[1, 2]], walls: [[1, 0]]}"
    assert load_site(save(folder, "site.yaml", text)).floor.rows == ("@@.@", "@@..", "@P..")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resolution: 0.1\n", "", "needs 'resolution'"),
        ("0.1", "0", "hall.yaml:2: resolution must be above 0"),
        ("0.1", "0.001", "smaller than one cell"),
        ("-2.0, 1.0", "-2,5, 1,5", "hall.yaml:3: origin takes"),
        ("hall.pgm", "absent.pgm", "absent.pgm: cannot be read"),
        ("hall.pgm", "hall.yaml", "not a whole PGM"),
        ("hall.pgm", "cut.pgm", "not a whole PGM"),
        ("hall.pgm", "huge.pgm", "limit of 80,000,000 pixels"),
    ],
)
def test_a_bad_map_is_explained(folder, old, new, message):
    save(folder, "cut.pgm", (folder / "hall.pgm").read_bytes()[:200])
    save(folder, "huge.pgm", "P5\n10000 10000\n255\n")
    with pytest.raises(InputError, match=message):
        read_floor(save(folder, "hall.yaml", MAP.replace(old, new)))
