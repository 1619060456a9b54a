"""Smooth motion from reports that come a cell at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.messages import RobotState

LONGEST_GLIDE = 6
"""In cells. A robot that turns up farther away was not seen driving there, and is just moved."""

Poses = NDArray[np.float64]
"""For each robot its column, row and heading in quarter turns, all with fractions."""


class Glide:
    """Takes each robot from where it is shown to the pose that it last reported."""

    def __init__(self, floor_width: int, seconds: float) -> None:
        self._floor_width = floor_width
        self._seconds = seconds
        self._names: list[str] = []
        self._sources = self._targets = np.empty((0, 3))
        self._starts = np.empty(0)

    def observe(self, states: Sequence[RobotState], now: float) -> None:
        """`poses` then has a row for each of these states."""
        places = np.array([(state.cell, state.heading) for state in states]).reshape(-1, 2)
        rows, columns = np.divmod(places[:, 0], self._floor_width)
        targets = np.column_stack((columns, rows, places[:, 1])).astype(float)
        names = [state.robot for state in states]
        if names != self._names:
            self._names, self._starts = names, np.full(len(names), now - self._seconds)
            self._sources, self._targets = targets.copy(), targets
            return
        changed = (targets != self._targets).any(axis=1)
        shown = self.poses(now)
        shown[:, 2] = targets[:, 2] + (shown[:, 2] - targets[:, 2] + 2) % 4 - 2
        far = np.abs(shown - targets)[:, :2].sum(axis=1) > LONGEST_GLIDE
        shown[far] = targets[far]
        self._sources[changed], self._starts[changed] = shown[changed], now
        self._targets = targets

    def poses(self, now: float) -> Poses:
        share = (now - self._starts) / self._seconds
        # A robot has turned by the time that it is a third of the way.
        shares = np.clip(share[:, None] * (1, 1, 3), 0, 1)
        return self._sources + (self._targets - self._sources) * shares

    def is_moving(self, now: float) -> bool:
        return bool((now < self._starts + self._seconds).any())
