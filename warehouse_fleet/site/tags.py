"""Floor and shelf tags as a PDF at true size. Lengths are millimetres."""

from __future__ import annotations

import functools
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from reportlab.graphics.barcode import qrencoder
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_number, quote
from warehouse_fleet.floor.grid import CHARGER, PICKER, Floor
from warehouse_fleet.floor.survey import MAX_CODE_LENGTH

PAPERS = {"a4": (210.0, 297.0), "a3": (297.0, 420.0), "letter": (215.9, 279.4)}
MIN_SIZE = 10.0
MIN_MODULE = 0.33
"""Four dots of a 300 dpi printer."""

_PAGE_MARGIN = 10.0
_FOOTER = 8.0
_RULER = 100
_QUIET_SHARE = 4 / 21
"""The blank border that the QR standard asks for, four modules, for the coarsest code."""
_BAND_SHARE = 0.22
_UTF8_ECI = 26


class Tag(NamedTuple):
    code: str
    caption: str
    direction: str
    """What the arrow points to."""


def floor_tag(floor: Floor, cell: int) -> Tag:
    role = {PICKER: " picker", CHARGER: " charger"}.get(floor.symbols[cell], "")
    return Tag(floor.code(cell), f"cell {floor.label(cell)}{role}", "ROW 0")


def shelf_tag(shelf: str) -> Tag:
    if not (0 < len(shelf) <= MAX_CODE_LENGTH and shelf.isprintable()):
        raise InputError(
            f"a tag holds 1 to {MAX_CODE_LENGTH} printable characters, unlike {quote(shelf)}"
        )
    return Tag(shelf, "shelf", "FRONT")


@dataclass(frozen=True)
class Sheet:
    """Square tags, each with its code in the very middle, in a grid on the page."""

    width: float
    height: float
    code_size: float
    is_label: bool
    """One tag on each page, with no margins, for a label printer."""

    @classmethod
    def of(cls, paper: str, code_size: float) -> Sheet:
        if not code_size >= MIN_SIZE:
            raise InputError(f"--size must be at least {MIN_SIZE:g} mm")
        if paper.lower() in PAPERS:
            sheet = cls(*PAPERS[paper.lower()], code_size, is_label=False)
        elif label := re.fullmatch(
            r"(\d{1,3}(?:[.,]\d\d?)?)x(\d{1,3}(?:[.,]\d\d?)?)", paper.lower()
        ):
            sheet = cls(parse_number(label[1]), parse_number(label[2]), code_size, is_label=True)
        else:
            raise InputError(
                f"--paper is {', '.join(PAPERS)} or a label's millimetres such as 100x100, "
                f"not {quote(paper)}"
            )
        if not sheet.centres:
            raise InputError(
                f"a {code_size:g} mm code makes a {sheet.tag_size:.0f} mm tag, "
                f"which does not fit on {paper}"
            )
        return sheet

    @property
    def tag_size(self) -> float:
        return self.code_size * (1 + 2 * _QUIET_SHARE + 2 * _BAND_SHARE)

    @functools.cached_property
    def centres(self) -> list[tuple[float, float]]:
        """In reading order, measured from the page's lower left corner."""
        side = self.tag_size
        if self.is_label:
            fits = side <= min(self.width, self.height)
            return [(self.width / 2, self.height / 2)] if fits else []
        width, height = self.width - 2 * _PAGE_MARGIN, self.height - 2 * _PAGE_MARGIN - _FOOTER
        if side > min(width, height):
            return []
        across, down = int(width / side), int(height / side)
        left, top = (self.width - across * side) / 2, self.height - _PAGE_MARGIN
        return [
            (left + (column + 0.5) * side, top - (row + 0.5) * side)
            for row in range(down)
            for column in range(across)
        ]


