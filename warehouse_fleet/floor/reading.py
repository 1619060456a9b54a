"""Reading a floor of any kind."""

from __future__ import annotations

from pathlib import Path

from warehouse_fleet.files import parse_file
from warehouse_fleet.floor.drawing import parse_floor
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.floor.nav2 import is_nav2_map, read_nav2_map


def read_floor(path: str | Path, cell_size: float = 1.0) -> Floor:
    """The floor as drawn, with or without pickers and unreachable parts.

    `cell_size`, in metres, is what a nav2 map is divided by.
    """
    if is_nav2_map(path):
        return read_nav2_map(path, cell_size).floor
    return parse_file(path, lambda text: parse_floor(str(path), text))
