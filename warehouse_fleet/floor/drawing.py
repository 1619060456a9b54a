"""Floors drawn in symbols: plain text, MovingAI maps and CSV grids."""

from __future__ import annotations

import io
import re
from collections import Counter
from typing import NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_integer, quote
from warehouse_fleet.files.table import records
from warehouse_fleet.floor.grid import FREE, Floor
from warehouse_fleet.floor.limits import MAX_SIDE, check_size

LEGEND = ". free, @ wall, P picker, C charger, - lane, * shelf, e errand goal"

_SYMBOLS = ".@PC-*e"
# Other letter case, MovingAI's terrain, and what word processors make of dots and hyphens.
_SPELLINGS = str.maketrans(
    dict(zip("pcEOTWotwGS\u2013", "PCe@@@@@@..-", strict=True)) | {"\u2026": "..."}
)
_DELIMITERS = ",;\t"
_HEADER = re.compile(r"(type|height|width)[\s,;:=]+([^\s,;]+)[\s,;]*|(map)[\s,;]*", re.I)
_MAX_TITLE_LINES = 5


class _Line(NamedTuple):
    number: int
    cells: str | list[str]


def parse_floor(path: str, text: str, first_line: int = 1) -> Floor:
    """`first_line` is where the text begins in its file."""
    lines = []
    for number, line in enumerate(io.StringIO(text), first_line):
        if line.strip():
            lines.append((number, line.rstrip("\n")))
            if len(lines) > 3 * MAX_SIDE:
                raise InputError(f"{path}: more rows than the limit of {MAX_SIDE:,}")
    declared, lines = _split_header(path, lines)
    drawn = [line for _, line in lines]
    delimiter = max(_DELIMITERS, key=lambda d: sum(d in line.strip(" ") for line in drawn))
    if 2 * sum(_is_delimited(line, delimiter) for line in drawn) > len(drawn):
        rows = _grid_rows(path, lines, delimiter)
    else:
        rows = _drop_titles([_Line(number, "".join(line.split())) for number, line in lines])
    floor = _assemble(path, rows)
    for name, actual in ("width", floor.width), ("height", floor.height):
        if declared.get(name, actual) != actual:
            raise InputError(
                f"{path}: the header gives a {name} of {declared[name]}, but it is {actual}"
            )
    return floor


def _is_delimited(line: str, delimiter: str) -> bool:
    """A tab around a row of text is a stray space, not a spreadsheet's empty cell."""
    if delimiter == "\t" and len(line.split()) == 1 and len(line.strip()) > 1:
        return False
    return delimiter in line


def _split_header(
    path: str, lines: list[tuple[int, str]]
) -> tuple[dict[str, int], list[tuple[int, str]]]:
    declared: dict[str, int] = {}
    end = 0
    for index, (number, line) in enumerate(lines[: _MAX_TITLE_LINES + 4]):
        match = _HEADER.fullmatch(line.replace('"', "").strip())
        if not match:
            continue
        end = index + 1
        if match[3]:
            break
        if match[1].lower() != "type":
            try:
                declared[match[1].lower()] = parse_integer(match[2])
            except InputError as error:
                raise InputError(f"{path}:{number}: {match[1]}: {error}") from None
    check_size(path, declared.get("width", 1), declared.get("height", 1))
    return declared, lines[end:]


def _is_title(cells: str | list[str]) -> bool:
    """Words rather than a row with a slip in it, which must be reported and not dropped."""
    text = "".join(cells)
    foreign = [c for c in text.translate(_SPELLINGS) if c.isalnum() and c not in _SYMBOLS]
    marks = sum(map(text.count, ".@-*"))
    return len(set(foreign)) >= 2 and len(foreign) > marks


def _drop_titles(rows: list[_Line]) -> list[_Line]:
    titles = 0
    while titles < min(len(rows) - 1, _MAX_TITLE_LINES) and _is_title(rows[titles].cells):
        titles += 1
    return rows[titles:]


def _grid_rows(path: str, lines: list[tuple[int, str]], delimiter: str) -> list[_Line]:
    """A spreadsheet's cells without its title, rulers and empty margins."""
    check_size(path, max(line.count(delimiter) for _, line in lines) // 2, len(lines) // 3)
    rows = [
        _Line(number, cells)
        for number, line in lines
        for _, cells in records(path, "\n" * (number - 1) * (line.count('"') % 2) + line, delimiter)
        if cells
    ]
    while rows and (not any(rows[0].cells) or _is_heading(rows[0].cells, len(rows))):
        rows.pop(0)
    while rows and not any(rows[-1].cells):
        rows.pop()
    filled = [row for row in rows if any(row.cells)]
    if _counts_up([row.cells[0] for row in filled]):
        rows = [_Line(row.number, row.cells[1:]) for row in filled]
    used = [x for row in rows for x, cell in enumerate(row.cells) if cell]
    if not used:
        return []
    left, right = min(used), max(used) + 1
    rows = [_Line(row.number, row.cells[left:right]) for row in rows]
    if any(FREE in row.cells for row in rows):  # Free cells are marked, so blanks are not cells.
        return [_Line(row.number, _trim_end(row.cells)) for row in rows if any(row.cells)]
    return [
        _Line(
            row.number,
            [cell or FREE for cell in row.cells] + [FREE] * (right - left - len(row.cells)),
        )
        for row in rows
    ]


def _is_heading(cells: str | list[str], rows_left: int) -> bool:
    filled = [cell for cell in cells if cell]
    ruler = _counts_up(filled) or _counts_up(filled[1:])
    words = all(len(cell) > 1 for cell in filled) and any(map(str.isalpha, "".join(filled)))
    return rows_left > 1 and (ruler or words)


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def _trim_end(cells: str | list[str]) -> str | list[str]:
    return cells[: max(x for x, cell in enumerate(cells) if cell) + 1]


def _assemble(path: str, rows: list[_Line]) -> Floor:
    if not rows:
        raise InputError(f"{path}: no floor is drawn; use one symbol per cell: {LEGEND}")
    check_size(path, max(len(row.cells) for row in rows), len(rows))
    drawn = [_symbols(path, row, y) for y, row in enumerate(rows)]
    width = Counter(map(len, drawn)).most_common(1)[0][0]
    for y, symbols in enumerate(drawn):
        if len(symbols) != width:
            fault = "is missing" if len(symbols) < width else "sticks out"
            raise InputError(
                f"{path}:{rows[y].number}: row {y} has {len(symbols)} cells where others have "
                f"{width}: cell [{min(len(symbols), width)}, {y}] {fault}"
            )
    return Floor(tuple(drawn))


def _symbols(path: str, row: _Line, y: int) -> str:
    cells: str | list[str]
    if isinstance(row.cells, str):
        cells = row.cells.translate(_SPELLINGS)
    else:
        cells = [cell.translate(_SPELLINGS) for cell in row.cells]
    if unknown := set(cells) - set(_SYMBOLS):
        x = min(map(cells.index, unknown))
        typed = cells[x] if isinstance(row.cells, str) else row.cells[x]
        fault = (
            f"has the unknown symbol {quote(typed)}" if typed else "is empty, but others are '.'"
        )
        raise InputError(f"{path}:{row.number}: cell [{x}, {y}] {fault}; use {LEGEND}")
    return "".join(cells)
