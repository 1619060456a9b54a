"""The floor as lines of terminal text, as large as the space allows."""

from __future__ import annotations

from enum import IntEnum
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from rich.style import Style
from rich.text import Text

from warehouse_fleet.floor.grid import CHARGER, LANE, NO_CELL, PICKER, WALL, Floor
from warehouse_fleet.inventory.replica import LedgerReplica
from warehouse_fleet.view import palette
from warehouse_fleet.view.activity import activity_of


class Tile(IntEnum):
    """What a cell shows. Where cells share a character, the later one wins."""

    FREE = 0
    LANE = 1
    WALL = 2
    SHELF = 3
    CHARGER = 4
    PICKER = 5
    CLOSED = 6
    PERSON = 7
    ROBOT = 8
    LOADED = 9
    TROUBLE = 10


Tiles = NDArray[np.uint8]

COLOURS = (
    palette.FLOOR,
    palette.LANE,
    palette.WALL,
    palette.SHELF,
    palette.CHARGER,
    palette.PICKER,
    palette.CLOSED,
    palette.PERSON,
    palette.ROBOT,
    palette.LOADED,
    palette.TROUBLE,
)
LETTERS = ".-@#CPx&rR!"
LEGEND = {
    Tile.ROBOT: "robot",
    Tile.LOADED: "loaded",
    Tile.SHELF: "shelf",
    Tile.PICKER: "picker",
    Tile.CHARGER: "charger",
    Tile.CLOSED: "closed",
    Tile.PERSON: "person",
    Tile.TROUBLE: "trouble",
}
WIDE_GLYPHS = {
    Tile.SHELF: "::",
    Tile.CHARGER: "C ",
    Tile.PICKER: "P ",
    Tile.CLOSED: "><",
    Tile.PERSON: "& ",
    Tile.ROBOT: "()",
    Tile.LOADED: "[]",
    Tile.TROUBLE: "!!",
}


def floor_tiles(floor: Floor) -> Tiles:
    tiles = np.full(floor.size, Tile.FREE, dtype=np.uint8)
    fixtures = {LANE: Tile.LANE, WALL: Tile.WALL, CHARGER: Tile.CHARGER, PICKER: Tile.PICKER}
    for symbol, tile in fixtures.items():
        tiles[floor.mask(symbol)] = tile
    return tiles.reshape(floor.height, floor.width)


def with_fleet(empty: Tiles, fleet: LedgerReplica) -> Tiles:
    tiles = empty.flatten()
    tiles[[shelf.cell for shelf in fleet.shelves.values() if shelf.cell != NO_CELL]] = Tile.SHELF
    tiles[list(fleet.controls.closed)] = Tile.CLOSED
    tiles[list(fleet.controls.people)] = Tile.PERSON
    for state in fleet.robots.values():
        if state.cell != NO_CELL:
            working = Tile.LOADED if state.load else Tile.ROBOT
            in_trouble = activity_of(state, fleet.controls).is_trouble
            tiles[state.cell] = Tile.TROUBLE if in_trouble else working
    return tiles.reshape(empty.shape)


def draw(tiles: Tiles, columns: int, lines: int, coloured: bool) -> list[Text]:
    """At most `lines` lines of `columns` characters. Colour needs block characters too."""
    height, width = tiles.shape
    if 2 * width <= columns and height <= lines:
        if not coloured:
            return [Text(" ".join(LETTERS[tile] for tile in row)) for row in tiles.tolist()]
        return [_wide_line(row) for row in tiles.tolist()]
    rows_that_fit = 2 * lines if coloured else lines
    rows = shrink(tiles, max(-(-width // columns), -(-height // rows_that_fit))).tolist()
    if not coloured:
        return [Text("".join(LETTERS[tile] for tile in row)) for row in rows]
    rows.append([None] * len(rows[0]))
    return [_half_block_line(rows[y], rows[y + 1]) for y in range(0, len(rows) - 1, 2)]


def legend(tiles: Tiles, coloured: bool) -> Text:
    present = {Tile.ROBOT, Tile.LOADED, Tile.SHELF, *np.unique(tiles).tolist()}
    line = Text()
    for tile, name in LEGEND.items():
        if tile in present:
            line.append_text(_wide_line([tile]) if coloured else Text(LETTERS[tile]))
            line.append(f" {name}  ", "dim")
    return line


def shrink(tiles: Tiles, factor: int) -> Tiles:
    """One tile for each square of cells: its most notable, or else its most common."""
    height, width = tiles.shape
    padded = np.pad(tiles, ((0, -height % factor), (0, -width % factor)), mode="edge")
    squares = padded.reshape(padded.shape[0] // factor, factor, -1, factor)
    notable = squares.max(axis=(1, 3))
    counts = [(squares == tile).sum(axis=(1, 3)) for tile in range(Tile.SHELF + 1)]
    return np.where(notable > Tile.SHELF, notable, np.argmax(counts, axis=0)).astype(np.uint8)


def _wide_line(row: list[int]) -> Text:
    line = Text()
    for tile, run in groupby(row):
        style = Style(color=palette.BACKGROUND, bgcolor=COLOURS[tile], bold=True)
        line.append(WIDE_GLYPHS.get(Tile(tile), "  ") * len(list(run)), style)
    return line


def _half_block_line(upper: list[int], lower: list[int | None]) -> Text:
    line = Text()
    for (top, bottom), run in groupby(zip(upper, lower, strict=True)):
        style = Style(color=COLOURS[top], bgcolor=None if bottom is None else COLOURS[bottom])
        line.append("▀" * len(list(run)), style)
    return line
