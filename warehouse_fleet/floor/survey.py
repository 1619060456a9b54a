"""The survey: which QR code lies on which cell."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import quote, read_table
from warehouse_fleet.floor.grid import Floor

MAX_CODE_LENGTH = 128
COLUMNS = (("code", "qr", "qr code", "tag", "node id"), ("x", "column", "col"), ("y", "row"))


class Sighting(NamedTuple):
    code: str
    x: int
    y: int
    where: str


def read_survey(path: str | Path) -> list[Sighting]:
    rows = read_table(path, COLUMNS)
    if not rows:
        raise InputError(f"{path}: the survey has no rows")
    return [
        Sighting(row.text("code"), row.integer("x"), row.integer("y"), f"{row.path}:{row.line}")
        for row in rows
    ]


def cell_at(where: str, floor: Floor, x: int, y: int, wall_allowed: bool = False) -> int:
    """The cell that a user names."""
    if not (0 <= x < floor.width and 0 <= y < floor.height):
        raise InputError(
            f"{where}: cell [{x}, {y}] is off the floor, "
            f"which runs from [0, 0] to {floor.label(floor.size - 1)}"
        )
    if not (wall_allowed or floor.is_open(x, y)):
        raise InputError(f"{where}: cell [{x}, {y}] is a wall")
    return floor.cell(x, y)


def with_survey(floor: Floor, sightings: Iterable[Sighting]) -> Floor:
    """The floor with these codes; cells left out keep the codes that they have by default."""
    by_cell: dict[int, Sighting] = {}
    by_code: dict[str, int] = {}
    for sighting in sightings:
        code, x, y, where = sighting
        if not (0 < len(code) <= MAX_CODE_LENGTH and code.isprintable()):
            raise InputError(
                f"{where}: a code has 1 to {MAX_CODE_LENGTH} printable characters, "
                f"unlike {quote(code)}"
            )
        cell = cell_at(where, floor, x, y)
        if (earlier := by_cell.setdefault(cell, sighting)).code != code:
            raise InputError(
                f"{where}: cell [{x}, {y}] already has the code {quote(earlier.code)} "
                f"({earlier.where})"
            )
        if (other := by_code.setdefault(code, cell)) != cell:
            raise InputError(
                f"{where}: the code {quote(code)} is already on cell {floor.label(other)} "
                f"({by_cell[other].where})"
            )
    for code, cell in by_code.items():
        bearer = floor.cell_of_code(code)
        if bearer >= 0 and bearer not in by_cell:
            raise InputError(
                f"{by_cell[cell].where}: {quote(code)} is the default code of cell "
                f"{floor.label(bearer)}, which the survey leaves out"
            )
    return replace(floor, surveyed_codes={cell: code for code, cell in by_code.items()})
