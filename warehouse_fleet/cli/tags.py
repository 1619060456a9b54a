"""`warehouse-fleet tags`."""

from __future__ import annotations

import functools
import sys
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse_fleet.cli.fleet import CELL, say
from warehouse_fleet.cli.scenario import Scenario, scenario_options

if TYPE_CHECKING:
    from warehouse_fleet.site import Site

EXAMPLES = """\b
Examples:
  warehouse-fleet tags --config site.yaml --out tags.pdf
  warehouse-fleet tags --floor hall.txt --only floor --size 50 --paper 100x100 --out floor.pdf
  warehouse-fleet tags --config site.yaml --cell 3,4 --shelf 007 --out worn.pdf
"""


@click.command(epilog=EXAMPLES)
@functools.partial(
    scenario_options, names=("rows", "cols", "floor", "config", "cell_size", "items", "stock")
)
@click.option("--out", type=Path, required=True, metavar="FILE.pdf", help="The PDF to write.")
@click.option("--size", default=40.0, metavar="MM", help="The side of a code.  [default: 40]")
@click.option(
    "--paper",
    default="a4",
    metavar="NAME",
    help="a4 (default), a3, letter, or a label's WxH in mm.",
)
@click.option("--only", type=click.Choice(["floor", "shelves"]), help="One kind of tag.")
@click.option("--cell", "cells", type=CELL, multiple=True, metavar="X,Y", help="Just this cell.")
@click.option("--shelf", "shelves", multiple=True, metavar="ID", help="Just this shelf.")
def command(
    scenario: Scenario,
    out: Path,
    size: float,
    paper: str,
    only: str | None,
    cells: tuple[tuple[int, int], ...],
    shelves: tuple[str, ...],
) -> None:
    """Print QR tags at true size: one for each drivable cell, then one for each shelf.

    The shelves are those of the stock file, and S1, S2 and so on up to --items.
    """
    from warehouse_fleet.errors import InputError
    from warehouse_fleet.files import replacing
    from warehouse_fleet.floor.survey import cell_at
    from warehouse_fleet.site.tags import Sheet, floor_tag, shelf_tag, tags_pdf

    sheet = Sheet.of(paper, size)
    site = scenario.site(robots=1)
    floor, everything = site.floor, not (cells or shelves)
    tags = []
    if only != "shelves":
        chosen = [cell_at("--cell", floor, x, y) for x, y in cells]
        drivable = floor.drivable.nonzero()[0].tolist()
        tags += [floor_tag(floor, cell) for cell in (drivable if everything else chosen)]
    floor_tags = len(tags)
    if only != "floor":
        tags += map(shelf_tag, _shelves(site) if everything else shelves)
    if not tags:
        raise InputError("these options leave no tag to print")
    with replacing(out) as stream:
        if sys.stderr.isatty():
            with click.progressbar(tags, file=sys.stderr) as counted:
                stream.write(tags_pdf(counted, sheet))
        else:
            stream.write(tags_pdf(tags, sheet))
    say(
        f"Wrote {out}. Floor tags: {floor_tags:,}, shelf tags: {len(tags) - floor_tags:,}, "
        f"pages: {-(-len(tags) // len(sheet.centres)):,}. Print at 100%.",
        err=True,
    )


def _shelves(site: Site) -> list[str]:
    from warehouse_fleet.errors import InputError
    from warehouse_fleet.floor.grid import SHELF
    from warehouse_fleet.inventory.loading import read_stock
    from warehouse_fleet.storage import start_layout

    if site.workload.name == "errands":
        return []
    rows = read_stock(site.stock, site.floor) if site.stock else []
    listed = dict.fromkeys(row.shelf for row in rows)
    total = site.workload.items
    if total is None and not listed:
        total = len(start_layout(site.floor, site.storage, site.seed, None))
    total = max(total or 0, len(listed), len(site.floor.cells(SHELF)))
    if total > site.floor.size:
        raise InputError(f"{total:,} shelves are more than the floor has cells")
    numbered = (name for number in count(1) if (name := f"S{number}") not in listed)
    return [*listed, *islice(numbered, total - len(listed))]
