"""Tells how far each request is, from its jobs, its shelves and the planner's progress."""

from __future__ import annotations

from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.inventory.book import RequestBook
from warehouse_fleet.inventory.jobs import JobBoard, Subject, subjects
from warehouse_fleet.inventory.requests import Request, RequestKind, RequestState
from warehouse_fleet.inventory.shelves import Shelves
from warehouse_fleet.messages import JobProgress

TOO_LATE = "the cancel came too late: the shelf was already inside"

_RANKS = {state: rank for rank, state in enumerate(RequestState)}
_UNASSIGNED = JobProgress(0)


class Stage(NamedTuple):
    state: RequestState
    reason: str
    shelf: str
    robot: str = ""
    picker: int = NO_CELL


def describe_requests(board: JobBoard, book: RequestBook, shelves: Shelves) -> None:
    """Update the requests that are new to a job, or whose job has moved on."""
    for subject in board.stale:
        queue = board.queues.get(subject)
        if queue and queue.served and (stage := _job_stage(board, shelves, subject)) != queue.stage:
            queue.stage = stage
            board.undescribed.update(queue.served)
    for request_id in board.undescribed:
        request = book.open.get(request_id)
        if request and request.state is not RequestState.CANCELLING:
            described = _described(board, shelves, request)
            if described != request:
                book.put(described)
    board.undescribed.clear()


def _described(board: JobBoard, shelves: Shelves, request: Request) -> Request:
    """A request is as far as its furthest visit, and waits for the first reason that any has."""
    stages = [_visit_stage(board, shelves, subject, request) for subject in subjects(request)]
    state, reason, shelf, robot, picker = stages[0]
    if len(stages) > 1:
        state, _, shelf, robot, picker = max(stages, key=lambda stage: _RANKS[stage.state])
        reason = next((stage.reason for stage in stages if stage.reason), "")
    if request.reason == TOO_LATE:
        reason = TOO_LATE
    if picker == NO_CELL and shelf:
        picker = request.bound_for if request.bound_for != NO_CELL else request.picker
    return request._replace(state=state, reason=reason, shelf=shelf, robot=robot, picker=picker)


def _visit_stage(board: JobBoard, shelves: Shelves, subject: Subject, request: Request) -> Stage:
    shelf, robot = subject
    if request.id in board.queues[subject].served:
        return _job_stage(board, shelves, subject)
    if request.ask.kind is RequestKind.STORE and shelf in shelves.records:
        return Stage(RequestState.CARRYING, "", shelf, shelves.records[shelf].robot)
    if shelf in board.yielding:
        return Stage(RequestState.WAITING, f"shelf {shelf} is making way for older work", shelf)
    behind = f"shelf {shelf}" if shelf else f"robot {robot}"
    return Stage(RequestState.WAITING, f"behind an earlier request for {behind}", shelf)


def _job_stage(board: JobBoard, shelves: Shelves, subject: Subject) -> Stage:
    shelf = subject[0]
    if stand := board.stands.get(shelf):
        return Stage(RequestState.AT_PICKER, "", shelf, stand.robot, stand.picker)
    _, robot, picker, reason, _ = board.progress.get(board.job_of[subject].id, _UNASSIGNED)
    record = shelves.records.get(shelf)
    if record and record.robot:
        return Stage(RequestState.CARRYING, reason, shelf, record.robot, picker)
    state = RequestState.ASSIGNED if robot else RequestState.WAITING
    return Stage(state, reason, shelf, robot, picker)