def tags_pdf(tags: Iterable[Tag], sheet: Sheet) -> bytes:
    document = io.BytesIO()
    page_size = sheet.width * mm, sheet.height * mm
    canvas = Canvas(document, pagesize=page_size, pageCompression=1, invariant=1)
    canvas.setTitle("Warehouse tags")
    canvas.setViewerPreference("PrintScaling", "None")
    per_page = len(sheet.centres)
    for page, numbered in groupby(enumerate(tags), key=lambda item: item[0] // per_page):
        canvas.scale(mm, mm)
        for (_, tag), centre in zip(numbered, sheet.centres, strict=False):
            canvas.saveState()
            canvas.translate(*centre)
            _draw_tag(canvas, tag, sheet)
            canvas.restoreState()
        if not sheet.is_label:
            _draw_footer(canvas, sheet, page + 1)
        canvas.showPage()
    canvas.save()
    return document.getvalue()


def _modules(code: str) -> list[list[bool]]:
    symbol = qrencoder.QRCode(None, qrencoder.QRErrorCorrectLevel.Q)
    if code.isascii():
        symbol.addData(code)
    else:  # Without the declaration, scanners guess the encoding.
        symbol.addData(qrencoder.QRECI(_UTF8_ECI))
        symbol.addData(qrencoder.QR8bitByte(code))
    symbol.make()
    modules: list[list[bool]] = symbol.modules
    return modules


def _draw_code(canvas: Canvas, code: str, size: float) -> None:
    modules = _modules(code)
    module = size / len(modules)
    if module < MIN_MODULE:
        raise InputError(
            f"{quote(code)} is too long to print at {size:g} mm; "
            f"use --size {int(MIN_MODULE * len(modules)) + 1} or more"
        )
    canvas.saveState()
    canvas.transform(module, 0, 0, -module, -size / 2, size / 2)
    # One path in whole modules: separate shapes would leave hairlines between the rows.
    runs = []
    for y, row in enumerate(modules):
        x = 0
        for dark, run in groupby(row, key=bool):
            length = len(list(run))
            if dark:
                runs.append(f"{x} {y} {length} 1 re")
            x += length
    canvas.addLiteral(" ".join(runs) + " f")
    canvas.restoreState()


def _draw_tag(canvas: Canvas, tag: Tag, sheet: Sheet) -> None:
    _draw_code(canvas, tag.code, sheet.code_size)
    edge, band = sheet.tag_size / 2, sheet.code_size * _BAND_SHARE

    canvas.setLineWidth(0.15)
    if not sheet.is_label:
        canvas.setStrokeGray(0.6)
        canvas.rect(-edge, -edge, 2 * edge, 2 * edge)
    canvas.setStrokeGray(0)
    canvas.setLineWidth(0.3)
    # Marks on the centre lines, to lay the tag on a chalk line.
    canvas.lines([(-edge, 0, band - edge, 0), (edge, 0, edge - band, 0)])
    canvas.line(0, -edge, 0, 0.15 * band - edge)

    arrow = canvas.beginPath()
    arrow.moveTo(0, edge - 0.05 * band)
    arrow.lineTo(0.5 * band, edge - band)
    arrow.lineTo(-0.5 * band, edge - band)
    arrow.close()
    canvas.drawPath(arrow, stroke=0, fill=1)
    canvas.setFont("Helvetica", 0.36 * band)
    canvas.drawString(0.7 * band, edge - 0.85 * band, tag.direction)

    _draw_fitted(canvas, tag.code, 0.6 * band - edge, 0.5 * band, 1.85 * edge)
    _draw_fitted(canvas, tag.caption, 0.25 * band - edge, 0.3 * band, 1.85 * edge)


def _draw_fitted(canvas: Canvas, text: str, y: float, height: float, width: float) -> None:
    font = "Helvetica"
    if not text.isascii():
        wide = _wide_font()
        font, glyphs = wide.fontName, wide.face.charToGlyph
        text = "".join(c if ord(c) in glyphs else f"<U+{ord(c):04X}>" for c in text)
    canvas.setFont(font, min(height, width / pdfmetrics.stringWidth(text, font, 1)))
    canvas.drawCentredString(0, y, text)


@functools.cache
def _wide_font() -> Any:
    """PDF's built-in fonts end at Western European letters; matplotlib brings one that goes on."""
    from matplotlib.font_manager import findfont

    font = ttfonts.TTFont("DejaVuSans", str(findfont("DejaVu Sans")))
    pdfmetrics.registerFont(font)
    return font


def _draw_footer(canvas: Canvas, sheet: Sheet, page: int) -> None:
    left, y = _PAGE_MARGIN, _PAGE_MARGIN
    canvas.setLineWidth(0.2)
    canvas.line(left, y, left + _RULER, y)
    canvas.lines([(left + x, y, left + x, y + 2) for x in range(0, _RULER + 1, 10)])
    canvas.setFont("Helvetica", 2.8)
    canvas.drawString(left, y + 3.5, f"Print at 100%. This ruler must measure {_RULER} mm.")
    canvas.drawRightString(sheet.width - left, y, f"{sheet.code_size:g} mm codes, page {page}")
