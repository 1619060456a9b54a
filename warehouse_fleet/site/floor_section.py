"""The config's `floor` section."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from warehouse_fleet.files import Node, printable
from warehouse_fleet.floor import Floor, read_floor, thesis_floor
from warehouse_fleet.floor.drawing import parse_floor
from warehouse_fleet.floor.grid import CHARGER, LANE, PICKER, SHELF, WALL
from warehouse_fleet.floor.limits import MAX_SIDE, check_size
from warehouse_fleet.floor.nav2 import is_nav2_map, read_nav2_map
from warehouse_fleet.floor.reach import painted, without_pockets
from warehouse_fleet.floor.survey import Sighting, cell_at, read_survey, with_survey
from warehouse_fleet.site.kinds import File, Position, Rule, kinds_of_fields
from warehouse_fleet.site.values import ValueReader, read_position

_Side = Annotated[int, Rule(minimum=1, maximum=MAX_SIDE)]
_MARKS = {"walls": WALL, "lanes": LANE, "chargers": CHARGER, "pickers": PICKER}


@dataclass(frozen=True)
class FloorSettings:
    """Give `file`, `text`, or `rows` and `cols`. A bare file name may stand for the section."""

    file: File = ""
    """Floor text, a MovingAI map, a CSV grid or a nav2 map's YAML file."""
    text: str = ""
    """The floor itself, one symbol per cell."""
    rows: _Side | None = None
    """The height of an empty floor with pickers on its first and last row."""
    cols: _Side | None = None
    """Its width; each of the two rows gets one picker per 7 columns."""
    walls: tuple[Position, ...] = ()
    """Cells to turn into walls."""
    lanes: tuple[Position, ...] = ()
    """Cells to keep free of shelves."""
    chargers: tuple[Position, ...] = ()
    """Cells to turn into chargers."""
    pickers: tuple[Position, ...] = ()
    """Cells to turn into pickers."""
    survey: File = ""
    """A CSV file with the columns code, x and y."""
    codes: Mapping[str, Position] = field(default_factory=dict, hash=False)
    """A survey written in place: the cell of each code."""


class SiteFloor(NamedTuple):
    floor: Floor
    where: str
    """What errors about the floor as a whole name."""
    origin: tuple[float, float, float] | None = None
    """A nav2 map's."""


def read_floor_section(reader: ValueReader, node: Node, cell_size: float) -> SiteFloor:
    if isinstance(node.value, str) and not node.is_null:
        node = Node({"text" if "\n" in node.value else "file": node}, node.where)
    settings: FloorSettings = reader.section(FloorSettings, node, "floor")
    entries = reader.keys(node, "floor", kinds_of_fields(FloorSettings))
    floor, where, origin = _drawn(settings, node, entries, cell_size)

    for key, symbol in _MARKS.items():
        if getattr(settings, key):
            name = f"floor.{key}"
            cells = [
                cell_at(f"{item.where}: {name}", floor, *read_position(item, name), symbol == WALL)
                for item in entries[key].items(name)
            ]
            floor = painted(floor, cells, symbol)
    if origin is not None:  # A scan sees into corners and racks that no robot can enter.
        floor = without_pockets(floor, keep=PICKER + CHARGER + SHELF)

    sightings = (
        read_survey(_existing(settings.survey, entries["survey"])) if settings.survey else []
    )
    for code, position in settings.codes.items():
        sightings.append(Sighting(code, *position, entries["codes"].entries("codes")[code].where))
    return SiteFloor(with_survey(floor, sightings) if sightings else floor, where, origin)


def _existing(path: str, node: Node) -> str:
    """The path as messages show it: short, if it lies in the working folder."""
    path = path.removeprefix(os.path.join(os.getcwd(), ""))
    if not os.path.exists(path):
        raise node.error(f"there is no file {printable(path)}")
    return path


def _drawn(
    settings: FloorSettings, node: Node, entries: Mapping[str, Node], cell_size: float
) -> SiteFloor:
    if sum(map(bool, (settings.file, settings.text, settings.rows or settings.cols))) != 1:
        raise node.error("floor takes exactly one of: file, text, or rows and cols")
    if settings.text:
        path, _, line = entries["text"].where.rpartition(":")
        return SiteFloor(parse_floor(path, settings.text, int(line) + 1), entries["text"].where)
    if settings.file:
        path = _existing(settings.file, entries["file"])
        if is_nav2_map(path):
            floor, origin = read_nav2_map(path, cell_size)
            return SiteFloor(floor, path, origin)
        return SiteFloor(read_floor(path), path)
    if not (settings.rows and settings.cols):
        raise node.error("rows and cols go together")
    check_size(node.where, settings.cols, settings.rows)
    return SiteFloor(thesis_floor(settings.rows, settings.cols), node.where)
