"""From a file's bytes to its text, whichever encoding and line ends it was saved with."""

from __future__ import annotations

import codecs
import logging
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.code_pages import likely_readings
from warehouse_fleet.files.output import quote

MAX_FILE_BYTES = 64 * 2**20
ENCODING_VARIABLE = "WAREHOUSE_FLEET_ENCODING"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Parsed = TypeVar("Parsed")
_log = logging.getLogger(__name__)


def read_bytes(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{quote(str(path))} is not a file name") from error
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: str | Path) -> str:
    """The file's text, with `\\n` for every line end and no byte-order mark."""
    return parse_file(path, str)


def parse_file(path: str | Path, parse: Callable[[str], Parsed]) -> Parsed:
    """`parse` of the file's text.

    A doubt about the code page is an error only if it changes the result, so an accent in a title
    or a comment does no harm.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: a workbook or archive, not text; save the sheet as CSV")
    encoding = _evident_encoding(data) or os.environ.get(ENCODING_VARIABLE)
    if encoding:
        return parse(_tidy(path, _decode(path, data, encoding)))
    if _is_damaged_utf8(data):
        _decode(path, data, "utf-8")  # Raises, naming the line.
    readings = {name: _tidy(path, text) for name, text in likely_readings(data).items()}
    if not readings:
        raise InputError(
            f"{path}: not text in UTF-8, UTF-16, Windows-1250 or Windows-1252; "
            f"save it as UTF-8, or name its encoding in {ENCODING_VARIABLE}"
        )
    (name, text), *others = readings.items()
    parsed = parse(text)
    for other_name, other in others:
        if other != text and parse(other) != parsed:
            raise InputError(_explain_doubt(path, name, text, other_name, other))
    if not others:
        _log.warning("%s: not UTF-8; read as %s, which its letters suggest", path, name)
    return parsed


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) // 8:  # Latin text in UTF-16 is half zeros.
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page hardly ever forms UTF-8's sequences by chance."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > broken


def _decode(path: str | Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError as error:
        raise InputError(f"{ENCODING_VARIABLE}: unknown encoding {quote(encoding)}") from error
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}:{line}: not valid {encoding}; save it as UTF-8") from error


def _tidy(path: str | Path, text: str) -> str:
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\u00a0", " ").replace("\u202f", " ")
    # Text-mode writers on Windows turn CRLF into CR CR LF.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:  # Copied from a web page with its fences.
        text = re.sub(r"^```\w* *$", "", text, flags=re.M)
    return unicodedata.normalize("NFC", text)


def _explain_doubt(path: str | Path, name: str, text: str, other_name: str, other: str) -> str:
    line, word, other_word = next(
        (number, word, other_word)
        for number, lines in enumerate(zip(text.split("\n"), other.split("\n"), strict=True), 1)
        for word, other_word in zip(*(re.split(r"[ \t,;]", one) for one in lines), strict=True)
        if word != other_word
    )
    return (
        f"{path}:{line}: the encoding is unclear: {quote(word)} in {name}, "
        f"{quote(other_word)} in {other_name}; save the file as UTF-8, "
        f"or set {ENCODING_VARIABLE} to one of the two"
    )
