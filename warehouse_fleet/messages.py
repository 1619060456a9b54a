"""What the roles tell each other. `sim/` passes these by calls, `nodes/` as ROS messages.

    robot --RobotState--> item manager --Ledger--> planner --RobotCommand--> robot
                          item manager <--PlannerStatus-- planner

The planner hears of a robot's progress only once the item manager has stored it, so nothing
moves on the strength of a fact that a crash could erase. Every message may be lost, repeated or
overtaken. A `boot` tells one life of a process from the next and grows with each start.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL

TIME_ROUNDING = 1e-6
"""Times that differ by fewer warehouse seconds than this are one instant."""


class Action(IntEnum):
    MOVE = 0
    RECEIVE = 1
    """Take a new shelf at a picker."""
    LIFT = 2
    PRESENT = 3
    """Stand at a picker. The step ends at once; the next is released when the job has closed."""
    DROP = 4
    DELIVER = 5
    """Hand the shelf out of the warehouse at a picker."""
    GOAL = 6
    """Mark an errand's goal as reached. The step ends at once."""


class Step(NamedTuple):
    """A move to an adjacent cell, or an action on the cell where the previous step ended."""

    cell: int
    due: float = 0.0
    """When the planner expects the step to end. Advice only: safety rests on the release."""
    action: Action = Action.MOVE
    shelf: str = ""
    job: int = 0


class RobotCommand(NamedTuple):
    """A robot's whole remaining route.

    A robot obeys a command only if `boot` is its own and `(epoch, revision)` exceeds the last it
    obeyed. A new `(epoch, session)` has no steps and means: come to rest on a cell within the steps
    already released, forget the route, clear any passing fault, and only then report the new
    session, with `done` at 0. An action is released only after the step before it was reported,
    and nothing beyond an action until the action was.
    """

    robot: str
    boot: int
    epoch: int
    session: int
    revision: int
    first: int = 1
    """The number of `steps[0]`, which may be finished already. Numbers start at 1 in a session."""
    steps: tuple[Step, ...] = ()
    released: int = 0
    """The last step that may be driven. Steps up to it never change; later ones may."""
    hold: bool = False
    """Stop as soon as possible and keep the route."""
    charge: bool = False
    """Charge whenever standing on a charger with no released step left."""


class Fault(IntEnum):
    """Why a robot has stopped. It drives no further until it is given a new session."""

    NONE = 0
    UNEXPECTED_CODE = 1
    NO_SHELF = 2
    WRONG_SHELF = 3
    LIFT_FAILED = 4
    DROP_FAILED = 5
    ROUTE_LOST = 6
    """The vehicle rebooted, or rejected its route."""
    OUT_OF_SERVICE = 7
    """Manual mode, a fatal error or stale sensors. It outlasts new sessions until it is mended."""


class RobotState(NamedTuple):
    """Sent after every finished step, one each, on any other change, and as a heartbeat."""

    robot: str
    boot: int
    sequence: int
    cell: int
    """The cell whose code the robot read last; `NO_CELL` if the floor has no such code."""
    heading: int = 0
    load: str = ""
    """The shelf on the robot."""
    epoch: int = 0
    session: int = 0
    revision: int = 0
    """Of the last command obeyed. The planner repeats a command until it is echoed."""
    done: int = 0
    """The number of the last finished step."""
    action: Action = Action.MOVE
    """The action of that step."""
    job: int = 0
    """The job of that step."""
    charge: float = 1.0
    charging: bool = False
    fault: Fault = Fault.NONE
    detail: str = ""
    """The code that was read, for `UNEXPECTED_CODE` and `WRONG_SHELF`; else words for people."""


class JobKind(IntEnum):
    STORE = 0
    """Receive `shelf` at a picker and put it into storage. Closes when the shelf is down."""
    DELIVER = 1
    """Take `shelf` out through a picker."""
    PRESENT = 2
    """Hold `shelf` at a picker until the job closes; the planner then stores it unasked."""
    ERRAND = 3
    """Drive `robot` to `cell`."""


class Job(NamedTuple):
    """Transport that the item manager wants. A shelf or an errand's robot has one job at most."""

    id: int
    """Positive, and never used again."""
    kind: JobKind
    shelf: str = ""
    cell: int = NO_CELL
    """The picker, or `NO_CELL` for any; an errand's goal."""
    robot: str = ""
    priority: int = 0
    """Higher goes first; waiting raises it."""
    picks: int = 0
    """How many confirmations a `PRESENT` job still needs."""


class ShelfRecord(NamedTuple):
    """With neither cell nor robot, the shelf has left the warehouse or is missing."""

    shelf: str
    cell: int = NO_CELL
    robot: str = ""
    requests: int = 0
    """How many requests have ever called it to a picker; demand is learnt from its growth."""


class Controls(NamedTuple):
    """Fleet-wide facts. All but `silent` and `awaited` outlive a restart."""

    epoch: int = 0
    leader: int = 0
    """The token of the one planner that may drive the fleet in this epoch."""
    paused: bool = False
    closed: frozenset[int] = frozenset()
    people: frozenset[int] = frozenset()
    """Cells where a person stands."""
    retired: frozenset[str] = frozenset()
    """Robots that an operator has taken off the floor."""
    silent: frozenset[str] = frozenset()
    awaited: frozenset[str] = frozenset()
    """Configured robots that have never reported. They could stand anywhere, so nothing moves."""


class Ledger(NamedTuple):
    """What the item manager has stored: all of it if `whole`, else the change since `revision - 1`.

    A reader that misses a revision waits for the next whole ledger.
    """

    boot: int
    revision: int
    whole: bool
    controls: Controls
    robots: tuple[RobotState, ...] = ()
    """The newest state of each. Robots that never reported are left out."""
    shelves: tuple[ShelfRecord, ...] = ()
    jobs: tuple[Job, ...] = ()
    closed_jobs: tuple[int, ...] = ()


class JobProgress(NamedTuple):
    job: int
    robot: str = ""
    picker: int = NO_CELL
    reason: str = ""
    """Why the job waits, or why it is refused."""
    refused: bool = False
    """The job can never be done, and its requests should fail."""


class Alarm(NamedTuple):
    subject: str
    """A robot, a shelf or a role."""
    text: str
    needs_person: bool = False


class PlannerStatus(NamedTuple):
    """The item manager makes `token` the leader if `epoch` exceeds its own."""

    token: int
    epoch: int
    sequence: int
    ledger_boot: int = 0
    ledger_revision: int = 0
    """The last ledger applied. A closed job absent from `jobs` by then will not be acted on."""
    needs_whole_ledger: bool = False
    jobs: tuple[JobProgress, ...] = ()
    """Jobs that are assigned, hindered or refused; the others wait for a robot."""
    room: int = -1
    """How many more shelves fit beside those stored or assigned; -1 if not known."""
    working: int = 0
    """Robots on a task or moving."""
    alarms: tuple[Alarm, ...] = ()
