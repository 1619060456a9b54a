"""Telling Windows-1250 from Windows-1252 by whether the letters could be a language's."""

from __future__ import annotations

import re
from contextlib import suppress

_ALPHABETS = {
    "windows-1250": {
        "Czech and Slovak": "áäčďéěíĺľňóôŕřšťúůýž",
        "Polish": "ąćęłńóśźż",
        "Hungarian": "áéíóöőúüű",
        "Croatian and Slovene": "čćđšž",
        "Romanian": "ăâîşţ",
        "German": "äöüßé",
    },
    "windows-1252": {
        "French": "àâæçéèêëîïôœùûüÿ",
        "Spanish": "áéíñóúü",
        "Portuguese": "áàâãçéêíóôõú",
        "Italian": "àèéìòóù",
        "Catalan": "àçèéíïòóúü",
        "Danish and Norwegian": "æøåé",
        "Swedish and Finnish": "åäöéšž",
        "Estonian": "äöõüšž",
        "Icelandic": "áðéíóúýþæö",
        "German": "äöüßé",
    },
}
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SYMBOL_IN_WORD = re.compile(r"[A-Za-z][£¥³¹¼¾¿][A-Za-z]")
_TYPOGRAPHY = re.compile("[\u00a0\u00ab\u00bb\u2013\u2014\u201c-\u201e\u2026]")
_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f]{5}")


def likely_readings(data: bytes) -> dict[str, str]:
    """The text in each code page that the bytes do not speak against."""
    readings = {}
    for name in _ALPHABETS:
        with suppress(UnicodeDecodeError):
            readings[name] = data.decode(name)
    readings = {name: text for name, text in readings.items() if not _is_other_script(text)}
    if len(set(readings.values())) < 2:
        return readings
    fits = {name: _fit(name, text) for name, text in readings.items()}
    return {name: text for name, text in readings.items() if fits[name] == max(fits.values())}


def _is_other_script(text: str) -> bool:
    """Cyrillic or Chinese read as Latin shows as long runs of accents and signs."""
    return bool(_OTHER_SCRIPT.search(_TYPOGRAPHY.sub("", text)))


def _fit(code_page: str, text: str) -> int:
    """2 if one language has all the letters, 1 if each word is in some language, else 0."""
    alphabets = [set(letters) for letters in _ALPHABETS[code_page].values()]
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    accents = [
        {c for c in word.lower() if c.isalpha() and not c.isascii()} - set("µºª") for word in words
    ]
    if any(map(_SYMBOL_IN_WORD.search, words)):
        return 0
    if not all(any(letters <= alphabet for alphabet in alphabets) for letters in accents):
        return 0
    used = set().union(*accents)
    return 2 if any(used <= alphabet for alphabet in alphabets) else 1
