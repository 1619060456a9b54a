"""Floors drawn in symbols: plain text, MovingAI maps and CSV grids."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Sequence

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_integer, quote
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.floor.limits import MAX_CELLS, MAX_SIDE, check_size
from warehouse_fleet.floor.sheet import DrawnRow, sheet_rows

LEGEND = ". free, @ wall, P picker, C charger, - lane, * shelf, e errand goal"

_SYMBOLS = ".@PC-*e"
# Other letter case, MovingAI's terrain, and what word processors make of dots and hyphens.
_SPELLINGS = str.maketrans(
    dict(zip("pcEOTWotwGS\u2013", "PCe@@@@@@..-", strict=True)) | {"\u2026": "..."}
)
_DELIMITERS = ",;\t"
_HEADER = re.compile(r"(type|height|width)[\s,;:=]+([^\s,;]+)[\s,;]*|(map)[\s,;]*", re.I)
_MAX_TITLE_LINES = 5


def parse_floor(path: str, text: str, first_line: int = 1) -> Floor:
    """`first_line` is where the text begins in its file."""
    lines = []
    for number, line in enumerate(io.StringIO(text), first_line):
        if line.strip(" \n"):
            lines.append((number, line.rstrip("\n")))
            if len(lines) > 3 * MAX_SIDE:
                raise InputError(f"{path}: more rows than the limit of {MAX_SIDE:,}")
    declared, lines = _split_header(path, lines)
    drawn = _drop_titles([DrawnRow(number, line) for number, line in lines if line.strip()])
    counts = {d: sum(_is_delimited(str(row.cells), d) for row in drawn) for d in _DELIMITERS}
    delimiter = max(counts, key=counts.__getitem__)
    if 2 * counts[delimiter] > len(drawn):
        if text.count(delimiter) > 2 * MAX_CELLS:
            raise InputError(f"{path}: more cells than the limit of {MAX_CELLS:,}")
        rows = sheet_rows(path, lines, delimiter)
    else:
        rows = [DrawnRow(row.line, "".join(str(row.cells).split())) for row in drawn]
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


def _is_title(cells: Sequence[str]) -> bool:
    """Words rather than a row with a slip in it, which must be reported and not dropped."""
    text = "".join(cells[:200])
    foreign = [c for c in text.translate(_SPELLINGS) if c.isalnum() and c not in _SYMBOLS]
    marks = sum(map(text.count, ".@-*"))
    return len(set(foreign)) >= 2 and len(foreign) > marks


def _drop_titles(rows: list[DrawnRow]) -> list[DrawnRow]:
    titles = 0
    while titles < min(len(rows) - 1, _MAX_TITLE_LINES) and _is_title(rows[titles].cells):
        words, last = str(rows[titles].cells).split(), str(rows[-1].cells).strip()
        if len(words) == 1 and len(words[0]) == len(last):
            break  # As wide as the floor: it may be a row in symbols that are not ours.
        titles += 1
    return rows[titles:]


def _assemble(path: str, rows: list[DrawnRow]) -> Floor:
    if not rows:
        raise InputError(f"{path}: no floor is drawn; use one symbol per cell: {LEGEND}")
    check_size(path, max(len(row.cells) for row in rows), len(rows))
    drawn = [_symbols(path, row, y) for y, row in enumerate(rows)]
    width = Counter(map(len, drawn)).most_common(1)[0][0]
    for y, symbols in enumerate(drawn):
        if len(symbols) != width:
            fault = "is missing" if len(symbols) < width else "sticks out"
            raise InputError(
                f"{path}:{rows[y].line}: row {y} has {len(symbols)} cells where others have "
                f"{width}: cell [{min(len(symbols), width)}, {y}] {fault}"
            )
    return Floor(tuple(drawn))


def _symbols(path: str, row: DrawnRow, y: int) -> str:
    cells: Sequence[str]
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
        raise InputError(f"{path}:{row.line}: cell [{x}, {y}] {fault}; use {LEGEND}")
    return "".join(cells)
