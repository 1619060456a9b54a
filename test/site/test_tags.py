import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from support.command import run_command
from support.saving import save

from warehouse_fleet.errors import InputError
from warehouse_fleet.site.tags import Sheet, shelf_tag, tags_pdf

DOTS_PER_MM = 6

needs_scanner = pytest.mark.skipif(
    not (shutil.which("pdftoppm") and shutil.which("zbarimg")),
    reason="needs poppler-utils and zbar-tools",
)


def output_of(*command):
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout


def rasterise(pdf):
    output_of("pdftoppm", "-gray", "-r", str(25.4 * DOTS_PER_MM), pdf, pdf.with_name("page"))
    return sorted(pdf.parent.glob("page-*.pgm"))


def scan(images):
    options = ["--quiet", "--raw", "-Sdisable", "-Sqrcode.enable"]
    return output_of("zbarimg", *options, *images).splitlines()


@needs_scanner
def test_the_printed_codes_decode_to_the_ids_in_order(tmp_path):
    save(tmp_path, "survey.csv", "code,x,y\n007,0,0\n1e3,1,0\nNO,2,1\n")
    save(tmp_path, "stock.csv", "shelf,product,quantity\nRegál č. 5,,\n棚(1)\\,,\nS2,,\n")
    config = 'floor: {text: "P.@.\\n....", survey: survey.csv}\nstock: stock.csv'
    save(tmp_path, "site.yaml", config)
    result = run_command("tags", "--config=site.yaml", "--items=5", "--out=a.pdf", cwd=tmp_path)
    assert "Floor tags: 7, shelf tags: 5, pages: 2" in result.stderr

    # Cut apart, as a robot sees them: zbar confuses the corners of codes that share an image.
    sheet, cut_outs = Sheet.of("a4", 40), []
    half = sheet.tag_size / 2
    for page in rasterise(tmp_path / "a.pdf"):
        for x, y in sheet.centres:
            box = x - half, sheet.height - y - half, x + half, sheet.height - y + half
            cut_outs.append(tmp_path / f"tag{len(cut_outs)}.pgm")
            with Image.open(page) as image:
                image.crop([round(side * DOTS_PER_MM) for side in box]).save(cut_outs[-1])
    floor_codes = ["007", "1e3", "X3Y0", "X0Y1", "X1Y1", "NO", "X3Y1"]
    assert scan(cut_outs) == [*floor_codes, "Regál č. 5", "棚(1)\\", "S2", "S1", "S3"]
    labels = output_of("pdftotext", tmp_path / "a.pdf", "-")
    assert all(text in labels for text in ("007", "cell [0, 0] picker", "Regál č. 5", "ROW 0"))


@needs_scanner
def test_a_code_has_its_true_size_in_the_middle_and_the_arrow_on_top(tmp_path):
    (page,) = rasterise(
        save(tmp_path, "a.pdf", tags_pdf([shelf_tag("S1")], Sheet.of("100x100", 50)))
    )
    with Image.open(page) as image:
        dark = np.asarray(image) < 128
    assert dark.shape == pytest.approx((100 * DOTS_PER_MM,) * 2, abs=1)
    quiet = 16 * DOTS_PER_MM
    for places in dark[quiet:-quiet, quiet:-quiet].nonzero():
        edges = (np.array([places.min(), places.max() + 1]) + quiet) / DOTS_PER_MM
        assert edges == pytest.approx([25, 75], abs=0.2)
    arrow = dark[: quiet - 2 * DOTS_PER_MM, 44 * DOTS_PER_MM : 56 * DOTS_PER_MM].sum(axis=1)
    assert (np.diff(arrow) >= 0).all() and arrow[-1] > 8 * DOTS_PER_MM
    assert "orientation='UP'" in output_of("zbarimg", "--quiet", "--xml", page)


@needs_scanner
def test_worn_tags_can_be_printed_alone(tmp_path):
    options = "--cell=3,4", "--shelf=007", "--paper=80x80"
    run_command("tags", *options, "--out", tmp_path / "a.pdf")
    assert scan(rasterise(tmp_path / "a.pdf")) == ["X3Y4", "007"]


@pytest.mark.parametrize(
    ("paper", "size", "shelf", "message"),
    [
        ("a4", 120, "S1", "does not fit on a4"),
        ("a4", float("inf"), "S1", "does not fit on a4"),
        ("50x50", 40, "S1", "73 mm tag"),
        ("a4", float("nan"), "S1", "at least 10 mm"),
        ("foolscap", 40, "S1", "--paper is a4"),
        ("a4", 10, "x" * 100, "too long to print at 10 mm"),
        ("a4", 40, "a\nb", "printable"),
    ],
)
def test_a_tag_that_could_not_be_read_is_refused(paper, size, shelf, message):
    with pytest.raises(InputError, match=message):
        tags_pdf([shelf_tag(shelf)], Sheet.of(paper, size))
