"""The shipped rviz config, fitted to a site."""

from __future__ import annotations

import math
from pathlib import Path

import yaml

from warehouse_fleet.files import replacing
from warehouse_fleet.site import Site, shipped_file

CAMERA_DISTANCE = 1.6
"""In lengths of the floor's longer side."""


def write_rviz_config(site: Site, out: Path) -> None:
    """With the site's frame as the fixed one, and the camera on the whole floor."""
    config = yaml.safe_load(shipped_file("fleet.rviz").read_text(encoding="utf-8"))
    frame, manager = site.frame, config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame.name
    x, y = frame.point((frame.width - 1) / 2, (frame.height - 1) / 2)
    manager["Views"]["Current"] |= {
        "Focal Point": {"X": x, "Y": y, "Z": 0},
        "Distance": CAMERA_DISTANCE * max(frame.width, frame.height) * frame.cell_size,
        "Yaw": (frame.rotation - math.pi / 2) % math.tau,
    }
    with replacing(out) as stream:
        stream.write(yaml.safe_dump(config, sort_keys=False).encode())
