"""The 4-connected grid. Inside the package a cell is one integer, `y * width + x`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
"""One flag per cell, flat."""

NO_CELL = -1
HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))
"""The `(dx, dy)` of headings 0 to 3: east, south, west, north."""

FREE, WALL, PICKER, CHARGER, LANE, SHELF, ERRAND = ".@PC-*e"


@dataclass(frozen=True)
class Floor:
    """Rows of equal length in the symbols above, and the QR codes that a survey assigned."""

    rows: tuple[str, ...]
    surveyed_codes: Mapping[int, str] = field(default_factory=dict, hash=False)

    @cached_property
    def width(self) -> int:
        return len(self.rows[0])

    @cached_property
    def height(self) -> int:
        return len(self.rows)

    @cached_property
    def size(self) -> int:
        return self.width * self.height

    @cached_property
    def symbols(self) -> str:
        return "".join(self.rows)

    @cached_property
    def drivable(self) -> Mask:
        return ~self.mask(WALL)

    @cached_property
    def storable(self) -> Mask:
        return self.mask(FREE + SHELF)

    @cached_property
    def pickers(self) -> tuple[int, ...]:
        return self.cells(PICKER)

    @cached_property
    def chargers(self) -> tuple[int, ...]:
        return self.cells(CHARGER)

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """The drivable cells beside each cell; none for a wall."""
        return tuple(
            ()
            if symbol == WALL
            else tuple(
                self.cell(x + dx, y + dy) for dx, dy in HEADINGS if self.is_open(x + dx, y + dy)
            )
            for y, row in enumerate(self.rows)
            for x, symbol in enumerate(row)
        )

    @property
    def summary(self) -> str:
        return (
            f"{self.width}x{self.height} cells; storable: {self.storable.sum():,}, "
            f"pickers: {len(self.pickers)}, chargers: {len(self.chargers)}"
        )

    def mask(self, symbols: str) -> Mask:
        codes = np.frombuffer(self.symbols.encode(), dtype=np.uint8)
        return np.isin(codes, list(symbols.encode()))

    def cells(self, symbols: str) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.mask(symbols)).tolist())

    def cell(self, x: int, y: int) -> int:
        return y * self.width + x

    def xy(self, cell: int) -> tuple[int, int]:
        y, x = divmod(cell, self.width)
        return x, y

    def label(self, cell: int) -> str:
        """The cell as messages name it."""
        return "[{}, {}]".format(*self.xy(cell))

    def is_open(self, x: int, y: int) -> bool:
        return 0 <= x < self.width and 0 <= y < self.height and self.rows[y][x] != WALL

    def heading(self, source: int, target: int) -> int:
        """The heading of the move between two adjacent cells."""
        if abs(target - source) == self.width:
            return 1 if target > source else 3
        return 0 if target > source else 2

    def code(self, cell: int) -> str:
        """The QR code on a cell."""
        return self.surveyed_codes.get(cell) or "X{}Y{}".format(*self.xy(cell))

    def cell_of_code(self, code: str) -> int:
        """The cell that bears a QR code, or `NO_CELL`."""
        return self._cells_by_code.get(code, NO_CELL)

    @cached_property
    def _cells_by_code(self) -> dict[str, int]:
        return {self.code(cell): cell for cell in np.flatnonzero(self.drivable).tolist()}


def thesis_floor(rows: int, cols: int) -> Floor:
    """An empty floor with pickers on its first and last row, their surroundings kept clear."""
    grid = np.full((rows, cols), FREE)
    per_wall = cols // 7
    pickers = [
        ((2 * i + 1) * cols // (2 * per_wall), y) for i in range(per_wall) for y in (0, rows - 1)
    ]
    for x, y in pickers:
        grid[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = LANE
    for x, y in pickers:
        grid[y, x] = PICKER
    return Floor(tuple("".join(row) for row in grid))
