"""The tables of the state file, and how values are written into them."""

from __future__ import annotations

import json
from typing import Any

from warehouse_fleet.inventory.requests import Ask, Line, Request, RequestKind, RequestState, Visit
from warehouse_fleet.messages import Action, Fault, Job, JobKind, RobotState

APPLICATION_ID = int.from_bytes(b"WHFL", "big")

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
        "CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
        "CREATE TABLE robots (id TEXT PRIMARY KEY, state TEXT NOT NULL)",
        "CREATE TABLE shelves (id TEXT PRIMARY KEY, cell INTEGER NOT NULL, robot TEXT NOT NULL,"
        " requests INTEGER NOT NULL)",
        "CREATE TABLE stock (shelf TEXT NOT NULL, product TEXT NOT NULL,"
        " quantity INTEGER NOT NULL CHECK (quantity > 0), PRIMARY KEY (shelf, product))",
        "CREATE TABLE jobs (id INTEGER PRIMARY KEY, kind INTEGER NOT NULL, shelf TEXT NOT NULL,"
        " cell INTEGER NOT NULL, robot TEXT NOT NULL, priority INTEGER NOT NULL,"
        " picks INTEGER NOT NULL)",
        "CREATE TABLE requests (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE,"
        " ended INTEGER NOT NULL, body TEXT NOT NULL)",
        "CREATE INDEX open_requests ON requests (number) WHERE NOT ended",
    ),
)
"""Entry `n` takes a file from version `n` to `n + 1`. Append to it, and never edit an entry."""

encode = json.JSONEncoder(separators=(",", ":")).encode


def encode_state(state: RobotState) -> str:
    return encode(state._asdict())


def decode_state(text: str) -> RobotState:
    state = RobotState(**json.loads(text))
    return state._replace(action=Action(state.action), fault=Fault(state.fault))


def decode_job(row: tuple[Any, ...]) -> Job:
    return Job(row[0], JobKind(row[1]), *row[2:])


def encode_request(request: Request) -> str:
    return encode(request._asdict() | {"ask": request.ask._asdict()})


def decode_request(text: str) -> Request:
    fields = json.loads(text)
    ask = Ask(**fields["ask"])
    return Request(**fields)._replace(
        ask=ask._replace(kind=RequestKind(ask.kind), lines=_lines(ask.lines)),
        state=RequestState(fields["state"]),
        visits=tuple(Visit(shelf, _lines(lines)) for shelf, lines in fields["visits"]),
        moved=_lines(fields["moved"]),
        withdrawn=tuple(fields["withdrawn"]),
    )


def _lines(pairs: Any) -> tuple[Line, ...]:
    return tuple(Line(*pair) for pair in pairs)
