"""The grid, its QR codes, floor files and generated floors."""

from warehouse_fleet.floor.grid import Floor, thesis_floor
from warehouse_fleet.floor.reading import read_floor

__all__ = ["Floor", "read_floor", "thesis_floor"]
