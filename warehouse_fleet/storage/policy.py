"""The interface between the planner and a placement policy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import Mask

Travel = NDArray[np.float32]
"""For each cell, the moves that it costs to bring the shelf there; infinite where it cannot go."""


class Relocation(NamedTuple):
    shelf: str
    slot: int
    gain: float
    """The moves that future requests are expected to save."""


class StoragePolicy(ABC):
    """Chooses slots so that the taken cells always form a connected layout.

    A cell is taken from the moment that it is promised to a shelf until that shelf is lifted off
    it. Any subset of a connected layout is connected, so drops may land in any order.
    """

    keeps_homes = False
    """Whether a shelf away at a picker keeps its cell taken and returns to it."""

    zones: NDArray[np.int32] | None = None
    """Each cell's zone, -1 on highways, if the policy limits the robots in a zone."""

    @abstractmethod
    def take(self, cell: int) -> None:
        """Mark a cell as taken: a chosen slot, or any cell on which a shelf turns out to stand."""

    @abstractmethod
    def free(self, cell: int) -> None: ...

    @abstractmethod
    def can_take(self, cell: int) -> bool:
        """Whether the layout stays connected with this cell taken too."""

    @abstractmethod
    def choose(self, travel: Travel, shelf: str) -> int | None:
        """A slot with finite travel for an arriving shelf, not yet taken; None if there is none."""

    def rehome(self, travel: Travel, shelf: str, home: int) -> int:
        """Where a shelf goes after its visit to a picker: another slot, or `home`, still taken."""
        return home

    def note_requests(self, shelf: str, count: int) -> None:  # noqa: B027
        """Learn that `count` more requests have asked for a shelf."""

    def relocations(self, standing: Mapping[str, int], limit: int) -> list[Relocation]:
        """The best moves among shelves that are free to move, to slots not yet taken."""
        return []

    @property
    @abstractmethod
    def room(self) -> int:
        """How many more shelves fit; -1 if that only shows as they arrive."""

    @property
    @abstractmethod
    def kept_clear(self) -> Mask:
        """Storable cells that the policy leaves free for now: aisles, backbone, critical cells."""
