import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.saving import SAVINGS, save

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor import Floor
from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.site import build_site, dump_site, load_site
from warehouse_fleet.site.settings import OriginSettings

CONFIG = """\
# Hala č. 2
version: 1
floor:
  text: |
    -P-..C
    ---.@.
    ......
  survey: survey.csv
robots:
  - {id: 007, start: [3, 0]}
  - 1e3
  - &agv {id: NO, driver: vda5050, manufacturer: Acme, serial_number: 0042}
  - {<<: *agv, id: Řehoř, serial_number: 0043}
motion:
  model: kiva
  cell_size: 1.25
stock: goods/stock.csv
vda5050:
  broker: {host: localhost}
  vendors:
    Acme:
      pick: {type: lift, parameters: {height: 0.05, id: 007, text: "5", slow: true}}
"""
SURVEY = "code,x,y\n001,0,0\n1e3,1,0\nNO,5,2\n"


@pytest.fixture
def config(tmp_path):
    save(tmp_path, "survey.csv", SURVEY)
    return save(tmp_path, "site.yaml", CONFIG)


def test_ids_and_codes_stay_as_typed(config):
    site = load_site(config)
    assert [robot.id for robot in site.robots] == ["007", "1e3", "NO", "Řehoř"]
    assert site.robots[2].serial_number == "0042"
    assert [site.floor.code(cell) for cell in (0, 1, 2, 17)] == ["001", "1e3", "X2Y0", "NO"]
    parameters = site.vda5050.vendor("Acme").pick.parameters
    assert parameters == {"height": 0.05, "id": "007", "text": "5", "slow": True}
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", robot.node_name) for robot in site.robots)


def test_files_are_found_beside_the_config(config):
    assert load_site(config).stock == str(config.parent / "goods" / "stock.csv")


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_site(config, saving):
    expected = load_site(config)
    retyped = CONFIG.replace("cell_size: 1.25", "Cell-Size : 1,25").replace("kiva", "KIVA")
    retyped = retyped.replace("[3, 0]", "[3; 0]")
    config.write_bytes(SAVINGS[saving](retyped))
    save(config.parent, "survey.csv", SAVINGS[saving]("Survey;;\n" + SURVEY.replace(",", " ; ")))
    assert load_site(config) == expected


def test_flags_override_only_what_they_name(config):
    site = load_site(config, motion="unit", robots=6, storage="aisles", items=None)
    assert (site.motion.model, site.motion.cell_size, site.storage.policy) == (
        "unit",
        1.25,
        "aisles",
    )
    assert [robot.id for robot in site.robots[3:]] == ["Řehoř", "robot_0", "robot_1"]


