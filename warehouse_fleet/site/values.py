"""From YAML nodes to settings, led by the settings' annotations."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from warehouse_fleet.files import Node, quote
from warehouse_fleet.files.names import closest, fold
from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.floor.survey import cell_at
from warehouse_fleet.site.kinds import Kind, Rule, defaults_of_fields, kind_of, kinds_of_fields

_JSON_SCALAR = re.compile(r"true|false|-?(0|[1-9]\d{0,17})(\.\d{1,30}([eE][+-]\d\d)?)?", re.ASCII)


def setting_names(settings: Any, prefix: str = "") -> Iterator[str]:
    """The dotted names of a dataclass's fields and of those in its sections."""
    for key, kind in kinds_of_fields(settings).items():
        yield prefix + key
        if dataclasses.is_dataclass(kind.base) and kind.base is not Floor:
            yield from setting_names(kind.base, f"{prefix}{key}.")


def read_position(node: Node, name: str) -> tuple[int, int]:
    numbers = node.value
    if isinstance(numbers, list) and len(numbers) == 1:  # As in `[3; 4]`.
        numbers = numbers[0].value
    if isinstance(numbers, str):
        numbers = [Node(part, node.where) for part in re.findall(r"[^\s,;()\[\]]+", numbers)]
    if not isinstance(numbers, list) or len(numbers) != 2:
        raise node.error(f"{name} takes a cell as [x, y]")
    return numbers[0].integer(name), numbers[1].integer(name)


@dataclasses.dataclass
class ValueReader:
    folder: Path
    """What file names are relative to."""
    all_names: Collection[str]
    """Where to look for a key that stands in the wrong section."""
    floor: Floor | None = None
    """Needed once cells are read."""

    def keys(self, node: Node, name: str, known: Collection[str]) -> dict[str, Node]:
        """A section's entries under their proper keys."""
        proper = {fold(key): key for key in known}
        entries = {}
        for folded, (typed, value) in node.settings(name or "a site config").items():
            if folded not in proper:
                place = f" in {name}" if name else ""
                raise value.error(f"unknown key {quote(typed)}{place}; {self._hint(typed, known)}")
            entries[proper[folded]] = value
        return entries

    def _hint(self, typed: str, known: Collection[str]) -> str:
        for name in self.all_names:
            section, _, key = name.rpartition(".")
            if fold(typed) in (fold(key), fold(name)):
                place = f"under '{section}:'" if section else "at the top level"
                return f"'{key}' belongs {place}"
        meant = closest(typed, known) or closest(typed, self.all_names, cutoff=0.75)
        return f"did you mean '{meant}'?" if meant else f"the keys are {', '.join(known)}"

    def section(self, settings: Any, node: Node, name: str) -> Any:
        kinds, defaults = kinds_of_fields(settings), defaults_of_fields(settings)
        values = {
            key: self.value(kinds[key], entry, f"{name}.{key}")
            for key, entry in self.keys(node, name, kinds).items()
        }
        for key in kinds:
            if key not in values and key not in defaults:
                raise node.error(f"{name} needs '{key}'")
        return settings(**values)

    def value(self, kind: Kind, node: Node, name: str) -> Any:
        if kind.optional and node.is_null:
            return None
        if kind.rule.is_cell:
            assert self.floor is not None
            return cell_at(f"{node.where}: {name}", self.floor, *read_position(node, name))
        if dataclasses.is_dataclass(kind.base):
            return self.section(kind.base, node, name)
        if kind.base is tuple and kind.arguments == (int, int):
            return read_position(node, name)
        if kind.base is tuple:
            inner = kind_of(kind.arguments[0])
            return tuple(self.value(inner, item, name) for item in node.items(name))
        if kind.base is Mapping:
            inner, entries = kind_of(kind.arguments[1]), node.entries(name).items()
            return {key: self.value(inner, entry, f"{name}.{key}") for key, entry in entries}
        if kind.base is Any:
            return _free_value(node, name)
        if kind.base is bool:
            return node.boolean(name)
        if kind.base in (int, float):
            number = node.integer(name) if kind.base is int else node.number(name)
            return _within(kind.rule, number, node, name)
        if kind.rule.is_file:
            return "" if node.is_null or node.value == "" else self._file(node.text(name))
        return _chosen(kind.rule, node, name) if kind.rule.choices else node.text(name)

    def _file(self, typed: str) -> str:
        path = self.folder / os.path.expanduser(typed)
        if not os.path.exists(path):  # The config may have been written on Windows.
            path = self.folder / os.path.expanduser(typed.replace("\\", "/"))
        return os.path.abspath(path)


def _within(rule: Rule, number: float, node: Node, name: str) -> float:
    if rule.above is not None and number <= rule.above:
        bound = f"above {rule.above}"
    elif rule.minimum is not None and number < rule.minimum:
        bound = f"at least {rule.minimum}"
    elif number > (math.inf if rule.maximum is None else rule.maximum):
        bound = f"at most {rule.maximum}"
    else:
        return number
    raise node.error(f"{name} must be {bound}, not {node.text(name)}")


def _chosen(rule: Rule, node: Node, name: str) -> str:
    typed = node.text(name)
    for choice in rule.choices:
        if fold(choice) == fold(typed):
            return choice
    meant = closest(typed, rule.choices)
    hint = f"; did you mean '{meant}'?" if meant else ""
    raise node.error(f"{name}: {quote(typed)} is not one of {', '.join(rule.choices)}{hint}")


def _free_value(node: Node, name: str) -> Any:
    """A value of no fixed type. Only JSON's own spellings of numbers and truth are not text."""
    if isinstance(node.value, list):
        return [_free_value(item, name) for item in node.value]
    if isinstance(node.value, dict):
        return {key: _free_value(entry, f"{name}.{key}") for key, entry in node.value.items()}
    text = node.text(name)
    return json.loads(text) if not node.quoted and _JSON_SCALAR.fullmatch(text) else text
