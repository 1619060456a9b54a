"""The figures of a run, kept in constant memory."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from warehouse_fleet.inventory.manager import ItemManager
from warehouse_fleet.sim.trace import Recorder

_BUCKET_RATIO = 1.02
_SHORTEST_MS = 0.001
_CHECKPOINT = "metrics"


@dataclass(frozen=True)
class Results:
    finished: bool
    makespan: int
    sum_of_costs: int
    moves: int
    items_stored: int
    items_delivered: int
    requests_done: int
    requests_failed: int
    orders_done: int
    planning_ms: dict[str, float] = field(compare=False)
    seconds: float = field(compare=False)
    warehouse_seconds: float
    orders_per_hour: float
    waiting_seconds: float
    """The mean time from a request's acknowledgement until it was done."""
    utilisation: float
    stall: str = ""
    """Why the run could not advance."""
    note: str = ""

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value != ""}

    def summary(self) -> str:
        planning = "mean {mean:.2f}, p99 {p99:.2f}, max {max:.2f}".format(**self.planning_ms)
        failed = f" ({self.requests_failed:,} failed)" if self.requests_failed else ""
        rows = {
            "Items stored": f"{self.items_stored:,}",
            "Items delivered": f"{self.items_delivered:,}",
            "Requests done": f"{self.requests_done:,}{failed}",
            "Makespan": f"{self.makespan:,} ticks ({self.warehouse_seconds:,.0f} s)",
            "Sum of costs": f"{self.sum_of_costs:,} robot-ticks",
            "Moves": f"{self.moves:,}",
            "Orders per hour": f"{self.orders_per_hour:,.1f}" if self.orders_done else "",
            "Mean wait": f"{self.waiting_seconds:,.1f} s",
            "Utilisation": f"{self.utilisation:.0%}",
            "Planning a tick": f"{planning} ms",
            "Run time": f"{self.seconds:,.2f} s",
        }
        return "\n".join(f"{name:<17}{text}" for name, text in rows.items() if text)


@dataclass
class Durations:
    """The exact mean and maximum of many milliseconds, and their percentiles to within 2%."""

    total: float = 0.0
    longest: float = 0.0
    buckets: Counter[int] = field(default_factory=Counter)

    def add(self, milliseconds: float) -> None:
        self.total += milliseconds
        self.longest = max(self.longest, milliseconds)
        self.buckets[math.ceil(math.log(max(milliseconds, _SHORTEST_MS), _BUCKET_RATIO))] += 1

    def figures(self) -> dict[str, float]:
        count, seen, p99 = sum(self.buckets.values()), 0, 0.0
        for bucket in sorted(self.buckets):
            seen += self.buckets[bucket]
            if seen >= 0.99 * count:
                p99 = min(_BUCKET_RATIO**bucket, self.longest)
                break
        figures = {"mean": self.total / max(count, 1), "p99": p99, "max": self.longest}
        return {name: round(value, 3) for name, value in figures.items()}


class Metrics:
    """Follows an item manager, and writes the trace. It takes the manager's events."""

    def __init__(self, manager: ItemManager, trace: Path | None = None) -> None:
        """Goes on from the last `save` in the manager's state, if there is one."""
        self._manager = manager
        saved = manager.recall(_CHECKPOINT, {})
        standing = {s.shelf: s.cell for s in manager.shelves() if not (s.robot or s.missing)}
        self.recorder = Recorder(manager.site, standing, trace, saved.get("trace"))
        self._cost: int = saved.get("cost", 0)
        self._robot_ticks: int = saved.get("robot_ticks", 0)
        self._counted_ticks: int = saved.get("counted_ticks", 0)
        self._working = 0
        total, longest, buckets = saved.get("planning", (0.0, 0.0, ()))
        self.planning = Durations(total, longest, Counter(dict(buckets)))
        """The planner's time in each tick. Whoever knows it adds to it."""

    def advance(self, now: float) -> None:
        """Call at least once a tick, after the reports of that moment."""
        manager, recorder = self._manager, self.recorder
        recorder.record(manager.take_events())
        if manager.controls.retired:
            recorder.begin_without(manager.controls.retired, now)
        recorder.advance(now)
        self._count_ticks()
        self._working = manager.status.working if manager.status else 0

    def save(self) -> None:
        """As the manager's `before_commit`, this keeps trace and totals in step with its state."""
        planning = self.planning
        self.recorder.record(self._manager.take_events())
        checkpoint = {
            "trace": self.recorder.checkpoint(),
            "cost": self._cost,
            "robot_ticks": self._robot_ticks,
            "counted_ticks": self._counted_ticks,
            "planning": [planning.total, planning.longest, list(planning.buckets.items())],
        }
        self._manager.remember(_CHECKPOINT, checkpoint)

    def close(self) -> None:
        self.recorder.record(self._manager.take_events())
        self.recorder.close()
        self._count_ticks()

    def results(self, seconds: float, finished: bool, stall: str = "", note: str = "") -> Results:
        """The figures so far. `seconds` is the real time that the run has taken."""
        totals, ticks = self._manager.totals, self.recorder.ticks
        warehouse_seconds = self.recorder.seconds
        return Results(
            finished=finished,
            makespan=ticks,
            sum_of_costs=self._cost,
            moves=self.recorder.moves,
            items_stored=totals.items_stored,
            items_delivered=totals.items_delivered,
            requests_done=totals.done,
            requests_failed=totals.failed,
            orders_done=totals.orders_done,
            planning_ms=self.planning.figures(),
            seconds=round(seconds, 3),
            warehouse_seconds=round(warehouse_seconds, 3),
            orders_per_hour=_ratio(3600 * totals.orders_done, warehouse_seconds),
            waiting_seconds=_ratio(totals.waiting_seconds, totals.done),
            utilisation=_ratio(self._cost, self._robot_ticks),
            stall=stall,
            note=note,
        )

    def _count_ticks(self) -> None:
        ticks = self.recorder.ticks - self._counted_ticks
        self._cost += ticks * self._working
        self._robot_ticks += ticks * len(self._manager.robots)
        self._counted_ticks += ticks


def _ratio(part: float, whole: float) -> float:
    return round(part / whole, 3) if whole else 0.0
