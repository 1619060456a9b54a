"""A drive unit that accelerates, brakes, turns on the spot and takes time to lift.

Motion is integrated in closed form, so it does not depend on how often `advance` is called.
"""

from __future__ import annotations

import math

from warehouse_fleet.floor.grid import HEADINGS
from warehouse_fleet.messages import Action
from warehouse_fleet.robots.driver import Pose
from warehouse_fleet.robots.simulated_body import SLOW_FACTOR, SimulatedDriver

_TINY = 1e-9
_INSTANT_ACTIONS = (Action.PRESENT, Action.GOAL)


class KivaDriver(SimulatedDriver):
    _offset = 0.0
    """Cells past the centre of `true_cell`, along `heading`."""
    _speed = 0.0
    """Cells a second."""
    _turn = 0
    """The sense of the quarter turn under way: 1, -1, or 0 for none."""
    _lifting = False
    _seconds_left = 0.0
    """Of that turn or lift."""

    @property
    def at_rest(self) -> bool:
        return not (self._speed or self._offset or self._turn or self._lifting)

    @property
    def busy(self) -> bool:
        return super().busy or not self.at_rest

    @property
    def footprint(self) -> tuple[int, ...]:
        return (
            (self.true_cell, self.true_cell + self._stride) if self._offset else (self.true_cell,)
        )

    @property
    def pose(self) -> Pose:
        (x, y), (dx, dy) = self.floor.xy(self.true_cell), HEADINGS[self.heading]
        rate = self._turn / self._motion.turn_seconds if self._turn else 0.0
        heading = (self.heading + self._turn - rate * self._seconds_left) % 4
        return Pose(x + dx * self._offset, y + dy * self._offset, heading, self._speed, rate)

    @property
    def _stride(self) -> int:
        dx, dy = HEADINGS[self.heading]
        return dy * self.floor.width + dx

    def _work(self, start: float, end: float) -> None:
        seconds = end - start
        while not self.at_rest or self._begin_step():
            if self._turn or self._lifting:
                if self._seconds_left > seconds + _TINY:
                    self._seconds_left -= seconds
                    return
                seconds = max(0.0, seconds - self._seconds_left)
                self._end_turn_or_lift()
            elif seconds > 0:
                seconds -= self._roll(seconds)
            else:
                return

    def _begin_step(self) -> bool:
        """Start on the next released step, from rest. False if there is nothing to do."""
        if self.done >= self.route.released or self._must_stop:
            return False
        step = self.step(self.done + 1)
        if step.action != Action.MOVE:
            self._lifting = True
            self._seconds_left = 0 if step.action in _INSTANT_ACTIONS else self._motion.lift_seconds
            return True
        if not self.may_move:
            return False
        if quarters := (self.floor.heading(self.true_cell, step.cell) - self.heading) % 4:
            self._turn = -1 if quarters == 3 else 1
            self._seconds_left = self._motion.turn_seconds
        return True

    def _end_turn_or_lift(self) -> None:
        if self._lifting:
            self._act(self.step(self.done + 1))
        self.heading = (self.heading + self._turn) % 4
        self._turn, self._lifting, self._seconds_left = 0, False, 0.0

    def _cells_to_stop(self, braking: float) -> int:
        """How many cells past `true_cell` the run ends."""
        cells, cell, stride = 0, self.true_cell, self._stride
        for step in self.released_steps:
            cell += stride
            if step.cell != cell:
                break
            cells += 1
        if self._must_stop or not self.may_move or "unexpected-code" in self._armed:
            return min(cells, max(1, math.ceil(self._offset + braking - 1e-6)))
        return cells

    def _roll(self, seconds: float) -> float:
        """Drive until the acceleration changes or a code is read. Returns the time that it took."""
        motion, speed = self._motion, self._speed
        limit = motion.acceleration / motion.cell_size
        top = motion.speed / motion.cell_size / (SLOW_FACTOR if "slow" in self._until else 1.0)
        braking = speed * speed / (2 * limit)
        cells = self._cells_to_stop(braking)
        slack = cells - self._offset - braking
        stopping = slack <= _TINY
        if stopping:
            push, span = -limit, speed / limit
        elif speed > top + _TINY:
            push, span = -limit, (speed - top) / limit
        elif speed < top - _TINY:
            peak = min(top, math.sqrt(speed * speed + slack * limit))
            push, span = limit, (peak - speed) / limit
        else:
            push, span = 0.0, slack / speed

        gap = 1.0 - self._offset
        if stopping and cells == 1:
            to_code = span
        elif (square := speed * speed + 2 * push * gap) > 0:
            to_code = 2 * gap / (speed + math.sqrt(square))
        else:
            to_code = math.inf
        span = min(span, seconds)
        if to_code <= span + _TINY:
            self._offset, self._speed = 0.0, speed + push * to_code if cells > 1 else 0.0
            self._arrive(self.true_cell + self._stride)
            return to_code
        self._offset += (speed + push * span / 2) * span
        self._speed = speed + push * span
        return span
