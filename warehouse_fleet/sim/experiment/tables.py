"""The outcomes of a sweep as tables: every run, and the means over seeds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from warehouse_fleet.files import write_table
from warehouse_fleet.sim.experiment.sweep import Case, Outcome
from warehouse_fleet.sim.experiment.thesis import Published

PUBLISHED_COLUMNS = (
    "thesis_items_stored",
    "thesis_sum_of_costs",
    "thesis_makespan",
    "thesis_extrapolated",
)


class Summary(NamedTuple):
    """The runs that differ only in their seed."""

    floor: str
    storage: str
    robots: int
    finished: int
    failed: int
    means: dict[str, float]
    """Over the finished runs; empty if there are none."""
    deviations: dict[str, float]
    published: Published | None


def summarise(cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> list[Summary]:
    groups: dict[tuple[str, str, int], list[Case]] = defaultdict(list)
    for case in cases:
        if case.key in outcomes:
            groups[case.place.name, case.storage, case.robots].append(case)
    summaries = []
    for names, group in groups.items():
        runs = [outcomes[case.key].figures for case in group if not outcomes[case.key].failure]
        series = {name: [run[name] for run in runs] for name in (runs[0] if runs else ())}
        means = {name: fmean(values) for name, values in series.items()}
        deviations = {name: stdev(v) if len(v) > 1 else 0.0 for name, v in series.items()}
        failed = len(group) - len(runs)
        summaries.append(Summary(*names, len(runs), failed, means, deviations, group[0].published))
    return summaries


def write_runs(path: Path, cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> None:
    runs = [(case, outcomes[case.key]) for case in cases if case.key in outcomes]
    figures = list(dict.fromkeys(name for _, outcome in runs for name in outcome.figures))
    rows = [
        [case.place.name, case.storage, case.robots, case.seed]
        + [outcome.figures.get(name, "") for name in figures]
        + [outcome.failure]
        for case, outcome in runs
    ]
    write_table(path, ["floor", "storage", "robots", "seed", *figures, "failure"], rows)


def write_summary(path: Path, summaries: Sequence[Summary]) -> None:
    figures = list(dict.fromkeys(name for summary in summaries for name in summary.means))
    header = ["floor", "storage", "robots", "finished", "failed"]
    header += [column for name in figures for column in (name, f"{name}_sd")]
    rows = []
    for summary in summaries:
        row: list[object] = list(summary[:5])
        for name in figures:
            row += [
                round(values[name], 3) if name in values else ""
                for values in (summary.means, summary.deviations)
            ]
        rows.append(row + list(summary.published or [""] * len(PUBLISHED_COLUMNS)))
    write_table(path, [*header, *PUBLISHED_COLUMNS], rows)
