"""What a solver is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import Floor, Mask

Status = Literal["optimal", "solved", "timeout", "unsolvable"]
Paths = list[list[int]]


@dataclass(frozen=True)
class Agent:
    start: int
    goal: int | None
    """None for an idle agent, which gives way, may end anywhere and costs nothing."""
    blocked: Mask | None = field(default=None, compare=False, repr=False)
    """Cells that this agent may not enter. Its own start and goal are always open to it."""


@dataclass(frozen=True)
class Problem:
    floor: Floor
    agents: Sequence[Agent]

    def cost(self, paths: Paths) -> int:
        """The sum of costs of paths that end with each agent's last move."""
        pairs = zip(self.agents, paths, strict=True)
        return sum(len(path) - 1 for agent, path in pairs if agent.goal is not None)

    def check(self) -> None:
        """Raise `InputError`, naming the agent, if a start, goal or mask makes no sense."""
        floor = self.floor
        owners: dict[tuple[str, int], int] = {}
        for index, agent in enumerate(self.agents):
            if agent.blocked is not None and agent.blocked.shape != (floor.size,):
                raise InputError(
                    f"agent {index}: blocked has shape {agent.blocked.shape}, "
                    f"not one flag for each of the {floor.size} cells"
                )
            for role, cell in (("start", agent.start), ("goal", agent.goal)):
                if cell is None:
                    continue
                if not 0 <= cell < floor.size:
                    raise InputError(f"agent {index}: its {role}, cell {cell}, is off the floor")
                if not floor.drivable[cell]:
                    raise InputError(f"agent {index}: its {role} {floor.label(cell)} is in a wall")
                owner = owners.setdefault((role, cell), index)
                if owner != index:
                    raise InputError(
                        f"agent {index} shares its {role} {floor.label(cell)} with agent {owner}"
                    )


@dataclass(frozen=True)
class Solution:
    status: Status
    paths: Paths
    """A cell per tick for each agent, from its start to its last move. Empty without a plan."""
    sum_of_costs: int | None
    makespan: int | None
    lower_bound: int
    """No plan has a smaller sum of costs."""
    seconds: float
    work: int = 0
    """What the run spent, in the units of `work_limit`."""
    reason: str = ""
    """Why there is no plan."""

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "solved")
