"""Finding the floor in a spreadsheet, among its title, rulers and empty margins."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import NamedTuple

from warehouse_fleet.files.table import records
from warehouse_fleet.floor.grid import FREE

_log = logging.getLogger(__name__)


class DrawnRow(NamedTuple):
    line: int
    cells: Sequence[str]


def sheet_rows(path: str, lines: Sequence[tuple[int, str]], delimiter: str) -> list[DrawnRow]:
    rows = [
        DrawnRow(number, cells)
        for first, line in lines
        for number, cells in records(path, line, delimiter, first)
    ]
    ruled_width = top = 0
    for y, row in enumerate(rows[:-1]):
        if (length := _ruler_length(row.cells)) or _is_title(row.cells):
            ruled_width, top = length, y + 1
        elif any(row.cells):
            break
    rows = rows[top:]
    filled = [row for row in rows if any(row.cells)]
    if _counts_up([row.cells[0] for row in filled]):
        rows = [DrawnRow(row.line, row.cells[1:]) for row in filled]
        width = max(ruled_width, *(len(_trimmed(row.cells)) for row in rows))
        return _filled_in(rows, width)
    if not filled:
        return []

    left = min(next(x for x, cell in enumerate(row.cells) if cell) for row in filled)
    width = max(len(_trimmed(row.cells)) for row in filled) - left
    inner = [
        DrawnRow(row.line, row.cells[left:])
        for row in rows
        if filled[0].line <= row.line <= filled[-1].line
    ]
    had_margin = left or len(inner) < len(rows) or len(filled[0].cells) > left + width
    if had_margin and _blanks_are_free(inner, width):
        _log.warning(
            "%s: the empty margin is left out; to make it floor, mark its corners with '.'", path
        )
    return _filled_in(inner, width)


def _filled_in(rows: list[DrawnRow], width: int) -> list[DrawnRow]:
    if not _blanks_are_free(rows, width):
        return [DrawnRow(row.line, _trimmed(row.cells)) for row in rows if any(row.cells)]
    return [
        DrawnRow(row.line, [cell or FREE for cell in (*row.cells, *[""] * width)[:width]])
        for row in rows
    ]


def _blanks_are_free(rows: list[DrawnRow], width: int) -> bool:
    """Where most free cells are marked, a blank is a slip and an empty row only spacing."""
    dots = sum(row.cells.count(FREE) for row in rows)
    blanks = sum(width - sum(map(bool, row.cells)) for row in rows if any(row.cells))
    return blanks > dots


def _is_title(cells: Sequence[str]) -> bool:
    words = [cell for cell in cells if cell]
    return all(len(word) > 1 for word in words) and any(map(str.isalpha, "".join(words)))


def _ruler_length(cells: Sequence[str]) -> int:
    filled = [cell for cell in cells if cell]
    return next((len(ruler) for ruler in (filled, filled[1:]) if _counts_up(ruler)), 0)


def _counts_up(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((x + 1 for x, cell in enumerate(cells) if cell), default=0)]
