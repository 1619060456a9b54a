"""The motion model in the whole time units that the timetable plans in."""

from __future__ import annotations

import math

from warehouse_fleet._kernel.timetable import Timetable
from warehouse_fleet.messages import Action
from warehouse_fleet.site.settings import Site

DISTANCE_CACHE_BYTES = 256 << 20
_KIVA_UNITS_PER_TICK = 4
_LATENCY_CELLS = 2
"""Released beyond the braking distance, so that a report's round trip does not slow the robot."""


class Timing:
    def __init__(self, site: Site) -> None:
        motion = site.motion
        continuous = motion.model != "unit"
        self.move = _KIVA_UNITS_PER_TICK if continuous else 1
        self.seconds_per_unit = motion.tick_seconds / self.move
        self.origin: float | None = None
        self.pick = site.picking.ticks * self.move
        self.look_ahead = 1
        self._halt = self._lift = self._half_turn = self._turn = self._reverse = self._gap = 0
        if not continuous:
            return
        braking_cells = motion.speed**2 / (2 * motion.acceleration) / motion.cell_size
        self.look_ahead = math.ceil(braking_cells) + _LATENCY_CELLS
        self._halt = self.units(motion.speed / motion.acceleration)
        self._lift = self.units(motion.lift_seconds)
        self._half_turn = self.units(2 * motion.turn_seconds)
        self._gap = self.move + round(braking_cells * self.move)
        if site.planner.count_turns:
            self._turn = self._halt + self.units(motion.turn_seconds)
            self._reverse = self._turn + self.units(motion.turn_seconds)

    def units(self, seconds: float) -> int:
        return round(seconds / self.seconds_per_unit)

    def clock(self, now: float) -> int:
        """Warehouse time in units since this planner first asked, which keeps it in 32 bits."""
        if self.origin is None:
            self.origin = now
        return round((now - self.origin) / self.seconds_per_unit)

    def duration(self, action: Action, picks: int = 0) -> int:
        """What an action adds to a route, braking and starting again included."""
        if action is Action.PRESENT:
            return self._halt + picks * self.pick
        return self._halt if action is Action.GOAL else self._halt + self._lift

    @property
    def longest_step(self) -> int:
        """What a sound robot may take beyond a plain move between two reports."""
        return self._halt + max(self._lift, self._half_turn)

    def new_timetable(self, site: Site) -> Timetable:
        floor = site.floor
        return Timetable(
            floor.width,
            floor.drivable,
            self.move,
            self._turn,
            self._reverse,
            self._gap,
            DISTANCE_CACHE_BYTES,
        )
