"""Matching the names that people type to the names that a format knows."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable


def fold(name: str) -> str:
    """A name without what people vary: letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that was probably meant."""
    by_folded = {fold(candidate): candidate for candidate in known}
    typed = fold(name)[:100]
    matches = difflib.get_close_matches(typed, by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None
