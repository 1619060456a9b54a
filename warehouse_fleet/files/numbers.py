"""Numbers as people type them: decimal commas, grouped thousands, typographic minus signs."""

from __future__ import annotations

import math
import re
from decimal import Decimal

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.output import quote

_LONGEST = 40
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[ ,.'_])\d{3}((?P=mark)\d{3})*)"
    r"((?!(?P=mark))[.,](?P<fraction>\d*))?",
    re.ASCII,
)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")


def parse_number(text: str) -> float:
    """A finite number. `1.250` has a decimal point; `1,250` is refused, as it has two readings."""
    value = float(_parse(text, doubtful_marks=","))
    if math.isinf(value):
        raise InputError(f"{quote(text)} is too large")
    return value


def parse_integer(text: str) -> int:
    """A whole number, also as `12.0` or `1 200`. `1.200` and `1,200` have two readings."""
    value = _parse(text, doubtful_marks=".,")
    if value != value.to_integral_value():
        raise InputError(f"{quote(text)} is not a whole number")
    return int(value)


def _parse(text: str, doubtful_marks: str) -> Decimal:
    typed = text.strip().translate(_TYPOGRAPHY)
    if len(typed) > _LONGEST:
        raise InputError(f"{quote(text)} is too long for a number")
    if one_group := _ONE_GROUP.fullmatch(typed):
        mark = one_group["mark"]
        if mark not in doubtful_marks:
            return Decimal(typed)
        small = Decimal(typed.replace(mark, ".")).normalize()
        raise InputError(
            f"{quote(text)} could be {typed.replace(mark, '')} or {small:f}; write one of those"
        )
    if _PLAIN.fullmatch(typed):
        return Decimal(typed.replace(",", "."))
    if grouped := _GROUPED.fullmatch(typed):
        whole = grouped["whole"].replace(grouped["mark"], "")
        return Decimal(f"{whole}.{grouped['fraction'] or 0}")
    raise InputError(f"{quote(text)} is not a number")
