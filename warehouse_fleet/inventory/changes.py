"""What has changed since it was last saved or published."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from warehouse_fleet.inventory.requests import Request
from warehouse_fleet.messages import Job, RobotState, ShelfRecord


@dataclass
class Changes:
    """The newest value under each changed key. None stands for a removal."""

    robots: dict[str, RobotState] = field(default_factory=dict)
    retired: list[str] = field(default_factory=list)
    shelves: dict[str, ShelfRecord | None] = field(default_factory=dict)
    jobs: dict[int, Job | None] = field(default_factory=dict)
    requests: dict[str, Request] = field(default_factory=dict)
    stock: dict[tuple[str, str], int] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.robots or self.jobs or self.requests or self.memory or self.lasting)

    @property
    def lasting(self) -> bool:
        """Whether any of it could not be learnt again from the robots after a power cut."""
        return bool(
            self.shelves
            or self.stock
            or self.retired
            or (self.requests and any(request.ended for request in self.requests.values()))
        )

    def take_ledger_part(self, other: Changes) -> None:
        for robot in other.retired:
            self.robots.pop(robot, None)
        self.robots.update(other.robots)
        self.shelves.update(other.shelves)
        self.jobs.update(other.jobs)

    def clear(self) -> None:
        self.robots.clear()
        self.retired.clear()
        self.shelves.clear()
        self.jobs.clear()
        self.requests.clear()
        self.stock.clear()
        self.memory.clear()
