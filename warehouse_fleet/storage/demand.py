"""What past requests say about how often each shelf will be wanted."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

MEMORY_PER_SHELF = 3
"""A request's weight halves after this many further requests for each stored shelf."""
SHORTEST_MEMORY = 200
BENEFIT_OF_THE_DOUBT = 0.25
"""The requests credited to every shelf, since one not yet asked for may still be."""
FORGOTTEN = 0.02


class Demand:
    """Fading request counts, shrunk towards their mean as far as chance explains their spread."""

    def __init__(self) -> None:
        self.unreviewed = 0
        """Requests noted since the last review."""
        self._counts: dict[str, float] = {}
        self._mean = 0.0
        self._trust = 0.0

    @property
    def is_known(self) -> bool:
        return self._mean > 0

    def note(self, shelf: str, count: int) -> None:
        self._counts[shelf] = self._counts.get(shelf, 0.0) + count
        self.unreviewed += count

    def expected(self, shelf: str) -> float:
        """A shelf's requests over a time as long as the one remembered."""
        return self._estimate(self._counts.get(shelf, 0.0))

    def expected_after_visit(self, shelf: str) -> float:
        """The same for a shelf just called for. That request would flatter every such shelf."""
        return self._estimate(max(self._counts.get(shelf, 0.0) - 1, 0.0))

    def typical(self) -> float:
        """The same for a shelf of which nothing is known."""
        return self._estimate(self._mean)

    def review(self, shelves: int) -> NDArray[np.float64]:
        """Fade the counts, and return the expected requests of that many shelves, highest first."""
        kept = 0.5 ** (self.unreviewed / max(MEMORY_PER_SHELF * shelves, SHORTEST_MEMORY))
        self.unreviewed = 0
        self._counts = {
            shelf: count * kept for shelf, count in self._counts.items() if count * kept > FORGOTTEN
        }
        counts = np.zeros(max(shelves, 1))
        highest = sorted(self._counts.values(), reverse=True)[: counts.size]
        counts[: len(highest)] = highest
        self._mean = float(counts.mean())
        # Equal demand gives Poisson counts, whose variance is at most their mean.
        self._trust = max(1 - self._mean / counts.var(), 0.0) if counts.var() > 0 else 0.0
        return self._estimate(0.0) + self._trust * counts

    def _estimate(self, count: float) -> float:
        return self._mean + self._trust * (count - self._mean) + BENEFIT_OF_THE_DOUBT
