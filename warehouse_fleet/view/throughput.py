"""Counts of work over a run of any length, in bounded memory."""

from __future__ import annotations

from typing import Any

MOST_BINS = 40
FIRST_BIN_SECONDS = 15.0


class Throughput:
    """When the bins run out, neighbours merge and each covers twice the time."""

    def __init__(self) -> None:
        self._bins: dict[str, list[int]] = {}
        self._bin_seconds = FIRST_BIN_SECONDS
        self._start: float | None = None
        self._current = 0

    def advance(self, now: float) -> None:
        if self._start is None:
            self._start = now
        while now - self._start >= MOST_BINS * self._bin_seconds:
            self._bin_seconds *= 2
            self._current //= 2
            for bins in self._bins.values():
                merged = [bins[i] + bins[i + 1] for i in range(0, MOST_BINS, 2)]
                bins[:] = merged + [0] * len(merged)
        self._current = max(self._current, int((now - self._start) / self._bin_seconds))

    def count(self, name: str) -> None:
        self._bins.setdefault(name, [0] * MOST_BINS)[self._current] += 1

    def as_page_data(self) -> dict[str, Any]:
        """Rates per minute. The bin that is still filling would look like a slump: it waits."""
        start, shown = self._start or 0.0, max(self._current, 1)
        return {
            "span": [start, start + shown * self._bin_seconds],
            "series": [
                {"name": name, "values": [count * 60 / self._bin_seconds for count in bins[:shown]]}
                for name, bins in self._bins.items()
            ],
        }
