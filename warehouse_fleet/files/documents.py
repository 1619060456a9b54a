"""YAML as a tree that remembers its lines and leaves every scalar as it was typed.

What a scalar means is for its reader to say, so the id `007` or `NO` is never turned into a number
or a truth value.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.names import fold
from warehouse_fleet.files.numbers import parse_integer, parse_number
from warehouse_fleet.files.output import quote
from warehouse_fleet.files.text import parse_file

MAX_DEPTH = 32
MAX_ALIASES = 50_000
MAX_VALUES = 2_000_000
"""Counted with every alias expanded."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null")
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_TITLE = re.compile(r"\s*?^(\w(?:[^:\n]|:\S)*)\n(?=(?:\s|#.*\n)*^[\w -]+:\s)", re.M)
"""A first line of plain words above the keys, which YAML itself would refuse."""
_Value = TypeVar("_Value")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Node:
    """A scalar's text, a list or a mapping, with the place that errors about it name."""

    value: str | list[Node] | dict[str, Node]
    where: str
    """`file:line`; in a mapping, the line of the key."""
    quoted: bool = False
    size: int = field(default=1, compare=False)
    depth: int = field(default=0, compare=False)

    @property
    def is_null(self) -> bool:
        return isinstance(self.value, str) and not self.quoted and self.value.lower() in _NULLS

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def text(self, name: str) -> str:
        """`name` is what errors call this value, here and below."""
        if not isinstance(self.value, str):
            raise self.error(f"{name} takes one value, not {self._shape}")
        if not self.value and not self.quoted:
            raise self.error(f"{name} has no value")
        return self.value

    def integer(self, name: str) -> int:
        return self._parse(name, parse_integer)

    def number(self, name: str) -> float:
        return self._parse(name, parse_number)

    def boolean(self, name: str) -> bool:
        text = self.text(name)
        if text.lower() not in _TRUTH:
            raise self.error(f"{name}: {quote(text)} is neither true nor false")
        return _TRUTH[text.lower()]

    def items(self, name: str) -> list[Node]:
        if self.is_null:
            return []
        if not isinstance(self.value, list):
            raise self.error(f"{name} takes a list, not {self._shape}")
        return self.value

    def entries(self, name: str) -> dict[str, Node]:
        if self.is_null:
            return {}
        if not isinstance(self.value, dict):
            raise self.error(f"{name} takes 'key: value' lines, not {self._shape}")
        return self.value

    def settings(self, name: str) -> dict[str, tuple[str, Node]]:
        """The entries as `(key as typed, value)`, by folded key."""
        folded: dict[str, tuple[str, Node]] = {}
        for key, node in self.entries(name).items():
            if folded.setdefault(fold(key), (key, node))[0] != key:
                raise node.error(f"{quote(key)} is given twice")
        return folded

    def _parse(self, name: str, parse: Callable[[str], _Value]) -> _Value:
        text = self.text(name)
        try:
            return parse(text)
        except InputError as error:
            raise self.error(f"{name}: {error}") from None

    @property
    def _shape(self) -> str:
        if isinstance(self.value, str):
            return quote(self.value)
        return "a list" if isinstance(self.value, list) else "a mapping"


def is_yaml(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".yaml", ".yml")


def read_yaml(path: str | Path) -> Node:
    return parse_file(path, lambda text: parse_yaml(str(path), text))


def parse_yaml(path: str, text: str) -> Node:
    if title := _TITLE.match(text[:4096]):
        _log.warning("%s: %s has no colon, so it is taken for a title", path, quote(title[1]))
        text = text[: title.start(1)] + text[title.end(1) :]
    try:
        return _Composer(path, yaml.parse(text, Loader=_LOADER)).document()
    except yaml.MarkedYAMLError as error:
        raise _explain(path, text, error) from error
    except yaml.reader.ReaderError as error:
        unprintable = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, unprintable.start() if unprintable else 0) + 1
        raise InputError(f"{path}:{line}: YAML allows no control characters") from error


def _explain(path: str, text: str, error: yaml.MarkedYAMLError) -> InputError:
    # An unclosed bracket or quote is only noticed further down.
    opened = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if opened else error.problem_mark
    line = mark.line if mark else 0
    lines = text.split("\n")
    if re.match(r" *\t", lines[min(line, len(lines) - 1)]):
        return InputError(f"{path}:{line + 1}: YAML is indented with plain spaces, not tabs")
    context = f" {error.context}" if opened else ""
    return InputError(f"{path}:{line + 1}: not valid YAML: {error.problem}{context}")


class _Composer:
    """Builds nodes from parser events, so that a limit stops the reading where it is passed."""

    def __init__(self, path: str, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._aliases = 0
        self._values = 0

    def document(self) -> Node:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, self._where(event), 0)
                if root is None:
                    root = node
                elif not node.is_null:
                    raise node.error("a second YAML document begins; the file may hold one")
        return root or Node("", f"{self._path}:1")

    def _where(self, event: Any) -> str:
        return f"{self._path}:{event.start_mark.line + 1}"

    def _node(self, event: Any, where: str, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, where, depth)
        before = self._values
        self._count(1, depth, where)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value, where, bool(event.style))
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(depth + 1) if is_list else self._mapping(depth + 1)
            children = value if isinstance(value, list) else value.values()
            below = 1 + max((child.depth for child in children), default=0)
            node = Node(value, where, size=self._values - before, depth=below)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, event: Any, where: str, depth: int) -> Node:
        if event.anchor not in self._anchors:
            raise InputError(f"{where}: no anchor {quote('&' + event.anchor)} ends before its use")
        node = self._anchors[event.anchor]
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise InputError(f"{where}: more than the limit of {MAX_ALIASES:,} aliases")
        self._count(node.size, depth + node.depth, where)
        return node

    def _count(self, values: int, depth: int, where: str) -> None:
        self._values += values
        if depth > MAX_DEPTH:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels")
        if self._values > MAX_VALUES:
            raise InputError(
                f"{where}: more than the limit of {MAX_VALUES:,} values, with aliases expanded"
            )

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _list(self, depth: int) -> list[Node]:
        return [self._node(event, self._where(event), depth) for event in self._until_end()]

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self._until_end():
            where = self._where(event)
            key = self._node(event, where, depth)
            name = key.text("a key")
            node = self._node(next(self._events), where, depth)
            if name == "<<" and not key.quoted:
                for source in node.value if isinstance(node.value, list) else [node]:
                    merged = source.entries("'<<'") | merged
            elif name in own:
                raise InputError(f"{where}: {quote(name)} is given twice")
            else:
                own[name] = node
        return merged | own
