"""What the planner keeps about one robot and its task."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.messages import Action, Job, RobotCommand, RobotState

_LOADING = (Action.RECEIVE, Action.LIFT, Action.PRESENT)


class Stop(NamedTuple):
    cell: int
    action: Action
    duration: int
    shelf: str = ""
    job: int = 0
    stays: bool = False
    """The robot remains here afterwards."""

    @property
    def loaded_after(self) -> bool:
        return self.action in _LOADING


@dataclass(eq=False)
class Task:
    """A robot's business. Without a job it stores a shelf, moves one, or charges."""

    stops: list[Stop]
    """Those not yet finished."""
    job: Job | None = None
    shelf: str = ""
    picker: int = NO_CELL
    charger: int = NO_CELL
    moves: float = 0.0
    """The estimated length of the whole trip."""
    optional: bool = False
    """Given up for any real job, until a shelf is lifted."""
    reason: str = ""
    """Why it cannot go on for now."""


class Hindrance(Enum):
    """Why a robot is given no new steps while others are routed around it."""

    STALLED = "has stalled"
    SILENT = "is silent"
    PERSON = "is held for a person nearby"
    AT_PICKER = "is kept at a picker"


@dataclass(eq=False)
class Member:
    index: int
    """Its place in the timetable."""
    state: RobotState
    session: int = 0
    joined: bool = False
    """It has confirmed the session, so the timetable knows where it is and may be."""
    held: frozenset[int] = frozenset()
    """Cells closed to all others because it may be on them."""
    hindrances: set[Hindrance] = field(default_factory=set)
    out_of_service: bool = False
    task: Task | None = None
    acting: bool = False
    """The task's first stop is released and not yet reported."""
    presenting: int = 0
    """The job that keeps it at a picker."""
    due_to_leave: int = 0
    """When the routes of others expect that job to close."""
    awaited_charge: float = 0.0
    """It takes no job before it has this charge; 0 if it need not wait."""
    command: RobotCommand | None = None
    sent_at: float = 0.0

    @property
    def id(self) -> str:
        return self.state.robot

    @property
    def movable(self) -> bool:
        return self.joined and not self.hindrances

    @property
    def trouble(self) -> str:
        """Why it is not movable."""
        words = " and ".join(sorted(hindrance.value for hindrance in self.hindrances))
        if self.out_of_service:
            words = "is out of service"
        return f"robot {self.id} {words or 'has not confirmed where it stands'}"
