"""`warehouse-fleet experiment`."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from warehouse_fleet.sim.experiment.journal import Journal
    from warehouse_fleet.sim.experiment.sweep import Case, Outcome, Sweep
    from warehouse_fleet.sim.experiment.tables import Summary

EXAMPLES = """\b
Examples:
  warehouse-fleet experiment --preset thesis --out thesis
  warehouse-fleet experiment --sizes 15,20 --robots 2-8,16 --storage aisles,adaptive --seeds 5
  warehouse-fleet experiment --floor hall.txt --workload orders --items 200 --ticks 2000

A LIST is such as 1-4,8. Options override a preset. Repeat a command to resume it.
"""
SITE_FLAGS = ("workload", "items", "ticks", "skew", "motion")


@click.command(epilog=EXAMPLES)
@click.option(
    "--preset",
    type=click.Choice(["thesis", "layouts"]),
    help="The thesis's figures 4.1 to 4.4, or every policy on its three large floors.",
)
@click.option("--sizes", metavar="LIST", help="Square floors with the thesis's pickers.")
@click.option("--floor", type=Path, multiple=True, metavar="FILE", help="A floor; repeatable.")
@click.option("--config", type=Path, multiple=True, metavar="FILE", help="A site; repeatable.")
@click.option("--robots", metavar="LIST", help="Fleet sizes.  [default: 1-8; 1-6 on sizes 7-10]")
@click.option("--storage", metavar="NAMES", help="[default: aisles,anarchy,adaptive]")
@click.option("--seeds", type=click.IntRange(1), metavar="N", help="Seeds 0 to N-1.  [default: 10]")
@click.option("--workload", metavar="NAME", help="As for simulate, like the next five.")
@click.option("--items", type=int, metavar="K", help="How many shelves.")
@click.option("--ticks", type=int, metavar="T", help="How long orders and errands last.")
@click.option("--skew", type=float, metavar="S", help="The Zipf exponent of demand.")
@click.option("--motion", metavar="MODEL", help="unit or kiva.")
@click.option("--delay", default=0.0, metavar="P", help="The chance of a stall in each tick.")
@click.option("--out", type=Path, default="experiment", metavar="DIR", help="[default: experiment]")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="[default: one for each core]")
@click.option("--traces", is_flag=True, help="Keep every run's trace in DIR/traces.")
def command(out: Path, jobs: int | None, traces: bool, **options: Any) -> None:
    """Simulate every combination of floors, robots, policies and seeds; write CSV and plots."""
    from warehouse_fleet.mapf.solvers import usable_cores
    from warehouse_fleet.sim.experiment.journal import Journal

    cases = _sweep(options).cases()
    journal = Journal(out)
    try:
        _run(journal, cases, jobs or usable_cores(), traces)
    except KeyboardInterrupt:
        _write_tables(out, cases, journal)
        click.echo("Interrupted. Repeat the command to go on from here.", err=True)
        raise
    summaries = _write_tables(out, cases, journal)
    _report(out, summaries)
    if failed := sum(summary.failed for summary in summaries):
        click.echo(f"{failed} of {len(cases)} cases failed; runs.csv has the reasons.", err=True)
        sys.exit(1)


def _sweep(options: dict[str, Any]) -> Sweep:
    from warehouse_fleet.errors import InputError
    from warehouse_fleet.sim.experiment import sweep

    places = sweep.places_of_files(options["floor"], options["config"])
    if options["sizes"] is not None:
        places[:0] = map(sweep.square, sweep.parse_numbers("--sizes", options["sizes"], least=7))
    if not (places or options["preset"]):
        raise InputError("name what to run: --preset, --sizes, --floor or --config")
    changes: dict[str, Any] = {
        "flags": {flag: options[flag] for flag in SITE_FLAGS},
        "delay": options["delay"],
    }
    if places:
        changes["places"] = places
    if options["robots"] is not None:
        changes["robots"] = sweep.parse_numbers("--robots", options["robots"], least=1)
    if options["storage"] is not None:
        changes["storage"] = [name.strip() for name in options["storage"].split(",")]
    if options["seeds"] is not None:
        changes["seeds"] = range(min(options["seeds"], sweep.MOST_CASES + 1))
    return replace(sweep.PRESETS.get(options["preset"], sweep.Sweep(places)), **changes)


def _run(journal: Journal, cases: list[Case], jobs: int, traces: bool) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from warehouse_fleet.files import printable

    pending = journal.pending(cases, traces)
    done = len(cases) - len(pending)
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(f"{len(cases)} cases" + (f", {done} of them done before" if done else ""))
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Cases", total=len(cases), completed=done)

        def show(case: Case, outcome: Outcome) -> None:
            nonlocal done
            done += 1
            progress.advance(bar)
            if outcome.failure:
                console.print(printable(f"Failed: {case.label}: {outcome.failure}"))
            if progress.disable and 10 * done // len(cases) > 10 * (done - 1) // len(cases):
                console.print(f"{done} of {len(cases)}")

        journal.run(pending, jobs, traces, show)


def _write_tables(out: Path, cases: list[Case], journal: Journal) -> list[Summary]:
    from warehouse_fleet.sim.experiment import tables

    summaries = tables.summarise(cases, journal.outcomes)
    tables.write_runs(out / "runs.csv", cases, journal.outcomes)
    tables.write_summary(out / "summary.csv", summaries)
    return summaries


def _report(out: Path, summaries: list[Summary]) -> None:
    from warehouse_fleet.files import printable
    from warehouse_fleet.view import plots

    figures = plots.headline_figures(summaries)
    rows = [["Floor", "Storage", "Robots", *figures.values()]]
    for summary in summaries:
        cells = [f"{summary.means[name]:,.1f}" if summary.means else "failed" for name in figures]
        if summary.means and summary.published:
            star = "*" * summary.published.extrapolated
            published = summary.published[: len(cells)]
            cells = [f"{a} ({b:,.1f}{star})" for a, b in zip(cells, published, strict=True)]
        rows.append([printable(summary.floor), summary.storage, str(summary.robots), *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    if any(summary.published for summary in summaries):
        click.echo("In brackets: the thesis's value, with * where it is extrapolated.")
    pictures = plots.plot_sweep(out, summaries) + plots.plot_thesis_figures(out, summaries)
    names = ", ".join(["runs.csv", "summary.csv", *(picture.name for picture in pictures)])
    click.echo(f"Wrote {names} in {printable(str(out))}", err=True)
