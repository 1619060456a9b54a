"""Between cells and the metres of REP 103: x to the right of the drawing, y up it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from warehouse_fleet.floor.grid import NO_CELL

QUARTER_TURN = math.pi / 2


@dataclass(frozen=True)
class Frame:
    """`x`, `y` and `rotation` place the floor's lower left corner, as an OccupancyGrid's origin."""

    name: str
    x: float
    y: float
    rotation: float
    cell_size: float
    width: int
    height: int

    def point(self, column: float, row: float) -> tuple[float, float]:
        """Metres for a place in cells; whole numbers are the cells' centres."""
        right = (column + 0.5) * self.cell_size
        up = (self.height - row - 0.5) * self.cell_size
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        return self.x + right * cos - up * sin, self.y + right * sin + up * cos

    def centre(self, cell: int) -> tuple[float, float]:
        return self.point(cell % self.width, cell // self.width)

    def place(self, x: float, y: float) -> tuple[float, float]:
        """The column and row, with fractions, of a point in metres."""
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        right = (x - self.x) * cos + (y - self.y) * sin
        up = (y - self.y) * cos - (x - self.x) * sin
        return right / self.cell_size - 0.5, self.height - 0.5 - up / self.cell_size

    def cell_at(self, x: float, y: float) -> int:
        """The cell under a point, wall or not; `NO_CELL` off the floor."""
        column, row = (value + 0.5 for value in self.place(x, y))
        if 0 <= column < self.width and 0 <= row < self.height:
            return int(row) * self.width + int(column)
        return NO_CELL

    def yaw(self, heading: float) -> float:
        """Radians from -pi to pi for a heading in clockwise quarter turns from east."""
        return math.remainder(self.rotation - heading * QUARTER_TURN, math.tau)

    def heading(self, yaw: float) -> int:
        """The nearest of the four headings."""
        return round((self.rotation - yaw) / QUARTER_TURN) % 4
