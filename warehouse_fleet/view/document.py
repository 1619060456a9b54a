"""Joins the files of page/ into one HTML document that loads nothing else."""

from __future__ import annotations

import base64
import hashlib
import json
from pathlib import Path
from string import Template
from typing import Any

from warehouse_fleet.view import palette

PAGE = Path(__file__).parent / "page"
SCRIPTS = ("scene", "replay", "live", "camera", "sprites", "stage", "chart", "panels", "main")


def render_page(title: str, run: dict[str, Any] | None = None) -> bytes:
    """A replay of `run`, or without one the live view, which asks its own server for the fleet."""
    colours = {name.lower(): value for name, value in vars(palette).items() if name.isupper()}
    properties = "".join(f"--{n}:{v};" for n, v in colours.items() if isinstance(v, str))
    style = f":root{{{properties}}}\n{_read('style.css')}"
    script = "\n".join(['"use strict";', *(_read(f"{name}.js") for name in SCRIPTS)])
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        f"base-uri 'none'; form-action 'none'; connect-src {'none' if run else 'self'!r}"
    )
    # With no "<" in it, nothing in the data can end its element.
    data = json.dumps({"title": title, "colours": colours, "run": run}, separators=(",", ":"))
    parts = {"policy": policy, "style": style, "script": script}
    return (
        Template(_read("index.html")).substitute(parts, data=data.replace("<", r"\u003c")).encode()
    )


def _read(name: str) -> str:
    return (PAGE / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