def test_a_dumped_site_loads_back_equal(config, tmp_path_factory):
    site = load_site(config, seed=5, items=0)
    assert load_site(save(tmp_path_factory.mktemp("elsewhere"), "a.yaml", dump_site(site))) == site


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.text(st.characters(blacklist_categories=["Cs"])), st.floats(-1e300, 1e300))
def test_any_text_and_number_survive_a_dump(tmp_path_factory, text, number):
    site = replace(build_site(rows=2, cols=7, robots=1), origin=OriginSettings(text, number))
    assert load_site(save(tmp_path_factory.getbasetemp(), "dump.yaml", dump_site(site))) == site


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2\nnovelty: 1", ":2: config version '2' is unknown"),
        ("  model:", "  modle:", ":15: unknown key 'modle' in motion; did you mean 'model'"),
        ("  model:", "model: unit\nx:\n  y:", ":15: .*'model' belongs under 'motion:'"),
        ("kiva", "kiwa", ":15: motion.model: 'kiwa' is not one of unit, kiva; did you mean"),
        ("1.25", "0", ":16: motion.cell_size must be at least 0.05, not 0"),
        ("1.25", "1,250", ":16: .*could be 1250 or 1.25"),
        ("1.25", "[1]", ":16: motion.cell_size takes one value, not a list"),
        ("1.25", "1\n  Cell_Size: 2", ":17: 'Cell_Size' is given twice"),
        ("---.@.", "---.@", r":6: row 1 has 5 cells"),
        ("[3, 0]", "[4, 1]", r":10: robots.start: cell \[4, 1\] is a wall"),
        ("[3, 0]", "[6, 0]", r":10: .* off the floor"),
        ("- 1e3", "- 007", ":11: two robots have the id '007'"),
        ("- 1e3", "- robot-007", ":11: .*would both be 'robot_007'"),
        ("- 1e3", "- a/b", ":11: .*would alter a topic"),
        ("- 1e3", "- planner", ":11: .*name of another node"),
        ("- 1e3", "- {id: b, start: [3, 0]}", r":11: .*both start on \[3, 0\]"),
        ("- 1e3", "- {start: [0, 0]}", ":11: robots needs 'id'"),
        ("0043", "00+43", ":13: .*MQTT topic"),
        ("localhost", "''", ":19: vda5050.broker.host is missing"),
        ("stock:", "battery: {charge_to: 0.2}\nstock:", ":17: battery needs"),
        ("survey.csv", "absent.csv", ":8: there is no file .*absent.csv"),
        ("  survey:", "  rows: 3\n  survey:", ":3: floor takes exactly one of"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_key(config, old, new, message):
    config.write_text(CONFIG.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=f"^{re.escape(str(config))}{message}"):
        load_site(config)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from([word.span() for word in re.finditer(r"[\w.]+", CONFIG)]),
    st.sampled_from(["", "~", "-1", "x", "[]", "{}", "[[1]]", "{a: b}", "1e400", '"\\0"', "a: b"]),
)
def test_any_slip_gives_a_site_or_one_line(tmp_path_factory, span, slip):
    folder = tmp_path_factory.getbasetemp()
    save(folder, "survey.csv", SURVEY)
    try:
        site = load_site(save(folder, "slip.yaml", CONFIG[: span[0]] + slip + CONFIG[span[1] :]))
    except InputError as error:
        assert str(folder)[:30] in str(error) and "\n" not in str(error)
    else:
        assert load_site(save(folder, "again.yaml", dump_site(site))) == site


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,0,0\nA,1,0", r":3: the code 'A' is already on cell \[0, 0\]"),
        ("A,0,0\nB,0,0", r":3: cell \[0, 0\] already has the code 'A'"),
        ("A,4,1", r":2: cell \[4, 1\] is a wall"),
        ("A,-1,0", ":2: .*off the floor"),
        ("A,0.5,0", ":2: x: '0.5' is not a whole number"),
        ("X1Y0,0,0", r":2: 'X1Y0' is the default code of cell \[1, 0\]"),
    ],
)
def test_a_survey_that_would_mislead_a_robot_is_refused(config, rows, message):
    save(config.parent, "survey.csv", "code,x,y\n" + rows)
    with pytest.raises(InputError, match="survey.csv" + message):
        load_site(config)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (("...", "..."), r"no cell from \[0, 0\] to \[2, 1\] is a picker"),
        (("P@..", ".@.."), r"cell \[2, 0\] and the 3 joined .* from the picker at \[0, 0\]"),
        (("P.**", "..**"), r"the shelf at \[3, 0\] is boxed in"),
        (("P.*.", "..*."), r"shelves cut cell \[3, 0\] off"),
    ],
)
def test_a_floor_that_is_no_warehouse_is_explained_by_cell(rows, message):
    with pytest.raises(InputError, match=message):
        build_site(floor=Floor(rows), robots=1)


def test_errands_need_no_picker_and_ignore_pockets(caplog):
    site = build_site(floor=Floor((".@..", "@@..")), robots=3, workload="errands")
    assert site.floor.rows == ("@@..", "@@..")
    assert "the first at [0, 0]" in caplog.text


def test_the_default_site_is_the_main_job():
    site = build_site()
    assert (site.floor.width, site.floor.height, len(site.robots)) == (15, 15, 8)
    assert site.workload.name == "fill-empty"


def test_robots_start_apart_by_the_seed_and_off_the_pickers():
    site, again, other = (build_site(rows=10, cols=10, robots=30, seed=n) for n in (1, 1, 2))
    starts = {robot.start for robot in site.robots}
    assert len(starts) == 30 and starts.isdisjoint(site.floor.pickers)
    assert site.robots == again.robots != other.robots


def test_cells_and_headings_become_metres_with_y_up():
    site = build_site(rows=3, cols=7, cell_size=2.0)
    assert site.frame.centre(site.floor.cell(0, 2)) == (1, 1)
    assert site.frame.centre(site.floor.cell(6, 0)) == (13, 5)
    assert site.frame.yaw(3) == pytest.approx(math.pi / 2)
    turned = replace(site, origin=OriginSettings(x=10, y=20, rotation=math.pi / 2)).frame
    assert turned.centre(site.floor.cell(6, 0)) == pytest.approx((5, 33))
    assert [turned.cell_at(*turned.centre(cell)) for cell in range(21)] == list(range(21))
    assert [turned.heading(turned.yaw(heading) + 0.7) for heading in range(4)] == [0, 1, 2, 3]
    assert turned.cell_at(10.1, 21) == turned.cell_at(math.nan, 0) == NO_CELL
