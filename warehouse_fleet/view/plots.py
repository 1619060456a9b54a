"""Plots of an experiment's results, and pictures of layouts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from warehouse_fleet.files import printable, replacing
from warehouse_fleet.floor.grid import PICKER, Floor, Mask
from warehouse_fleet.sim.experiment import thesis
from warehouse_fleet.sim.experiment.tables import Summary
from warehouse_fleet.storage import POLICIES
from warehouse_fleet.view import palette

# In the order of the thesis's `Published`.
FILL_FIGURES = {
    "items_stored": "Shelves stored",
    "sum_of_costs": "Sum of costs (robot-ticks)",
    "makespan": "Makespan (ticks)",
}
THROUGHPUT_FIGURES = {
    "requests_done": "Requests done",
    "waiting_seconds": "Mean wait (s)",
    "planning_ms_mean": "Planning a tick (ms)",
}
FLOORS_PER_PLOT = 8
LEGEND_INCHES = 0.35
_THESIS_STYLE: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "marker": "s", "markersize": 4}


def headline_figures(summaries: Sequence[Summary]) -> dict[str, str]:
    """The figures that tell most about the workload that was run, with their titles."""
    fills = any(summary.means.get("items_delivered") for summary in summaries)
    return FILL_FIGURES if fills else THROUGHPUT_FIGURES


def plot_sweep(folder: Path, summaries: Sequence[Summary]) -> list[Path]:
    """A row of panels for each floor, with a line for each policy."""
    summaries = [summary for summary in summaries if summary.means]
    figures = headline_figures(summaries)
    floors = list(dict.fromkeys(summary.floor for summary in summaries))
    paths = []
    for page, first in enumerate(range(0, len(floors), FLOORS_PER_PLOT)):
        shown = floors[first : first + FLOORS_PER_PLOT]
        figure = Figure(figsize=(13, 3.2 * len(shown) + 0.5))
        for floor, panels in zip(shown, figure.subplots(len(shown), 3, squeeze=False), strict=True):
            of_floor = [summary for summary in summaries if summary.floor == floor]
            _draw_panels(panels, figures, [(POLICIES.index(s.storage), s) for s in of_floor])
            panels[0].set_title(printable(floor), loc="left", parse_math=False)
        used = {summary.storage for summary in summaries}
        _add_legend(figure, {i: name for i, name in enumerate(POLICIES) if name in used}, summaries)
        paths.append(_save(figure, folder / (f"sweep-{page + 1}.png" if page else "sweep.png")))
    return paths


def plot_thesis_figures(folder: Path, summaries: Sequence[Summary]) -> list[Path]:
    """Those of the thesis's figures 4.1 to 4.4 for which there are results."""
    paths = []
    for number, (storage, sizes) in thesis.FIGURES.items():
        floors = [f"{size}x{size}" for size in sizes]
        points = [
            (floors.index(summary.floor), summary)
            for summary in summaries
            if summary.storage == storage and summary.floor in floors
            if summary.means and summary.published
        ]
        if points:
            figure = Figure(figsize=(13, 4.5))
            figure.suptitle(f"Figure {number} of Beneš (2022), rerun: {storage} storage")
            _draw_panels(figure.subplots(1, 3), FILL_FIGURES, points)
            _add_legend(figure, {i: floors[i] for i, _ in points}, [s for _, s in points])
            paths.append(_save(figure, folder / f"figure-{number}.png"))
    return paths


def plot_layouts(path: Path, floor: Floor, layouts: Mapping[str, Mask]) -> None:
    """The shelves of each titled layout, side by side."""
    figure = Figure(figsize=(3 * len(layouts), 3 * floor.height / floor.width + 0.9))
    panels = figure.subplots(1, len(layouts), squeeze=False)[0]
    for panel, (title, shelves) in zip(panels, layouts.items(), strict=True):
        colours = np.full((floor.size, 3), to_rgb("whitesmoke"))
        colours[~floor.drivable] = to_rgb(palette.WALL)
        colours[floor.mask(PICKER)] = to_rgb(palette.PICKER)
        colours[shelves] = to_rgb(palette.SHELF)
        panel.pcolormesh(
            colours.reshape(floor.height, floor.width, 3), edgecolors="white", linewidth=0.3
        )
        panel.set(xticks=[], yticks=[], aspect="equal", ylim=(floor.height, 0))
        panel.set_title(title, fontsize=11, parse_math=False)
    key = [Patch(color=palette.SHELF, label="shelf"), Patch(color=palette.PICKER, label="picker")]
    _place_legend(figure, key)
    _save(figure, path)


def _draw_panels(
    panels: Sequence[Any], figures: Mapping[str, str], points: Sequence[tuple[int, Summary]]
) -> None:
    """Each figure against the robots. Points with the same number share a line and its colour."""
    for place, (panel, (name, title)) in enumerate(zip(panels, figures.items(), strict=True)):
        for line in dict.fromkeys(line for line, _ in points):
            ours = [summary for number, summary in points if number == line]
            colour = f"C{line}"
            panel.errorbar(
                [summary.robots for summary in ours],
                [summary.means[name] for summary in ours],
                [summary.deviations[name] for summary in ours],
                color=colour, marker="o", markersize=4, capsize=2,
            )  # fmt: skip
            theirs = [(s.robots, s.published) for s in ours if s.published]
            robots, values = [n for n, _ in theirs], [value[place] for _, value in theirs]
            panel.plot(robots, values, color=colour, markerfacecolor="white", **_THESIS_STYLE)
            for count, value in theirs:
                if not value.extrapolated:
                    panel.plot(count, value[place], color=colour, **_THESIS_STYLE)
        panel.set(xlabel="Robots", ylabel=title)
        panel.set_ylim(0, 1.05 * max(panel.get_ylim()[1], 1))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.grid(alpha=0.3)


def _add_legend(figure: Figure, lines: Mapping[int, str], summaries: Sequence[Summary]) -> None:
    key = [Line2D([], [], color=f"C{i}", marker="o", label=name) for i, name in lines.items()]
    kinds = {summary.published.extrapolated for summary in summaries if summary.published}
    for extrapolated in sorted(kinds):
        label, face = ("thesis, extrapolated", "white") if extrapolated else ("thesis", "grey")
        key.append(Line2D([], [], color="grey", markerfacecolor=face, label=label, **_THESIS_STYLE))
    _place_legend(figure, key)


def _place_legend(figure: Figure, key: Sequence[Any]) -> None:
    strip = LEGEND_INCHES / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False)


def _save(figure: Figure, path: Path) -> Path:
    with replacing(path) as stream:
        figure.savefig(stream, format="png", dpi=100)
    return path
