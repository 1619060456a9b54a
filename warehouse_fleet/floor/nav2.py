"""Floors from nav2 maps: a YAML file that names an occupancy image."""

from __future__ import annotations

import io
import math
import warnings
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import Node, read_yaml
from warehouse_fleet.files.documents import is_yaml
from warehouse_fleet.files.names import fold
from warehouse_fleet.files.text import read_bytes
from warehouse_fleet.floor.grid import FREE, WALL, Floor
from warehouse_fleet.floor.limits import check_size

MAX_PIXELS = 80_000_000

_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF")
_UNKNOWN_GREY = 205
_ROUNDING = 1e-6


class Nav2Map(NamedTuple):
    floor: Floor
    origin: tuple[float, float, float]
    """The x, y and yaw of the lower left corner, which the image and the floor share."""


def is_nav2_map(path: str | Path) -> bool:
    return is_yaml(path)


def read_nav2_map(path: str | Path, cell_size: float) -> Nav2Map:
    """A cell is free if every pixel under it is; unknown space counts as wall."""
    root = read_yaml(path)
    entries = root.settings("a nav2 map")

    def entry(key: str, default: str | None = None) -> Node:
        if fold(key) in entries:
            return entries[fold(key)][1]
        if default is None:
            hint = "; a site config goes after --config" * ("floor" in entries)
            raise root.error(f"a nav2 map needs '{key}'{hint}")
        return Node(default, root.where)

    image = Path(path).parent / entry("image").text("image")
    resolution = entry("resolution").number("resolution")
    if not 0 < resolution <= cell_size:
        raise entry("resolution").error(
            f"resolution must be above 0 and at most the cell size, {cell_size:g} m"
        )
    origin = [item.number("origin") for item in entry("origin").items("origin")]
    if len(origin) != 3:
        raise entry("origin").error("origin takes [x, y, yaw]; write decimals with a point here")
    threshold = entry("free_thresh", "0.196").number("free_thresh")
    if not 0 < threshold <= 1:
        raise entry("free_thresh").error("free_thresh must be above 0 and at most 1")
    mode = entry("mode", "trinary").text("mode").lower()
    if mode not in ("trinary", "scale", "raw"):
        raise entry("mode").error("mode is one of trinary, scale, raw")

    grey, opaque = _read_image(image)
    free_greys = _free_greys(mode, entry("negate", "0").boolean("negate"), threshold)
    free = _free_cells(str(path), free_greys[grey] & opaque, cell_size / resolution)
    rows = tuple("".join(row) for row in np.where(free, FREE, WALL))
    return Nav2Map(Floor(rows), (origin[0], origin[1], origin[2]))


def _free_greys(mode: str, negate: bool, threshold: float) -> NDArray[np.bool_]:
    greys = np.arange(256)
    if mode == "raw":
        return greys / 100 < threshold
    free = (greys if negate else 255 - greys) / 255 < threshold
    # Savers paint unknown space in this grey, yet many write a free_thresh of 0.25 that admits it.
    free[_UNKNOWN_GREY] &= mode != "trinary"
    return free


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | bool]:
    from PIL import Image

    data = io.BytesIO(read_bytes(path))
    too_large = InputError(f"{path}: more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(data, formats=_IMAGE_FORMATS)
        if image.width * image.height > MAX_PIXELS:
            raise too_large
        if image.mode.startswith("I"):
            return (np.asarray(image) >> 8).astype(np.uint8), True
        if image.mode in ("L", "1") and "transparency" not in image.info:
            return np.asarray(image.convert("L")), True
        colours = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: not a whole PGM, PNG, BMP, JPEG or TIFF image") from error
    grey = colours[..., :3].sum(axis=2, dtype=np.uint16) // 3
    return grey.astype(np.uint8), colours[..., 3] == 255


def _free_cells(path: str, free: NDArray[np.bool_], pixels_per_cell: float) -> NDArray[np.bool_]:
    height, width = (int(pixels / pixels_per_cell + _ROUNDING) for pixels in free.shape)
    if not (height and width):
        raise InputError(f"{path}: the map is smaller than one cell")
    check_size(path, width, height)

    def bands(pixels: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
        edges = np.arange(count + 1) * pixels_per_cell
        return np.array(
            [
                pixels[math.floor(low + _ROUNDING) : math.ceil(high - _ROUNDING)].all(axis=0)
                for low, high in pairwise(edges)
            ]
        )

    # Cells count from the origin, the lower left; part cells at the top and right are left out.
    return bands(bands(free[::-1], height).T, width).T[::-1]
