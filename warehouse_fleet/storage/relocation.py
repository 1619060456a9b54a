"""Moves that idle robots can make to bring wanted shelves nearer to the pickers."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from warehouse_fleet.floor.grid import Floor, Mask
from warehouse_fleet.storage.policy import Relocation


class Relocations:
    """One round of offers, in which no shelf and no slot occurs twice.

    A shelf is promoted to a free slot, or a less wanted one is evicted so that a later round can
    promote it. An eviction is credited with what both moves gain together.
    """

    def __init__(
        self,
        floor: Floor,
        depth: NDArray[np.intp],
        free: Mask,
        standing: Mapping[str, int],
        trips: NDArray[np.float64],
    ) -> None:
        """`trips` holds, for each standing shelf, how often its depth is expected to be driven."""
        self._width = floor.width
        self._depth = depth
        self._free = np.flatnonzero(free)
        self._shelves = list(standing)
        self._homes = np.array(list(standing.values()), dtype=np.intp)
        self._trips = trips
        self._offered = np.zeros(len(standing), dtype=np.bool_)
        self.evicted: list[str] = []

    def best(self, limit: int, not_promoted: Collection[str]) -> Iterator[Relocation]:
        if not (self._free.size and self._shelves):
            return
        depths = self._depth[self._homes]
        deserved = np.empty_like(depths)
        deserved[np.lexsort((depths, -self._trips))] = np.sort(depths)
        deserved = np.minimum(deserved, self._depth[self._free].min())
        promise = self._trips * (depths - deserved)
        promise[[shelf in not_promoted for shelf in self._shelves]] = 0
        for index in np.argsort(-promise, kind="stable")[:limit].tolist():
            if promise[index] <= 0 or not self._free.size:
                return
            if not self._offered[index] and (move := self._move_for(index)):
                self._free = self._free[self._free != move.slot]
                yield move

    def _move_for(self, wanted: int) -> Relocation | None:
        """The shelf's own move or an eviction, whichever leaves more after the carrying."""
        home, trips = self._homes[wanted], self._trips[wanted]
        promotion, surplus = self._to_free_slot(wanted)
        nearer = (self._depth[home] - self._depth[self._homes]).clip(0)
        carry = self._carry(home, self._homes)
        swaps = np.where(self._offered, -np.inf, (trips - self._trips) * nearer - 2 * carry)
        other = int(swaps.argmax())
        self._offered[wanted] = True
        if swaps[other] > 0:
            eviction, loss = self._to_free_slot(other)
            credit = trips * nearer[other] - carry[other]
            if credit + loss > max(surplus, 0):
                self._offered[other] = True
                self.evicted.append(eviction.shelf)
                return eviction._replace(gain=float(eviction.gain + credit))
        return promotion if surplus > 0 else None

    def _to_free_slot(self, index: int) -> tuple[Relocation, float]:
        """A shelf's best move, and its gain less the carrying."""
        home = self._homes[index]
        gains = self._trips[index] * (self._depth[home] - self._depth[self._free])
        surplus = gains - self._carry(home, self._free)
        best = surplus.argmax()
        move = Relocation(self._shelves[index], int(self._free[best]), float(gains[best]))
        return move, float(surplus[best])

    def _carry(self, source: int, targets: NDArray[np.intp]) -> NDArray[np.intp]:
        """A lower bound. The planner holds each offer against the real trip."""
        (y, x), (rows, columns) = divmod(source, self._width), np.divmod(targets, self._width)
        return abs(rows - y) + abs(columns - x)
