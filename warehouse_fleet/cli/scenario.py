"""The SCENARIO options, which name a site and override its settings."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from warehouse_fleet.site import Site

# Values are checked by `build_site`, which is not imported here so that --help stays quick.
_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "rows": (int, "R", "Height of an empty floor with pickers on its first and last row."),
    "cols": (int, "C", "Its width, 7 or more."),
    "floor": (Path, "FILE", "Floor text, a MovingAI map, a CSV grid or a nav2 map."),
    "config": (Path, "FILE", "A site config. With no floor named, the default site: 15x15."),
    "cell_size": (float, "METRES", "The side of a cell.  [default: 1]"),
    "robots": (int, "N", "How many robots.  [default: 8]"),
    "items": (int, "K", "How many shelves.  [default: as many as fit]"),
    "seed": (int, "K", "The seed of every random choice.  [default: 0]"),
    "storage": (str, "POLICY", "conventional, aisles, anarchy, adaptive (default) or zoned."),
    "workload": (str, "NAME", "fill-empty (default), orders, errands, goods or none."),
    "ticks": (int, "T", "How long orders and errands last.  [default: 1000]"),
    "skew": (float, "S", "The Zipf exponent of demand under orders.  [default: 1]"),
    "stock": (Path, "FILE", "The goods on each shelf at the start, as CSV or YAML."),
    "orders": (Path, "FILE", "Orders to submit at the start, as CSV or YAML."),
}


@dataclass(frozen=True)
class Scenario:
    flags: dict[str, Any]
    """The options that were given."""

    def site(self, **overrides: Any) -> Site:
        """`overrides` are a command's own flags, such as `motion`; None means not given."""
        from warehouse_fleet.site import build_site

        return build_site(**self.flags, **overrides)


def scenario_options(
    command: Callable[..., Any], names: Sequence[str] = tuple(_OPTIONS)
) -> Callable[..., Any]:
    """Adds the options to a command, which receives them as `scenario`."""

    @functools.wraps(command)
    def with_scenario(*arguments: Any, **options: Any) -> Any:
        flags = {name: value for name in names if (value := options.pop(name)) is not None}
        return command(*arguments, scenario=Scenario(flags), **options)

    decorated: Callable[..., Any] = with_scenario
    for name in reversed(names):
        kind, metavar, text = _OPTIONS[name]
        flag = f"--{name.replace('_', '-')}"
        decorated = click.option(flag, type=kind, metavar=metavar, help=text)(decorated)
    return decorated
