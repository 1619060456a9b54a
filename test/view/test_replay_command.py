import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.pretend_traffic import PretendTraffic

from warehouse_fleet.errors import InputError
from warehouse_fleet.view.replay import write_replay
from warehouse_fleet.view.trace_reader import read_trace


def replay(*arguments):
    command = [sys.executable, "-m", "warehouse_fleet", "replay", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_a_trace_cut_off_by_a_crash_is_shown_up_to_the_cut(small_run, write_trace, tmp_path):
    trace = write_trace(small_run)
    trace.write_bytes(trace.read_bytes()[:-20])
    result = replay(trace, "--out", tmp_path / "run.html")
    assert result.returncode == 0
    assert "run.jsonl:6: the last line is cut short" in result.stderr
    assert '"ticks":4' in (tmp_path / "run.html").read_text()


def test_a_bad_trace_gets_one_line_and_leaves_the_old_page(tmp_path):
    (tmp_path / "floor.txt").write_text("-P-\n...\n")
    (tmp_path / "run.html").write_text("old")
    result = replay(tmp_path / "floor.txt", "--out", tmp_path / "run.html")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "floor.txt:1: not JSON" in result.stderr
    assert (tmp_path / "run.html").read_text() == "old"


@pytest.mark.parametrize(
    ("line", "change", "message"),
    [
        (1, {"format": "other"}, "not a trace"),
        (1, {"version": 2}, "version '2'; this release reads version 1"),
        (1, {"floor": ["..", "."]}, "row 1 of the floor has 1 cells"),
        (1, {"floor": ["." * 5000]}, "past the limit"),
        (1, {"shelves": {"S1": [9, 0]}}, r"\[9, 0\], which is off the floor"),
        (3, {"t": 7}, 'expected the tick with "t": 2'),
        (3, {"robots": [[1, 1]]}, "1 robots, where the first line has 2"),
        (3, {"robots": [[1, 1], [0.5, 0]]}, "whole numbers"),
        (3, {"robots": [[1, 1], [0]]}, "whole numbers"),
        (3, {"time": float("nan")}, "number of seconds"),
        (3, {"events": [{"kind": "lift", "robot": 2, "shelf": "S1"}]}, '"robot" from 0 to 1'),
        (3, {"events": [{"kind": "drop", "robot": 0}]}, 'needs a "shelf"'),
    ],
)
def test_a_fault_is_named_with_its_line(small_run, write_trace, line, change, message):
    small_run[line - 1] |= change
    with pytest.raises(InputError, match=f"run.jsonl:{line}: .*{message}"):
        read_trace(write_trace(small_run))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"\x89PNG\r\n", "not UTF-8"), (b"[" * 100_000, "not JSON"), (None, "read")],
    ids=["empty", "binary", "nested", "missing"],
)
def test_other_files_are_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_trace(tmp_path / "file")


def test_the_page_never_replaces_its_trace(small_run, write_trace):
    trace = write_trace(small_run)
    with pytest.raises(InputError, match="its own trace"):
        write_replay(trace, trace)
    assert read_trace(trace).ticks == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_saved_on_windows_reads_the_same(small_run, write_trace, encoding):
    trace = write_trace(small_run)
    expected = read_trace(trace).as_page_data()
    trace.write_bytes(trace.read_text().replace("\n", "\r\n\r\n").encode(encoding))
    assert read_trace(trace).as_page_data() == expected


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "robot", "shelf"]), inner)
    ),
    max_leaves=6,
)
KEYS = st.sampled_from(["floor", "robots", "robot_ids", "shelves", "t", "time", "events"])


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(line=st.integers(0, 2), key=KEYS, value=JSON)
def test_any_value_anywhere_is_replayed_or_refused_in_one_line(
    small_run, write_trace, line, key, value
):
    lines = [*small_run[:line], small_run[line] | {key: value}, *small_run[line + 1 :]]
    try:
        assert read_trace(write_trace(lines)).as_page_data()["ticks"] == 5
    except InputError as error:
        assert str(error).isprintable()


def test_a_page_takes_under_a_byte_for_each_robot_and_tick(tmp_path):
    trace = PretendTraffic(300, 2000).write_trace(tmp_path / "run.jsonl", 800)
    write_replay(trace, tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_size < 300 * 800
