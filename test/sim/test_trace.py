import json
from dataclasses import replace

import pytest
from support.data import check_trace

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory.events import FloorEvent
from warehouse_fleet.sim.metrics import Durations
from warehouse_fleet.sim.trace import Recorder
from warehouse_fleet.site.settings import MotionSettings, RobotSettings, Site

SITE = Site(
    Floor(("P-...", ".....", ".....")),
    (RobotSettings("a"), RobotSettings('b "2"')),
    motion=MotionSettings("kiva", speed=1.0),
)
JOINS = [FloorEvent(0, 'b "2"', "join", 14), FloorEvent(0, "a", "join", 0)]
TRIP = [
    FloorEvent(0.5, "a", "receive", 0, "S"),
    FloorEvent(0.9, "a", "move", 1),
    FloorEvent(1.0, 'b "2"', "move", 13),
    FloorEvent(2.5, "a", "move", 2),
    FloorEvent(2.6, "a", "move", 3),
    FloorEvent(2.7, "a", "drop", 3, "S"),
    FloorEvent(6.2, "a", "move", 4),
]


def play(recorder, events):
    for event in events:
        recorder.advance(event.time)
        recorder.record([event])


def record(path, events, site=SITE, shelves=None):
    recorder = Recorder(site, shelves or {}, path)
    play(recorder, events)
    recorder.close()
    header, *lines = map(json.loads, path.read_text().splitlines())
    assert recorder.ticks == len(lines)
    return header, lines


def test_reports_too_close_for_one_line_start_the_next_early(tmp_path):
    header, lines = record(tmp_path / "t", JOINS + TRIP)
    assert (header["robot_ids"], header["robots"]) == (["a", 'b "2"'], [[0, 0], [4, 2]])
    assert [line["robots"][0][0] for line in lines] == [0, 1, 2, 3, 3, 3, 4]
    assert [line["time"] for line in lines] == sorted(line["time"] for line in lines)
    assert check_trace(tmp_path / "t")["events"] == {"receive": 1, "drop": 1}


def test_unit_trace_has_no_time(tmp_path):
    _, lines = record(tmp_path / "t", JOINS + TRIP, replace(SITE, motion=MotionSettings()))
    assert lines[1] == {"t": 2, "robots": [[1, 0], [3, 2]]}


def test_ticks_begin_when_the_last_robot_has_joined(tmp_path):
    events = [JOINS[0], JOINS[1]._replace(time=50), FloorEvent(52.5, "a", "move", 1)]
    assert len(record(tmp_path / "t", events)[1]) == 3


@pytest.mark.parametrize("cut", range(1, len(JOINS + TRIP)))
def test_trace_resumed_after_a_kill_equals_the_unbroken_one(tmp_path, cut):
    events, path = JOINS + TRIP, tmp_path / "broken"
    first = Recorder(SITE, {}, path)
    play(first, events[:cut])
    saved = json.loads(json.dumps(first.checkpoint()))
    play(first, events[cut:])  # These reach the file, but are never committed.
    first.close()
    with path.open("a") as stream:
        stream.write('{"t": 9, "rob')
    second = Recorder(SITE, {}, path, saved)
    play(second, events[cut:])
    second.close()
    record(tmp_path / "whole", events)
    assert path.read_text() == (tmp_path / "whole").read_text()
    assert second.moves == 5


def test_resumed_run_with_a_new_trace_starts_it_from_the_present(tmp_path):
    first = Recorder(SITE, {})
    play(first, JOINS + TRIP[:-1])
    second = Recorder(SITE, {"S": 3}, tmp_path / "t", first.checkpoint())
    play(second, TRIP[-1:])
    second.close()
    figures = check_trace(tmp_path / "t")
    assert (figures["moves"], figures["left"], second.moves) == (1, 1, 5)


def test_lost_reports_are_bridged_around_shelves_and_marked_as_a_gap(tmp_path):
    events = [*JOINS, TRIP[0], FloorEvent(3, "a", "move", 4)]
    record(tmp_path / "t", events, shelves={"T": 2})
    figures = check_trace(tmp_path / "t")
    assert (figures["moves"], figures["events"]["gap"]) == (6, 1)


def test_added_robot_leaves_the_fixed_list_alone(tmp_path):
    events = [*JOINS, FloorEvent(1, "new", "join", 10), FloorEvent(2, "new", "move", 11)]
    _, lines = record(tmp_path / "t", events)
    assert (len(lines[-1]["robots"]), lines[-1]["added"]) == (2, {"new": [1, 2]})


def test_unwritable_trace_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="nowhere"):
        Recorder(SITE, {}, tmp_path / "nowhere" / "t")


def test_durations_keep_their_percentile_in_little_memory():
    durations = Durations()
    for number in range(1, 20_001):
        durations.add(number / 100)
    assert durations.figures() == {
        "mean": pytest.approx(100.005),
        "p99": pytest.approx(198, rel=0.02),
        "max": 200,
    }
    assert len(durations.buckets) < 600
