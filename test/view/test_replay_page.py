import json
import random

import pytest
from support.pretend_traffic import PretendTraffic

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.view import palette
from warehouse_fleet.view.replay import write_plan_replay, write_replay

ROBOTS = "app.source.scene.robots.map((robot) => [robot.x, robot.y])"
SHELVES = """Object.fromEntries(app.source.scene.shelves.map(
    (shelf) => [shelf.id, shelf.robot?.index ?? app.source.scene.place({shelf})]))"""


@pytest.fixture
def show(open_tab, write_trace, tmp_path):
    def show_(lines, title=None, **options):
        write_replay(write_trace(lines), tmp_path / "run.html", title)
        return open_tab(tmp_path / "run.html", **options)

    return show_


def colour_at(tab, canvas, x, y):
    script = """([canvas, x, y]) => {
        const {left, top, scale} = app.stage;
        const at = [left + (x + 0.5) * scale, top + (y + 0.5) * scale];
        return [...app.stage[canvas].getImageData(...at, 1, 1).data];
    }"""
    return "#{:02x}{:02x}{:02x}".format(*tab.run(script, [canvas, x, y]))


def test_scrubbing_in_any_order_shows_what_the_trace_says(show, tmp_path):
    trace = PretendTraffic(30, 8000).write_trace(tmp_path / "wide.jsonl", 400)
    header, *ticks = lines = [json.loads(line) for line in trace.read_text().splitlines()]
    tab = show(lines)
    for moment in [400, 0, *random.Random(1).sample(range(400), 4)]:
        shelves = dict(header["shelves"])
        for tick in ticks[:moment]:
            for event in tick["events"]:
                dropped = event["kind"] == "drop"
                shelves[event["shelf"]] = (
                    tick["robots"][event["robot"]] if dropped else event["robot"]
                )
        tab.seek(moment)
        assert tab.run(ROBOTS) == lines[moment]["robots"]
        assert json.loads(tab.run(f"JSON.stringify({SHELVES})")) == shelves


def test_the_floor_is_painted_and_nothing_is_fetched(show, small_run, tmp_path):
    tab = show(small_run)
    assert colour_at(tab, "ground", 4, 1) == palette.WALL
    assert colour_at(tab, "ground", 3, 0) == palette.SHELF
    assert colour_at(tab, "fleet", 3, 1.27) == palette.ROBOT
    tab.seek(4)
    assert colour_at(tab, "ground", 3, 0) == palette.FLOOR
    assert colour_at(tab, "ground", 2, 2) == palette.SHELF
    assert tab.requests == [(tmp_path / "run.html").as_uri()]


def test_play_runs_to_the_end_at_the_chosen_speed_and_keys_step_back(show, small_run):
    tab = show(small_run)
    tab.page.select_option("#speed", "0.5")
    tab.page.click("#play")
    tab.wait_for("app.source.time > 0")
    assert tab.run("app.source.time") < 5
    tab.page.select_option("#speed", "2000")
    tab.wait_for("!app.playing")
    assert tab.text("#clock") == "tick 5 / 5"
    tab.page.locator("#play").press("ArrowLeft")
    assert tab.text("#clock") == "tick 4 / 5"
    assert tab.text("#events").split("\n")[:3] == ["4", "bob presented S1", "[1, 0]"]


def test_clicks_give_details_also_after_zooming_and_panning(show, small_run):
    tab = show(small_run)
    tab.click_cell(3, 0)
    assert tab.text("#details-title") == "Shelf S1"
    tab.seek(3)
    assert "on robot bob" in tab.text("#facts")
    scale, (x, y) = tab.run("app.camera.scale"), tab.point(1, 2)
    tab.page.mouse.move(x, y)
    tab.page.mouse.wheel(0, -100)
    tab.wait_for(f"app.camera.scale > {scale}")
    tab.page.mouse.down()
    tab.page.mouse.move(x + 60, y - 90)
    tab.page.mouse.up()
    assert tab.point(1, 2) == pytest.approx((x + 60, y - 90), abs=1)
    assert tab.text("#details-title") == "Shelf S1"
    tab.click_cell(1, 2)
    assert tab.text("#details-title") == "Robot ada"
    facts = ["Cell", "[1, 2]", "Heading", "south", "Moves", "2 of 4", "Carries", "S2"]
    assert tab.text("#facts").split("\n") == facts


