"""`warehouse-fleet generate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

EXAMPLES = """\b
Examples:
  warehouse-fleet generate --rows 20 --cols 30 --pillars 12 --pickers 4 --sides s
  warehouse-fleet generate --rows 60 --cols 80 --zones 12 --chargers 20 --out zoned.csv
  warehouse-fleet generate --rows 150 --cols 200 --pillars 100 --chargers 120 --out large.txt
"""


@click.command(epilog=EXAMPLES)
@click.option("--rows", type=int, required=True, metavar="R", help="Height in cells.")
@click.option("--cols", type=int, required=True, metavar="C", help="Width in cells.")
@click.option("--pillars", default=0, metavar="N", help="Single wall cells, spread at random.")
@click.option("--pickers", type=int, metavar="N", help="[default: one per 10 cells of wall]")
@click.option("--sides", default="nesw", metavar="NESW", help="The walls that have pickers.")
@click.option("--chargers", default=0, metavar="N", help="Along the walls, between the pickers.")
@click.option("--zones", default=1, metavar="N", help="Storage blocks between two-lane highways.")
@click.option("--seed", default=0, metavar="K", help="One seed always gives one floor.")
@click.option("--out", type=Path, metavar="FILE", help="Floor text, or a CSV grid if named .csv.")
def command(out: Path | None, **options: Any) -> None:
    """Make a floor, and print it unless --out is given."""
    from warehouse_fleet.errors import InputError
    from warehouse_fleet.files import replacing
    from warehouse_fleet.floor.generate import generate_floor
    from warehouse_fleet.floor.nav2 import is_nav2_map

    if out is not None and is_nav2_map(out):
        raise InputError(f"{out}: a floor is written as text or CSV; name it .txt or .csv")
    floor = generate_floor(**options)
    if out is None:
        click.echo("\n".join(floor.rows))
        return
    separator = "," if out.suffix.lower() == ".csv" else ""
    with replacing(out) as stream:
        stream.write("".join(separator.join(row) + "\n" for row in floor.rows).encode())
    click.echo(f"Wrote {click.format_filename(out)}: {floor.summary}", err=True)
