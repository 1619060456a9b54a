import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from support.scripted_fleet import FLOOR, NEAR, SPARE, ScriptedFleet, lines

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.inventory import schema
from warehouse_fleet.inventory import store as store_module
from warehouse_fleet.inventory.requests import Refused
from warehouse_fleet.inventory.store import StateStore

SUBMITTER = """
import itertools, sys
from support.scripted_fleet import FLOOR, ScriptedFleet
from warehouse_fleet.inventory.store import StateStore
fleet = ScriptedFleet(StateStore(sys.argv[1], FLOOR))
for number in itertools.count():
    print(fleet.submit("present", "A", id=f"mine-{number}"), flush=True)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state #1?.db"


@pytest.fixture
def used(path):
    with StateStore(path, FLOOR) as store:
        ScriptedFleet(store).submit("deliver", "A", id="mine")
    return path


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def assert_refused_untouched(path, words, floor=FLOOR):
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(InputError, match=words) as refusal:
        StateStore(path, floor)
    assert str(path) in str(refusal.value)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


@contextmanager
def full_disk():
    """No file of this process can be written to."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_restart_with_a_shelf_at_a_picker_goes_on_where_it_stopped(path):
    fleet = ScriptedFleet(StateStore(path, FLOOR))
    fleet.stock(A={"bolt": 5}, B={"nut": 1})
    order = fleet.order(bolt=2, nut=1)
    fleet.present("A")
    fleet.manager.close_cells([SPARE])
    fleet.manager.retire("r2", 0.0)
    fleet.manager.remember("run", {"ticks": 7})
    fleet.wait(7)
    old, before = fleet.manager, fleet.manager.ledger(7.0, whole=True)
    fleet.store.close()
    with StateStore(path, FLOOR) as fleet.store:
        fleet.restart()
        new = fleet.manager
        assert new.boot > old.boot and new.ledger(7.0, whole=True)[2:] == before[2:]
        assert (new.totals, new.products(), new.time) == (old.totals, old.products(), 7.0)
        assert new.recall("run") == {"ticks": 7}
        assert new.confirm(7.0, order).moved == lines(bolt=2)


def test_every_acknowledged_request_outlives_kill_9(path):
    command = [sys.executable, "-c", SUBMITTER, path]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[1]
    ) as process:
        try:
            acknowledged = [process.stdout.readline().strip() for _ in range(30)]
            with pytest.raises(InputError, match="in use by another item manager"):
                StateStore(path, FLOOR)
        finally:
            process.send_signal(signal.SIGKILL)
        acknowledged += process.stdout.read().split("\n")[:-1]
    files = {file: file.read_bytes() for file in (path, Path(f"{path}-wal"))}
    with pytest.raises(InputError, match="another floor"):
        StateStore(path, Floor(("P.",)))
    assert {file: file.read_bytes() for file in files} == files
    with StateStore(path, FLOOR) as store:
        assert {request.id for request in store.open_requests()} >= set(acknowledged)


def test_a_full_disk_refuses_new_requests_loses_none_and_can_still_pause(path):
    with StateStore(path, FLOOR) as store:
        fleet = ScriptedFleet(store)
        kept = fleet.submit("deliver", "A")
        fleet.sync()
        with full_disk():
            with pytest.raises(Refused, match="cannot be written"):
                fleet.submit("deliver", "B", id="refused")
            with pytest.raises(Refused, match="cannot be written"):
                fleet.manager.cancel(kept, 0.0)
            fleet.lift("A")
            fleet.deliver()
            with pytest.raises(Refused, match="the change holds"):
                fleet.manager.set_paused(True)
            fleet.wait(2)
            assert fleet.replica.controls.paused and not fleet.replica.behind
            assert fleet.replica.shelves["A"].cell == NEAR, "nothing unsaved is passed on"
            assert (fleet.state(kept), fleet.manager.take_updates()) == ("waiting", [])
            assert fleet.manager.alarms(2.0)[0].needs_person
        assert "A" not in fleet.sync().shelves and fleet.manager.alarms(2.0) == []
        fleet.restart()
        assert (fleet.state(kept), fleet.manager.request("refused")) == ("done", None)


def test_what_is_remembered_before_a_commit_is_part_of_it():
    fleet = ScriptedFleet(StateStore(None, FLOOR))
    fleet.manager.before_commit = lambda: fleet.manager.remember("events", fleet.events())
    fleet.lift("A")
    fleet.sync()
    assert fleet.store.recall("events") == [["lift", "A"]]


@pytest.mark.parametrize("content", [b"x", b"shelf,product\n" * 500])
def test_a_file_of_another_kind_is_refused(path, content):
    path.write_bytes(content)
    assert_refused_untouched(path, "no state file")


def test_another_program_s_database_is_refused(path):
    execute(path, "CREATE TABLE recipes (name)")
    assert_refused_untouched(path, "another program")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + b"\xff" * 4096 + data[12288:],
        lambda data: data.replace(b'"submitted":0.0', b'"submitted":0,0'),
    ],
    ids=["cut short", "a page overwritten", "a value garbled"],
)
def test_a_corrupt_file_is_refused(used, damage):
    used.write_bytes(damage(used.read_bytes()))
    assert_refused_untouched(used, "is corrupt")


def test_a_newer_file_is_refused(used):
    execute(used, "PRAGMA user_version = 99")
    assert_refused_untouched(used, "is newer")


def test_a_file_for_another_floor_is_refused_by_cell(used):
    walled = Floor((*FLOOR.rows[:3], "@" + FLOOR.rows[3][1:]))
    assert_refused_untouched(used, r"another floor: \[0, 3\] was '.' and is '@'", walled)
    StateStore(used, Floor((*FLOOR.rows[:3], "*" + FLOOR.rows[3][1:]))).close()


def test_a_file_in_use_is_refused_under_any_name(used):
    link = used.with_name("link")
    link.symlink_to(used)
    with StateStore(used, FLOOR), pytest.raises(InputError, match="in use"):
        StateStore(link, FLOOR)


def test_a_folder_or_a_missing_folder_is_explained(tmp_path):
    for bad, words in ((tmp_path, "is a folder"), (tmp_path / "no" / "s.db", "No such file")):
        with pytest.raises(InputError, match=words):
            StateStore(bad, FLOOR)


def test_an_older_file_is_migrated_wholly_or_not_at_all(used, monkeypatch):
    released, step = schema.MIGRATIONS, "CREATE TABLE notes (text TEXT)"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "NOT SQL")))
    assert_refused_untouched(used, "cannot be written")
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    for _ in range(2):
        with StateStore(used, FLOOR) as store:
            assert store.request("mine").ask.shelf == "A"
    execute(used, "SELECT text FROM notes")


def test_only_old_requests_that_have_ended_are_dropped(monkeypatch):
    monkeypatch.setattr(store_module, "KEPT_REQUESTS", 3)
    fleet = ScriptedFleet(StateStore(None, FLOOR))
    requests = [fleet.submit("present", "A") for _ in range(2)]
    fleet.manager.cancel(requests[1], 0.0)
    requests += [fleet.submit("present", "A") for _ in range(3)]
    assert [bool(fleet.store.request(request)) for request in requests] == [1, 0, 1, 1, 1]
