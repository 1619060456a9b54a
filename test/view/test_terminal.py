import io
import re

import pytest
from rich.cells import cell_len
from rich.console import Console

from warehouse_fleet.floor.grid import NO_CELL, Floor, thesis_floor
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.messages import Alarm, Controls, Fault, Ledger, RobotState, ShelfRecord
from warehouse_fleet.site import Site
from warehouse_fleet.view.terminal import TerminalView

ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
FLOOR = Floor(("-P-..", "---.@", "C-..."))


def fleet_of(robots=(), shelves=(), **controls):
    fleet = LedgerReplica()
    fleet.apply(Ledger(1, 1, True, Controls(**controls), tuple(robots), tuple(shelves)))
    return fleet


def drawn(floor, fleet, columns=80, lines=24, encoding="utf-8", colours="truecolor", **facts):
    """The lines of the last frame on a terminal, without their colours."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="")
    console = Console(
        file=stream,
        force_terminal=True,
        width=columns,
        height=lines,
        color_system=colours,
        _environ={},
    )
    with TerminalView(Site(floor, ()), console=console) as view:
        view.update(fleet, 75.0, **facts)
    stream.seek(0)
    return ESCAPES.sub("", stream.read().rpartition("\x1b[2K")[2]).splitlines()


def test_a_terminal_without_colour_gets_letters_and_the_progress():
    robots = [
        RobotState("a", 1, 1, 1, load="S2"),
        RobotState("b", 1, 1, 6),
        RobotState("c", 1, 1, 12, fault=Fault.LIFT_FAILED),
        RobotState("lost", 1, 1, NO_CELL),
    ]
    shelves = [ShelfRecord("S1", 3), ShelfRecord("S2", robot="a")]
    fleet = fleet_of(robots, shelves, closed=frozenset({13}))
    frame = drawn(FLOOR, fleet, colours=None, progress=(3, 4))
    assert frame[:3] == ["- R - # .", "- r - . @", "C - ! x ."]
    assert frame[-2] == "0:01:15  robots 4 (1 loaded, 1 fault), shelves stored 1, jobs 0"
    assert frame[-1].endswith("75% (3/4)")


@pytest.mark.parametrize("side", [7, 15, 25, 301])
@pytest.mark.parametrize(("columns", "lines"), [(200, 60), (80, 24), (30, 12), (12, 3)])
@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_any_floor_fits_any_terminal(side, columns, lines, encoding):
    fleet = fleet_of([RobotState("a", 1, 1, side * side - 1)])
    alarms = [Alarm(f"robot {number}", "není slyšet " * 20) for number in range(9)]
    floor = thesis_floor(side, side)
    frame = drawn(floor, fleet, columns, lines, encoding, progress=(1, 2), alarms=alarms)
    assert len(frame) < lines
    assert max(map(cell_len, frame)) <= columns
    assert any("50%" in line for line in frame)


def test_one_robot_among_many_shelves_shows_on_a_shrunken_floor():
    floor = thesis_floor(200, 200)
    shelves = [ShelfRecord(f"S{cell}", cell) for cell in range(2000, 38000)]
    frame = drawn(floor, fleet_of([RobotState("a", 1, 1, 20100)], shelves), colours=None)
    assert "".join(frame[:-2]).count("r") == 1
    assert "####r####" in frame[len(frame) // 2 - 1] + frame[len(frame) // 2 - 2]


def test_ids_cannot_steer_the_terminal():
    alarm = Alarm("[red]a[/red]\x1b[2J", ":smile:\nsecond line", needs_person=True)
    frame = drawn(FLOOR, fleet_of(), alarms=[alarm])
    assert frame[-1] == r"NEEDS A PERSON: [red]a[/red]\x1b[2J: :smile:\nsecond line"


def test_a_log_gets_a_line_now_and_then_and_each_alarm_once(capsys):
    fleet, seconds = fleet_of(), 0
    with TerminalView(Site(FLOOR, ()), stderr=True, clock=lambda: seconds) as view:
        for seconds in range(8):
            alarm = Alarm("a", f"silent for {seconds} s")
            view.update(fleet, seconds, (seconds, 7), [alarm] * (seconds > 1))
    output = capsys.readouterr()
    assert output.out == ""
    assert output.err.splitlines() == [
        "0:00:00 0% (0/7), robots 0, shelves stored 0, jobs 0",
        "alarm: a: silent for 2 s",
        "0:00:05 71% (5/7), robots 0, shelves stored 0, jobs 0",
        "0:00:07 100% (7/7), robots 0, shelves stored 0, jobs 0",
    ]
