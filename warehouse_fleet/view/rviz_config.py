"""The shipped rviz config, fitted to a site."""

from __future__ import annotations

import math
from pathlib import Path

import yaml

from warehouse_fleet.files import replacing
from warehouse_fleet.site import Site, shipped_file

DISTANCE_PER_WIDTH, DISTANCE_PER_DEPTH = 1.3, 1.6
"""How far off the camera must be to see all of the floor in a window that is wider than high."""


def write_rviz_config(site: Site, out: Path) -> None:
    """With the site's frame as the fixed one, and the camera on the whole floor."""
    config = yaml.safe_load(shipped_file("fleet.rviz").read_text(encoding="utf-8"))
    frame, manager = site.frame, config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame.name
    x, y = frame.point((frame.width - 1) / 2, (frame.height - 1) / 2)
    distance = max(DISTANCE_PER_WIDTH * frame.width, DISTANCE_PER_DEPTH * frame.height)
    manager["Views"]["Current"] |= {
        "Focal Point": {"X": x, "Y": y, "Z": 0},
        "Distance": distance * frame.cell_size,
        "Yaw": (frame.rotation - math.pi / 2) % math.tau,
    }
    with replacing(out) as stream:
        stream.write(yaml.safe_dump(config, sort_keys=False).encode())
