"""The thesis's motion: one cell a tick, with turns and lifts that take no time."""

from __future__ import annotations

import math

from warehouse_fleet.messages import Action
from warehouse_fleet.robots.simulated_body import SLOW_FACTOR, SimulatedDriver


class UnitDriver(SimulatedDriver):
    _next_move = -math.inf

    @property
    def at_rest(self) -> bool:
        return True

    @property
    def footprint(self) -> tuple[int, ...]:
        return (self.true_cell,)

    def _catch_up(self, now: float) -> None:
        """A move takes an instant, so none is under way when a command arrives."""

    def _work(self, start: float, end: float) -> None:
        while self.done < self.route.released and not self._must_stop:
            step = self.step(self.done + 1)
            if step.action != Action.MOVE:
                self._act(step)
            elif self.may_move and end >= self._next_move:
                self.heading = self.floor.heading(self.true_cell, step.cell)
                self._arrive(step.cell)
            else:
                return
            # An action ends the robot's tick too: a trace lists it after the tick's moves.
            self._next_move = end + (SLOW_FACTOR if "slow" in self._until else 1.0)
