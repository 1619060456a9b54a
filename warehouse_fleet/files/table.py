"""CSV tables, to and from spreadsheets."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.names import closest, fold
from warehouse_fleet.files.numbers import parse_integer, parse_number
from warehouse_fleet.files.output import quote, replacing
from warehouse_fleet.files.text import parse_file

DELIMITERS = ",;\t|"
MAX_ROWS_ABOVE_HEADER = 20

Column = str | tuple[str, ...]
"""A column's name, or its name followed by other headers that mean the same."""

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Row:
    """One record. Its cells are trimmed text, exactly as typed; an absent column is empty."""

    path: str
    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}:{self.line}: {message}")

    def text(self, column: str, default: str | None = None) -> str:
        """Without a default, an empty cell is an error; so too in `integer` and `number`."""
        return self._parse(column, str, default)

    def integer(self, column: str, default: int | None = None) -> int:
        return self._parse(column, parse_integer, default)

    def number(self, column: str, default: float | None = None) -> float:
        return self._parse(column, parse_number, default)

    def _parse(self, column: str, parse: Callable[[str], _Value], default: _Value | None) -> _Value:
        if not self.cells[column]:
            if default is None:
                raise self.error(f"{column} is empty")
            return default
        try:
            return parse(self.cells[column])
        except InputError as error:
            raise self.error(f"{column}: {error}") from None


def read_table(
    path: str | Path, columns: Sequence[Column], optional: Sequence[Column] = ()
) -> list[Row]:
    """The rows under the first line that names all of `columns`. Other columns are ignored."""
    spellings = [(c,) if isinstance(c, str) else c for c in (*columns, *optional)]
    names = {fold(spelling): column[0] for column in spellings for spelling in column}
    required = [column[0] for column in spellings[: len(columns)]]
    return parse_file(path, lambda text: _parse_table(str(path), text, names, required))


def records(
    path: str, text: str, delimiter: str, first_line: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Each CSV record's first line and trimmed cells."""
    # Strict mode is what notices an unclosed quote, but it also objects to `"a" ,b`.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', _trim_after_closing_quote, text, flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for record in reader:
            yield line, [_as_typed(cell) for cell in record]
            line = reader.line_num + first_line
    except csv.Error as error:
        cause = "a cell is too long, or " * ("limit" in str(error))
        raise InputError(f'{path}:{line}: {cause}a quote (") is misplaced or not closed') from error


def _trim_after_closing_quote(match: re.Match[str]) -> str:
    before = match.string[match.string.rfind("\n", 0, match.start()) + 1 : match.start()]
    return '"' if before.count('"') % 2 else match[0]


def _as_typed(cell: str) -> str:
    cell = cell.strip().strip("\u200b")
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:].strip()
    if cell.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula[1]
    return cell


def _parse_table(path: str, text: str, names: Mapping[str, str], required: list[str]) -> list[Row]:
    delimiter, header_line, header = _find_header(path, text, names, required)
    places: dict[str, int] = {}
    for place, title in enumerate(header):
        name = names.get(fold(title))
        if name is not None and places.setdefault(name, place) != place:
            raise InputError(
                f"{path}:{header_line}: two columns give the {name}: "
                f"{quote(header[places[name]])} and {quote(title)}"
            )
    _refuse_misspelt(f"{path}:{header_line}", header, names, places)
    blank = dict.fromkeys(names.values(), "")
    rows = []
    for line, record in records(path, text, delimiter):
        if line <= header_line or not any(record) or record == header:
            continue
        if any(record[len(header) :]):
            raise InputError(
                f"{path}:{line}: {len(record)} cells under {len(header)} headers; "
                f"put quotes around a value that contains {quote(delimiter)}"
            )
        cells = {name: record[place] for name, place in places.items() if place < len(record)}
        rows.append(Row(path, line, blank | cells))
    return rows


def _refuse_misspelt(
    where: str, header: list[str], names: Mapping[str, str], found: Mapping[str, int]
) -> None:
    """Ignoring a misspelt optional column would silently give every row the default."""
    absent = {name for name in names.values() if name not in found}
    for title in header:
        meant = None if fold(title) in names else closest(title, absent, cutoff=0.8)
        if meant:
            raise InputError(f"{where}: unknown column {quote(title)}; did you mean '{meant}'?")


def _find_header(
    path: str, text: str, names: Mapping[str, str], required: list[str]
) -> tuple[str, int, list[str]]:
    if not text.strip():
        raise InputError(f"{path}: the file is empty; expected the columns {', '.join(required)}")
    lines = ((number, line) for number, line in enumerate(io.StringIO(text), 1) if line.strip())
    candidates = []
    for number, line in islice(lines, MAX_ROWS_ABOVE_HEADER + 1):
        for delimiter in DELIMITERS:
            try:
                _, record = next(records(path, line, delimiter))
            except InputError:
                continue
            found = {names[title] for title in map(fold, record) if title in names}
            complete = found.issuperset(required)
            rank = complete, len(found), -number, len(record)
            candidates.append((rank, found, delimiter, number, record))
    if not candidates:
        raise InputError(f"{path}: no header row; expected the columns {', '.join(required)}")
    _, found, delimiter, number, record = max(candidates, key=lambda candidate: candidate[0])
    for name in required:
        if name not in found:
            similar = closest(name, (title for title in record if fold(title) not in names))
            hint = f"is {quote(similar)} meant?" if similar else f"expected {', '.join(required)}"
            raise InputError(f"{path}:{number}: the header has no column '{name}'; {hint}")
    return delimiter, number, record


def spreadsheet_safe(value: object) -> object:
    """The value for a CSV cell: text that a spreadsheet would run gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def format_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_MINIMAL)
    writer.writerows(map(spreadsheet_safe, row) for row in (header, *rows))
    return text.getvalue()


def write_table(path: str | Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Replace `path` with a CSV file, marked as UTF-8 if Excel would otherwise garble it."""
    text = format_table(header, rows)
    with replacing(path) as stream:
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
