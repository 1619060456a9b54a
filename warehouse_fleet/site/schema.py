"""The config's JSON Schema, derived from the settings.

To publish it anew: `python -m warehouse_fleet.site.schema > config/site.schema.json`.
"""

from __future__ import annotations

import ast
import dataclasses
import inspect
import json
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from warehouse_fleet.site.config import CONFIG_VERSION
from warehouse_fleet.site.dump import plain
from warehouse_fleet.site.fleet import DEFAULT_ROBOTS, MAX_ID_LENGTH, MAX_ROBOTS
from warehouse_fleet.site.floor_section import FloorSettings
from warehouse_fleet.site.kinds import Kind, defaults_of_fields, kind_of, kinds_of_fields
from warehouse_fleet.site.settings import RobotSettings, Site

_Schema = dict[str, Any]

_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}
_POSITION = {
    "type": "array",
    "items": {"type": "integer", "minimum": 0},
    "minItems": 2,
    "maxItems": 2,
}


def site_schema() -> _Schema:
    floor = _section(FloorSettings)
    floor["oneOf"] = [{"required": keys} for keys in (["file"], ["text"], ["rows", "cols"])]
    robot = _section(RobotSettings)
    robot_id = {"type": "string", "pattern": "^[^/+#]+$", "maxLength": MAX_ID_LENGTH}
    robot["properties"]["id"] |= robot_id
    robots = {
        "description": "How many simulated robots there are, or a list of robots.",
        "default": DEFAULT_ROBOTS,
        "anyOf": [
            {"type": "integer", "minimum": 1, "maximum": MAX_ROBOTS},
            {
                "type": "array",
                "items": {"anyOf": [robot_id, robot]},
                "minItems": 1,
                "maxItems": MAX_ROBOTS,
            },
        ],
    }
    own = {
        "version": {"description": "The version of this format.", "const": CONFIG_VERSION},
        "floor": {"anyOf": [{"type": "string"}, floor]},
        "robots": robots,
    }
    site = _section(Site, skip=tuple(own))
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "warehouse_fleet site config",
        "description": "Lengths are metres, angles radians, times warehouse seconds.",
        "type": "object",
        "required": ["floor"],
        "additionalProperties": False,
        "properties": own | site["properties"],
    }


def _section(settings: Any, skip: tuple[str, ...] = ()) -> _Schema:
    defaults, descriptions = defaults_of_fields(settings), _docstrings(settings)
    properties = {}
    for key, kind in kinds_of_fields(settings).items():
        if key in skip:
            continue
        schema = properties[key] = _value(kind)
        if key in descriptions:
            schema["description"] = descriptions[key]
        if not kind.rule.is_cell and (default := plain(defaults.get(key))) not in (
            None,
            "",
            [],
            {},
        ):
            schema["default"] = default
    section: _Schema = {"description": descriptions[""]} if "" in descriptions else {}
    section |= {"type": "object", "additionalProperties": False}
    if required := [key for key in properties if key not in defaults]:
        section["required"] = required
    return section | {"properties": properties}


def _value(kind: Kind) -> _Schema:
    schema: _Schema
    if kind.rule.is_cell or (kind.base is tuple and kind.arguments == (int, int)):
        schema = dict(_POSITION)
    elif dataclasses.is_dataclass(kind.base):
        schema = _section(kind.base)
    elif kind.base is tuple:
        schema = {"type": "array", "items": _value(kind_of(kind.arguments[0]))}
    elif kind.base is Mapping:
        schema = {"type": "object", "additionalProperties": _value(kind_of(kind.arguments[1]))}
    elif kind.base is Any:
        return {"not": {"type": "null"}}
    else:
        rule = kind.rule
        bounds = {
            "enum": list(rule.choices) or None,
            "minimum": rule.minimum,
            "exclusiveMinimum": rule.above,
            "maximum": rule.maximum,
        }
        schema = {"type": _TYPES[kind.base]} | {k: v for k, v in bounds.items() if v is not None}
    if kind.optional:
        schema["type"] = [schema["type"], "null"]
    return schema


def _docstrings(settings: Any) -> dict[str, str]:
    """The text under each field, and under "" the class's own. Python keeps only the latter."""
    (definition,) = ast.parse(inspect.getsource(settings)).body
    assert isinstance(definition, ast.ClassDef)
    texts = {"": ast.get_docstring(definition)}
    for statement, following in pairwise(definition.body):
        if isinstance(statement, ast.AnnAssign) and isinstance(following, ast.Expr):
            texts[ast.unparse(statement.target)] = ast.literal_eval(following.value)
    return {key: " ".join(text.split()) for key, text in texts.items() if text}


if __name__ == "__main__":
    print(json.dumps(site_schema(), indent=2))
