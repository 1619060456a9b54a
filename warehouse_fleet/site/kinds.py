"""The kinds of value that a setting can have.

The config reader, the config writer and the JSON Schema all follow the settings' annotations, so
a new field needs only one of these types, a default and a docstring.
"""

from __future__ import annotations

import dataclasses
import functools
import types
import typing
from typing import Annotated, Any, NamedTuple


@dataclasses.dataclass(frozen=True)
class Rule:
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    is_file: bool = False
    """Text that names a file, relative to the config."""
    is_cell: bool = False
    """An integer that is written as `[x, y]`."""


Positive = Annotated[float, Rule(above=0)]
NotNegative = Annotated[float, Rule(minimum=0)]
Share = Annotated[float, Rule(minimum=0, maximum=1)]
Count = Annotated[int, Rule(minimum=0)]
PositiveCount = Annotated[int, Rule(minimum=1)]
File = Annotated[str, Rule(is_file=True)]
Cell = Annotated[int, Rule(is_cell=True)]
Position = tuple[int, int]


class Kind(NamedTuple):
    """An annotation taken apart."""

    base: Any
    arguments: tuple[Any, ...]
    rule: Rule
    optional: bool


@functools.cache
def kind_of(annotation: Any) -> Kind:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        (inner,) = (argument for argument in arguments if argument is not type(None))
        return kind_of(inner)._replace(optional=True)
    if origin is Annotated:
        return kind_of(arguments[0])._replace(rule=arguments[1])
    return Kind(origin or annotation, arguments, Rule(), optional=False)


@functools.cache
def kinds_of_fields(settings: Any) -> dict[str, Kind]:
    hints = typing.get_type_hints(settings, include_extras=True)
    return {field.name: kind_of(hints[field.name]) for field in dataclasses.fields(settings)}


@functools.cache
def defaults_of_fields(settings: Any) -> dict[str, Any]:
    """Fields without a default are left out."""
    defaults = {}
    for field in dataclasses.fields(settings):
        if field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
        elif field.default is not dataclasses.MISSING:
            defaults[field.name] = field.default
    return defaults
