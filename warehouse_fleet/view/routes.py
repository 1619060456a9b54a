"""Where a robot is going, as the views are told."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Route(NamedTuple):
    cells: Sequence[int] = ()
    """From the cell that the robot reported last."""
    released: int = 0
    """How many of them it may drive."""
