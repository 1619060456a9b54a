"""Building a site from a config file, from flags, or from both."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import Node, quote, read_yaml
from warehouse_fleet.files.names import fold
from warehouse_fleet.floor.grid import CHARGER, ERRAND, PICKER, SHELF, Floor
from warehouse_fleet.floor.reach import check_joined, check_warehouse, without_pockets
from warehouse_fleet.site.drivers import check_drivers
from warehouse_fleet.site.fleet import DEFAULT_ROBOTS, read_robots
from warehouse_fleet.site.floor_section import FloorSettings, SiteFloor, read_floor_section
from warehouse_fleet.site.kinds import kinds_of_fields
from warehouse_fleet.site.settings import MotionSettings, Site, WorkloadSettings
from warehouse_fleet.site.values import ValueReader, setting_names

CONFIG_VERSION = 1

FLAGS = {
    "seed": "seed",
    "items": "workload.items",
    "workload": "workload.name",
    "ticks": "workload.ticks",
    "skew": "workload.skew",
    "storage": "storage.policy",
    "motion": "motion.model",
    "cell_size": "motion.cell_size",
    "stock": "stock",
    "orders": "orders",
    "state": "state",
}
"""The setting that each flag overrides."""

_log = logging.getLogger(__name__)


def shipped_file(name: str) -> Path:
    """A file of the `config` folder: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "config" / name
    return installed if installed.exists() else package.parent / "config" / name


def load_site(path: str | Path, **overrides: Any) -> Site:
    return build_site(config=path, **overrides)


def build_site(
    *,
    config: str | Path | None = None,
    floor: str | Path | Floor | None = None,
    rows: int | None = None,
    cols: int | None = None,
    robots: int | None = None,
    **flags: Any,
) -> Site:
    """The site of the SCENARIO options. `flags` are those of `FLAGS`; None means not given."""
    sources = sum((config is not None, floor is not None, (rows, cols) != (None, None)))
    if sources > 1:
        raise InputError("give only one of --rows with --cols, --floor and --config")
    if unknown := flags.keys() - FLAGS.keys():
        raise TypeError(f"build_site() has no argument {min(unknown)!r}")
    if not sources:
        config = shipped_file("default.yaml")

    names = [*setting_names(Site), *setting_names(FloorSettings, "floor.")]
    reader = ValueReader(Path(config).parent if config else Path(), names)
    if config is None:
        entries = {"floor": _floor_of_flags(floor, rows, cols)}
    else:
        entries = _read_entries(reader, read_yaml(config))
    floor_node = entries.pop("floor")
    robots_node = entries.pop("robots", Node(str(DEFAULT_ROBOTS), floor_node.where))
    kinds = kinds_of_fields(Site)
    values = {key: reader.value(kinds[key], node, key) for key, node in entries.items()}
    _override(values, flags)

    if isinstance(floor, Floor):
        drawn = SiteFloor(floor, "the floor")
    else:
        cell_size = values.get("motion", MotionSettings()).cell_size
        drawn = read_floor_section(reader, floor_node, cell_size)
    reader.floor = _usable(drawn, values.get("workload", WorkloadSettings()), cols)
    count = None if robots is None else Node(str(robots), "--robots")
    fleet = read_robots(reader, reader.floor, robots_node, count, values.get("seed", 0))
    site = Site(reader.floor, fleet, **values)
    if drawn.origin is not None:
        given = entries["origin"].settings("origin") if "origin" in entries else {}
        pose = zip(("x", "y", "rotation"), drawn.origin, strict=True)
        from_map: dict[str, Any] = {key: value for key, value in pose if key not in given}
        site = replace(site, origin=replace(site.origin, **from_map))
    _check_together(site, entries, robots_node)
    return site


