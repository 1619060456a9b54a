"""Writing a site as one config file."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import yaml

from warehouse_fleet.floor.grid import Floor
from warehouse_fleet.site.config import CONFIG_VERSION
from warehouse_fleet.site.kinds import defaults_of_fields, kinds_of_fields
from warehouse_fleet.site.settings import Site


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        # Quotes keep text such as `null` or `007` from being read as anything else.
        style = "|" if "\n" in text else None if text.isidentifier() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def dump_site(site: Site) -> str:
    """YAML that loads back equal. It holds the floor and its codes, and no default values."""
    document = {"version": CONFIG_VERSION, **plain(site, site.floor)}
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=200)


def plain(value: Any, floor: Floor | None = None) -> Any:
    """Settings as the lists and mappings of a config file."""
    if isinstance(value, Floor):
        codes = {code: list(value.xy(cell)) for cell, code in value.surveyed_codes.items()}
        return {"text": "\n".join(value.rows) + "\n"} | ({"codes": codes} if codes else {})
    if dataclasses.is_dataclass(value):
        settings: Any = type(value)
        defaults = defaults_of_fields(settings)
        entries = {}
        for key, kind in kinds_of_fields(settings).items():
            inner = getattr(value, key)
            if key not in defaults or inner != defaults[key]:
                entries[key] = plain(
                    floor.xy(inner) if floor and kind.rule.is_cell else inner, floor
                )
        return entries
    if isinstance(value, Mapping):
        return {key: plain(inner, floor) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [plain(inner, floor) for inner in value]
    return value
