"""Dead reckoning, corrected at each floor code."""

from __future__ import annotations

import math
from collections import deque

from warehouse_fleet.floor.grid import NO_CELL
from warehouse_fleet.robots.diffdrive.signals import (
    MARK_HEADING,
    Odometry,
    PlanePose,
    Sighting,
    Velocity,
)
from warehouse_fleet.site.settings import Site

HISTORY_SECONDS, LEAD_SECONDS = 2.0, 0.2
"""How much older, and how much newer, than the last odometry a sighting may be."""
LEARNING, LARGEST_DRIFT = 0.3, 0.3
CORRECTION = 0.7
"""The share of the difference that one sighting removes; the rest is left against its noise."""


class Localiser:
    def __init__(self, site: Site) -> None:
        self._frame = site.frame
        self._top_speed = site.motion.speed
        self._history: deque[Odometry] = deque()
        self._origin: PlanePose | None = None
        """The odometry's frame on the map. None until a code is read."""
        self.heard = -math.inf
        self.velocity = Velocity()
        self.drift = 0.0
        """Radians a metre by which the base curves unawares, as learnt from code to code."""
        self._raw = PlanePose()
        self._last_cell = NO_CELL
        self._rolled = self._turned = self._leg = 0.0

    @property
    def pose(self) -> PlanePose | None:
        """On the map, at the time of the last odometry."""
        return None if self._origin is None else self._origin.then(self._history[-1].pose)

    def add_odometry(self, odometry: Odometry, now: float) -> None:
        if not all(map(math.isfinite, (odometry.stamp, *odometry.pose, *odometry.velocity))):
            return
        history = self._history
        if history:
            seconds = odometry.stamp - history[-1].stamp
            if seconds == 0:
                return  # A frozen source that repeats itself is as stale as a silent one.
            distance = math.dist(odometry.pose[:2], self._raw[:2])
            if seconds < 0 or distance > 2 * self._top_speed * seconds + self._frame.cell_size / 10:
                # The base has restarted its odometry, and only a code can say where it is.
                history.clear()
                self._origin = None
        move, self._raw = self._raw.to(odometry.pose), odometry.pose
        if history:
            bend = self.drift * move.x
            mended = PlanePose(move.x, move.y + move.x * bend / 2, move.yaw + bend)
            odometry = odometry._replace(pose=history[-1].pose.then(mended))
            self._rolled, self._turned = self._rolled + move.x, self._turned + move.yaw
        history.append(odometry)
        while odometry.stamp - history[0].stamp > HISTORY_SECONDS:
            history.popleft()
        self.heard, self.velocity = now, odometry.velocity

    def is_usable(self, sighting: Sighting) -> bool:
        return (
            bool(self._history)
            and all(map(math.isfinite, sighting.offset))
            and -HISTORY_SECONDS <= sighting.stamp - self._history[-1].stamp <= LEAD_SECONDS
        )

    def disagreement(self, sighting: Sighting, cell: int) -> float:
        """How far from its reckoned place the robot is, if it has seen the code of `cell`."""
        if self._origin is None:
            return 0.0
        reckoned = self._origin.then(self._odometry_at(sighting.stamp))
        return math.dist(reckoned[:2], self._seen_from(sighting, cell)[:2])

    def correct(self, sighting: Sighting, cell: int, afresh: bool = False) -> None:
        then, pose = self._odometry_at(sighting.stamp), self._seen_from(sighting, cell)
        if cell != self._last_cell:
            self._leg = 0.0 if afresh else self._rolled
            self._last_cell, self._rolled, self._turned = cell, 0.0, 0.0
        if self._origin is not None and not afresh:
            reckoned = self._origin.then(then)
            correction = PlanePose(*(CORRECTION * part for part in reckoned.to(pose)))
            pose = reckoned.then(correction)
            self._learn(correction.yaw)
        self._origin = pose.then(then.to(PlanePose()))

    def _learn(self, turn: float) -> None:
        """Blame a correction on the leg that led to this code, unless the robot turned since."""
        if abs(self._turned) > 0.1:
            self._leg = 0.0
        if self._leg > self._frame.cell_size / 2:
            drift = self.drift + LEARNING * turn / self._leg
            self.drift = max(-LARGEST_DRIFT, min(LARGEST_DRIFT, drift))

    def _seen_from(self, sighting: Sighting, cell: int) -> PlanePose:
        code = PlanePose(*self._frame.centre(cell), self._frame.yaw(MARK_HEADING))
        return code.then(sighting.offset.to(PlanePose()))

    def _odometry_at(self, stamp: float) -> PlanePose:
        earlier = (odometry for odometry in reversed(self._history) if odometry.stamp <= stamp)
        nearest = next(earlier, self._history[0])
        seconds = stamp - nearest.stamp
        return nearest.pose.rolled(*(rate * seconds for rate in nearest.velocity))