def _floor_of_flags(floor: object, rows: int | None, cols: int | None) -> Node:
    if floor is not None:
        return Node({"file": Node(str(floor), "--floor", quoted=True)}, "--floor")
    if rows is None or cols is None:
        raise InputError("--rows and --cols go together")
    sides = {"rows": Node(str(rows), "--rows"), "cols": Node(str(cols), "--cols")}
    return Node(sides, f"--rows {rows} --cols {cols}")


def _read_entries(reader: ValueReader, root: Node) -> dict[str, Node]:
    if not isinstance(root.value, dict):
        raise root.error("not a site config, which has 'key: value' lines such as 'floor: FILE'")
    typed = root.settings("a site config")
    if "image" in typed and "resolution" in typed:
        raise root.error("this is a nav2 map, not a site config; name it under 'floor:' in one")
    # The version comes first: a newer format's keys would be reported as misspellings.
    if "version" in typed and (version := typed["version"][1]).integer("version") != CONFIG_VERSION:
        raise version.error(
            f"config version {quote(version.text('version'))} is unknown; "
            f"this release reads version {CONFIG_VERSION}"
        )
    entries = reader.keys(root, "", ["version", *kinds_of_fields(Site)])
    entries.pop("version", None)
    if "floor" not in entries:
        raise root.error("a site config needs 'floor'")
    return entries


def _override(values: dict[str, Any], flags: Mapping[str, Any]) -> None:
    reader = ValueReader(Path(), ())
    kinds = kinds_of_fields(Site)
    for flag, given in flags.items():
        if given is None:
            continue
        node = Node(str(given), f"--{flag.replace('_', '-')}", quoted=True)
        section, _, key = FLAGS[flag].rpartition(".")
        if section:
            settings = kinds[section].base
            value = reader.value(kinds_of_fields(settings)[key], node, FLAGS[flag])
            values[section] = replace(values.get(section) or settings(), **{key: value})
        else:
            values[key] = reader.value(kinds[key], node, key)


def _usable(drawn: SiteFloor, workload: WorkloadSettings, cols: int | None) -> Floor:
    if workload.name != "errands":
        if cols is not None and not drawn.floor.pickers:
            raise InputError(f"--cols {cols} gives no picker: there is one per 7 columns")
        check_warehouse(drawn.where, drawn.floor)
        return drawn.floor
    floor = without_pockets(drawn.floor, keep=PICKER + CHARGER + SHELF + ERRAND)
    check_joined(drawn.where, floor)
    if lost := (drawn.floor.drivable & ~floor.drivable).nonzero()[0].tolist():
        text = "%s: cells that cannot be reached count as walls: %d, the first at %s"
        _log.warning(text, drawn.where, len(lost), floor.label(lost[0]))
    return floor


def _check_together(site: Site, entries: Mapping[str, Node], robots: Node) -> None:
    battery, link = site.battery, site.link
    if not battery.reserve <= battery.charge_below < battery.charge_to:
        raise entries["battery"].error(
            "battery needs reserve <= charge_below < charge_to, "
            f"not {battery.reserve}, {battery.charge_below}, {battery.charge_to}"
        )
    if link.silence_seconds <= link.heartbeat_seconds:
        raise entries["link"].error("link.silence_seconds must exceed link.heartbeat_seconds")
    try:
        check_drivers(site)
    except InputError as error:
        raise _subject(str(error), entries, robots).error(str(error)) from None


def _subject(message: str, entries: Mapping[str, Node], robots: Node) -> Node:
    """The node of the setting or the robot that a message is about."""
    section, *keys = message.split()[0].rstrip(":").split(".")
    if section in entries:
        node = entries[section]
        for key in keys:
            node = node.settings(section).get(fold(key), (key, node))[1]
        return node
    words = f" {message.replace(',', ' ').replace(':', ' ')} "
    for item in reversed(robots.value if isinstance(robots.value, list) else []):
        name = (
            item
            if isinstance(item.value, str)
            else item.settings("robots").get("id", ("", item))[1]
        )
        if f" {name.value} " in words:
            return item
    return robots
