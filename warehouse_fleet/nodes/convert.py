"""Between the roles' messages and ROS's. Whatever comes off the wire is checked here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Any, TypeVar

from warehouse_fleet import msg
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import NO_CELL, Floor
from warehouse_fleet.messages import (
    Action,
    Alarm,
    Controls,
    Fault,
    Job,
    JobKind,
    JobProgress,
    Ledger,
    PlannerStatus,
    RobotCommand,
    RobotState,
    ShelfRecord,
    Step,
)

MAX_TEXT_LENGTH = 1000
MAX_COUNTER = 2**63 - 2**32
"""Leaves room to count on from any number that was accepted."""

Choice = TypeVar("Choice", bound=IntEnum)


def state_to_ros(state: RobotState, floor: Floor) -> msg.RobotState:
    message = msg.RobotState(**state._asdict())
    message.charge, message.charging = float(state.charge), bool(state.charging)
    message.code = state.detail if state.cell == NO_CELL else floor.code(state.cell)
    return message


def state_from_ros(message: msg.RobotState, floor: Floor) -> RobotState:
    state = RobotState(
        message.robot,
        message.boot,
        message.sequence,
        message.cell,
        message.heading,
        message.load,
        message.epoch,
        message.session,
        message.revision,
        message.done,
        _choice(Action, message.action),
        message.job,
        message.charge,
        message.charging,
        _choice(Fault, message.fault),
        message.detail[:MAX_TEXT_LENGTH],
    )
    if not 0 < len(state.robot) <= MAX_TEXT_LENGTH or len(state.load) > MAX_TEXT_LENGTH:
        raise InputError("the robot's id is empty, or an id is too long")
    if state.heading > 3:
        raise InputError(f"heading {state.heading} is not from 0 to 3")
    if not 0 <= state.charge <= 1:
        raise InputError(f"charge {state.charge} is not from 0 to 1")
    _check_counters(
        state.boot, state.sequence, state.epoch, state.session, state.revision, state.done
    )
    _check_cells(floor, (state.cell,))
    return state


def command_to_ros(command: RobotCommand, now: float) -> msg.RobotCommand:
    steps = command.steps
    acting = [index for index, step in enumerate(steps) if step.action]
    return msg.RobotCommand(
        robot=command.robot,
        boot=command.boot,
        epoch=command.epoch,
        session=command.session,
        revision=command.revision,
        first=command.first,
        released=command.released,
        hold=bool(command.hold),
        charge=bool(command.charge),
        cells=[step.cell for step in steps],
        due_in=[step.due - now for step in steps],
        action_indices=acting,
        actions=[steps[index].action for index in acting],
        shelves=[steps[index].shelf for index in acting],
        jobs=[steps[index].job for index in acting],
    )


def command_from_ros(message: msg.RobotCommand, now: float) -> RobotCommand:
    """The follower checks the route itself."""
    if not math.isfinite(sum(message.due_in)):
        raise InputError("a step is due at no finite time")
    _check_counters(message.epoch, message.session, message.revision)
    steps = [Step(cell, now + due_in) for cell, due_in in _rows(message.cells, message.due_in)]
    for index, action, shelf, job in _rows(
        message.action_indices, message.actions, message.shelves, message.jobs
    ):
        if index >= len(steps):
            raise InputError(f"an action has the index {index}, among {len(steps)} steps")
        steps[index] = steps[index]._replace(action=_choice(Action, action), shelf=shelf, job=job)
    return RobotCommand(
        message.robot,
        message.boot,
        message.epoch,
        message.session,
        message.revision,
        message.first,
        tuple(steps),
        message.released,
        message.hold,
        message.charge,
    )


def controls_to_ros(controls: Controls) -> msg.Controls:
    return msg.Controls(
        epoch=controls.epoch,
        leader=controls.leader,
        paused=controls.paused,
        closed=sorted(controls.closed),
        people=sorted(controls.people),
        retired=sorted(controls.retired),
        silent=sorted(controls.silent),
        awaited=sorted(controls.awaited),
    )


def controls_from_ros(message: msg.Controls, floor: Floor) -> Controls:
    _check_cells(floor, message.closed + message.people, lowest=0)
    _check_counters(message.epoch)
    sets = (message.closed, message.people, message.retired, message.silent, message.awaited)
    return Controls(message.epoch, message.leader, message.paused, *map(frozenset, sets))


_SHELF_COLUMNS = ("shelf_ids", "shelf_cells", "shelf_robots", "shelf_requests")
_JOB_COLUMNS = (
    "job_ids",
    "job_kinds",
    "job_shelves",
    "job_cells",
    "job_robots",
    "job_priorities",
    "job_picks",
)
_PROGRESS_COLUMNS = ("job_ids", "job_robots", "job_pickers", "job_reasons", "job_refused")


def ledger_to_ros(ledger: Ledger, floor: Floor, now: float) -> msg.Ledger:
    return msg.Ledger(
        boot=ledger.boot,
        revision=ledger.revision,
        whole=ledger.whole,
        time=now,
        controls=controls_to_ros(ledger.controls),
        robots=[state_to_ros(state, floor) for state in ledger.robots],
        closed_jobs=ledger.closed_jobs,
        **_columns(_SHELF_COLUMNS, ledger.shelves),
        **_columns(_JOB_COLUMNS, ledger.jobs),
    )


def ledger_from_ros(message: msg.Ledger, floor: Floor) -> Ledger:
    _check_cells(floor, message.shelf_cells + message.job_cells)
    _check_counters(message.boot, message.revision)
    if not math.isfinite(message.time):
        raise InputError(f"the time is {message.time}")
    return Ledger(
        message.boot,
        message.revision,
        message.whole,
        controls_from_ros(message.controls, floor),
        tuple(state_from_ros(state, floor) for state in message.robots),
        tuple(ShelfRecord(*row) for row in _named_rows(message, _SHELF_COLUMNS)),
        tuple(
            Job(job, _choice(JobKind, kind), *rest)
            for job, kind, *rest in _named_rows(message, _JOB_COLUMNS)
        ),
        tuple(message.closed_jobs),
    )


def alarms_to_ros(alarms: Iterable[Alarm]) -> list[msg.Alarm]:
    return [msg.Alarm(**alarm._asdict()) for alarm in alarms]


def alarms_from_ros(messages: Iterable[msg.Alarm]) -> tuple[Alarm, ...]:
    return tuple(Alarm(alarm.subject, alarm.text, alarm.needs_person) for alarm in messages)


def planner_status_to_ros(status: PlannerStatus) -> msg.PlannerStatus:
    return msg.PlannerStatus(
        token=status.token,
        epoch=status.epoch,
        sequence=status.sequence,
        ledger_boot=status.ledger_boot,
        ledger_revision=status.ledger_revision,
        needs_whole_ledger=bool(status.needs_whole_ledger),
        room=int(status.room),
        working=int(status.working),
        alarms=alarms_to_ros(status.alarms),
        **_columns(_PROGRESS_COLUMNS, status.jobs),
    )


def planner_status_from_ros(message: msg.PlannerStatus, floor: Floor) -> PlannerStatus:
    _check_cells(floor, message.job_pickers)
    _check_counters(message.token, message.epoch, message.sequence, message.working)
    if not 0 <= message.planning_seconds < math.inf:
        raise InputError(f"planning cannot take {message.planning_seconds} seconds")
    return PlannerStatus(
        message.token,
        message.epoch,
        message.sequence,
        message.ledger_boot,
        message.ledger_revision,
        message.needs_whole_ledger,
        tuple(JobProgress(*row) for row in _named_rows(message, _PROGRESS_COLUMNS)),
        message.room,
        message.working,
        alarms_from_ros(message.alarms),
    )


def routes_to_ros(commands: Iterable[tuple[RobotCommand, RobotState]]) -> msg.Routes:
    routes = msg.Routes()
    for command, state in commands:
        current = (command.epoch, command.session) == (state.epoch, state.session)
        if not current or state.cell == NO_CELL:
            continue
        ahead = list(enumerate(command.steps, command.first))[
            max(state.done + 1 - command.first, 0) :
        ]
        moves = [(number, step.cell) for number, step in ahead if step.action == Action.MOVE]
        if moves:
            routes.robots.append(command.robot)
            routes.lengths.append(1 + len(moves))
            routes.released.append(1 + sum(number <= command.released for number, _ in moves))
            routes.cells.extend([state.cell, *(cell for _, cell in moves)])
    return routes


def routes_from_ros(message: msg.Routes, floor: Floor) -> dict[str, tuple[Sequence[int], int]]:
    """For each robot on its way: its cells from the one it stands on, and how many are released."""
    _check_cells(floor, message.cells, lowest=0)
    if sum(message.lengths) != len(message.cells):
        raise InputError("the routes' lengths do not add up to their cells")
    routes, start = {}, 0
    for robot, length, released in _rows(message.robots, message.lengths, message.released):
        routes[robot] = (message.cells[start : start + length], min(released, length))
        start += length
    return routes


def _columns(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)) if rows else {}


def _named_rows(message: Any, names: Sequence[str]) -> Iterator[Any]:
    return _rows(*(getattr(message, name) for name in names))


def _rows(*columns: Sequence[Any]) -> Iterator[Any]:
    if len(set(map(len, columns))) > 1:
        raise InputError("lists that belong together differ in length")
    return zip(*columns, strict=True)


def _choice(kind: type[Choice], value: int) -> Choice:
    try:
        return kind(value)
    except ValueError:
        raise InputError(f"{value} is no {kind.__name__}") from None


def _check_cells(floor: Floor, cells: Iterable[int], lowest: int = NO_CELL) -> None:
    for cell in cells:
        if not lowest <= cell < floor.size:
            raise InputError(f"cell {cell} is off the floor")
        if cell >= 0 and not floor.drivable[cell]:
            raise InputError(f"cell {floor.label(cell)} is a wall")


def _check_counters(*counters: int) -> None:
    if min(counters) < 0 or max(counters) > MAX_COUNTER:
        raise InputError("a counter is negative or too large")