def test_the_heat_map_and_the_chart_count_the_run(show, small_run):
    tab = show(small_run)
    tab.page.click("#layer-traffic")
    tab.click_cell(1, 2)
    assert tab.text("#facts").endswith("Robot visits\n2")
    twice, once, never = (colour_at(tab, "ground", *cell) for cell in [(1, 2), (2, 2), (4, 2)])
    assert twice > once > never == palette.FLOOR
    series = tab.run("app.source.series.map(({name, values}) => [name, [...values]])")
    # One event in half of five ticks is 40 in a hundred.
    assert dict(series) == {"Received": [40, 0], "Picks": [0, 40], "Delivered": [0, 40]}


def test_a_continuous_run_plays_by_its_times(show, small_run):
    for tick, seconds in zip(small_run[1:], [1, 2, 3, 64, 65], strict=True):
        tick["time"] = seconds
    tab = show(small_run)
    tab.seek(2.5)
    ada, bob = tab.run(ROBOTS)
    assert ada == [1, 1.5] and 2 < bob[0] < 3
    tab.seek(30)
    assert tab.run(ROBOTS) == [[1, 2], [2, 0]], "a robot that waits does not creep"
    assert tab.text("#clock") == "0:30 / 1:05"


def test_ids_stay_text_whatever_they_contain(show, small_run, hostile_texts):
    header = small_run[0] | {
        "floor": ["." * len(hostile_texts)] * 2,
        "robots": [[x, 0] for x in range(len(hostile_texts))],
        "robot_ids": hostile_texts,
        "shelves": {text: [x, 1] for x, text in enumerate(hostile_texts)},
    }
    events = [{"kind": text, "robot": 0, "shelf": text} for text in hostile_texts]
    tick = {"t": 1, "robots": header["robots"], "events": events}
    tab = show([header, tick], title=hostile_texts[1], bypass_csp=True)
    tab.seek(1)
    tab.page.click("#layer-labels")
    assert tab.text("#title") == hostile_texts[1]
    for x, text in enumerate(hostile_texts):
        tab.click_cell(x, 0)
        assert tab.text("#details-title") == tab.text("#tooltip") == f"Robot {text}"
        tab.click_cell(x, 1)
        assert tab.text("#details-title") == f"Shelf {text}"
        assert f"{hostile_texts[0]} {text} {text}" in tab.text("#events")
    assert tab.run("[window.hacked, document.images.length, document.scripts.length]") == [
        None,
        0,
        2,
    ]


def test_a_run_of_no_ticks_and_no_robots_still_shows_on_a_phone(show, small_run):
    tab = show([small_run[0] | {"robots": []}], width=380, height=700)
    tab.page.fill("#find", "s1")
    assert tab.text("#details-title") == "Shelf S1"
    assert tab.run("document.documentElement.scrollWidth") == 380


def test_a_plan_shows_agents_reaching_their_goals(open_tab, tmp_path):
    paths = [[0, 1, 2, 5], [4], [3, 3, 0, 0]]
    write_plan_replay(Floor(("...", "...")), paths, tmp_path / "plan.html", "three agents")
    tab = open_tab(tmp_path / "plan.html")
    tab.seek(2)
    assert tab.run(ROBOTS) == [[2, 0], [1, 1], [0, 0]]
    assert tab.text("#figures").split("\n") == ["Moves", "3", "Goals", "2"]
    tab.click_cell(2, 0)
    assert tab.text("#facts").endswith("Goal\n[2, 1]")
    assert tab.text("#clock") == "tick 2 / 3"
