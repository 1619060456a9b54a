"""Seeded rectangular floors with pickers, chargers, pillars and zones."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import CHARGER, FREE, LANE, PICKER, WALL, Floor
from warehouse_fleet.floor.limits import check_size

SIDES = "nesw"
MIN_SIDE = 5
WALL_CELLS_PER_PICKER = 10
HIGHWAY_WIDTH = 2
MIN_ZONE_SIDE = 3

_Grid = NDArray[np.str_]


class _Spot(NamedTuple):
    """A cell along a wall, and the step from it into the room."""

    x: int
    y: int
    dx: int
    dy: int


def generate_floor(
    rows: int,
    cols: int,
    *,
    pillars: int = 0,
    pickers: int | None = None,
    chargers: int = 0,
    zones: int = 1,
    sides: str = SIDES,
    seed: int = 0,
) -> Floor:
    """A floor in one piece with exactly these counts, or an error that says what does not fit.

    Pickers are spread evenly along the walls in `sides`, and chargers between them on any wall.
    Zones are equal blocks between two-lane highways, with another highway around them all.
    """
    if min(rows, cols) < MIN_SIDE:
        raise InputError(f"a generated floor has at least {MIN_SIDE} rows and columns")
    check_size("generate", cols, rows)
    if min(pillars, chargers, pickers or 0) < 0 or zones < 1:
        raise InputError("counts cannot be negative, and a floor has at least one zone")
    if not sides or set(sides.lower()) - set(SIDES):
        raise InputError(f"sides are letters of '{SIDES}': north, east, south, west")
    rng = random.Random(f"floor {seed}")
    grid = np.full((rows, cols), FREE)
    if zones > 1:
        _draw_highways(grid, zones)
    _place_pickers(grid, _wall_spots(rows, cols, sides.lower()), pickers, rng)
    _place_chargers(grid, _wall_spots(rows, cols, SIDES), chargers)
    _place_pillars(grid, pillars, rng)
    return Floor(tuple("".join(row) for row in grid))


def _wall_spots(rows: int, cols: int, sides: str) -> list[_Spot]:
    """Clockwise. The corners and the cells beside them are left out, as they have one approach."""
    across, down = range(2, cols - 2), range(2, rows - 2)
    walls = {
        "n": [_Spot(x, 0, 0, 1) for x in across],
        "e": [_Spot(cols - 1, y, -1, 0) for y in down],
        "s": [_Spot(x, rows - 1, 0, -1) for x in reversed(across)],
        "w": [_Spot(0, y, 1, 0) for y in reversed(down)],
    }
    return [spot for side in SIDES if side in sides for spot in walls[side]]


def _spread(spots: list[_Spot], count: int, phase: float) -> list[_Spot]:
    return [spots[int((index + phase) * len(spots) / count)] for index in range(count)]


def _place_pickers(grid: _Grid, spots: list[_Spot], count: int | None, rng: random.Random) -> None:
    if count is None:
        count = max(1, round(len(spots) / WALL_CELLS_PER_PICKER))
    most = max(1, len(spots) // 2)
    if count > most:
        raise InputError(f"{count} pickers do not fit along these walls; {most} do")
    chosen = _spread(spots, count, rng.uniform(0.25, 0.75))
    for x, y, _, _ in chosen:
        grid[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = LANE
    for x, y, _, _ in chosen:
        grid[y, x] = PICKER


def _place_chargers(grid: _Grid, spots: list[_Spot], count: int) -> None:
    def beside_picker(x: int, y: int) -> bool:
        return PICKER in grid[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2]

    vacant = [spot for spot in spots if not beside_picker(spot.x, spot.y)]
    if count > len(vacant):
        raise InputError(f"{count} chargers do not fit between the pickers; {len(vacant)} do")
    for x, y, dx, dy in _spread(vacant, count, 0.5):
        grid[y, x] = CHARGER
        grid[y + dy, x + dx] = LANE


def _draw_highways(grid: _Grid, zones: int) -> None:
    """Bands of zones from top to bottom, in the number that makes the zones most nearly square."""
    ring = HIGHWAY_WIDTH + 1  # The outermost cells are for pickers and chargers.
    height, width = (side - 2 * ring for side in grid.shape)
    most_bands, most_across = (
        (side + HIGHWAY_WIDTH) // (MIN_ZONE_SIDE + HIGHWAY_WIDTH) for side in (height, width)
    )
    fitting = [n for n in range(1, min(zones, most_bands) + 1) if zones <= n * most_across]
    if not fitting:
        most = max(1, max(most_bands, 0) * max(most_across, 0))
        raise InputError(f"{zones} zones do not fit on this floor; {most} do")

    def awkwardness(bands: int) -> float:
        aspect = (height / bands) / (width * bands / zones)
        return abs(math.log(aspect)) + (0.5 if zones % bands else 0)

    bands = min(fitting, key=awkwardness)
    grid[:] = LANE
    inside = grid[ring:-ring, ring:-ring]
    for band, band_rows in enumerate(_spans(height, bands)):
        for zone_cols in _spans(width, zones // bands + (band < zones % bands)):
            inside[band_rows, zone_cols] = FREE


def _spans(length: int, count: int) -> list[slice]:
    pitch = length + HIGHWAY_WIDTH
    return [
        slice(n * pitch // count, (n + 1) * pitch // count - HIGHWAY_WIDTH) for n in range(count)
    ]


def _place_pillars(grid: _Grid, count: int, rng: random.Random) -> None:
    """Pillars touch neither a wall nor each other, even at a corner, so they cut nothing off."""
    if not count:
        return
    sites = (np.argwhere(grid[1:-1, 1:-1] == FREE) + 1).tolist()
    rng.shuffle(sites)
    gap = max(1, int(0.7 * math.sqrt(len(sites) / count)))
    placed = 0
    for reach in sorted({gap, max(1, gap // 2), 1}, reverse=True):
        for y, x in sites:
            near = grid[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
            if WALL not in near:
                grid[y, x] = WALL
                placed += 1
                if placed == count:
                    return
    raise InputError(f"{count} pillars do not fit on this floor; about {placed} do")
