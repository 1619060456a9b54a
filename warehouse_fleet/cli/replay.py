"""`warehouse-fleet replay`."""

from __future__ import annotations

from pathlib import Path

import click

EXAMPLES = """\b
Examples:
  warehouse-fleet simulate --rows 20 --cols 20 --trace run.jsonl
  warehouse-fleet replay run.jsonl --out run.html
"""


@click.command(epilog=EXAMPLES)
@click.argument("trace", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE.html",
    help="The page to write.",
)
@click.option("--title", help="The page's heading.  [default: the trace's file name]")
def command(trace: Path, out: Path, title: str | None) -> None:
    """Turn a trace into a web page that plays it and needs no other file."""
    from warehouse_fleet.files import printable
    from warehouse_fleet.view.replay import write_replay

    write_replay(trace, out, title)
    click.echo(f"Wrote {printable(str(out))}", err=True)
