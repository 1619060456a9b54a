import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.saving import SAVINGS, save

from warehouse_fleet.errors import InputError
from warehouse_fleet.files import parse_file, printable, read_text, replacing
from warehouse_fleet.files.text import ENCODING_VARIABLE, MAX_FILE_BYTES


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_words(tmp_path, saving):
    text = "Šroub M6\nŘetěz, černý\n"
    lines = read_text(save(tmp_path, "a.txt", SAVINGS[saving](text))).split("\n")
    assert [line.strip() for line in lines if line] == ["Šroub M6", "Řetěz, černý"]


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Příliš žluťoučký kůň", "cp1250"),
        ("„Żółć”, gęś, koło", "cp1250"),
        ("Größe: Müller, 5 €", "cp1252"),
        ("Crème brûlée à emporter", "cp1252"),
        ("Blåbær og rødgrød", "cp1252"),
    ],
)
def test_a_code_page_is_told_by_its_letters(tmp_path, text, code_page):
    assert read_text(save(tmp_path, "a.txt", text.encode(code_page))) == text


def test_a_deduced_code_page_is_announced(tmp_path, caplog):
    read_text(save(tmp_path, "a.txt", "Řetěz".encode("cp1250")))
    assert "read as windows-1250" in caplog.text


def test_a_word_with_two_readings_is_refused_until_the_encoding_is_named(tmp_path, monkeypatch):
    path = save(tmp_path, "a.txt", "name\nCrème".encode("cp1252"))
    with pytest.raises(InputError, match=r"a.txt:2: .*'Crčme'.*'Crème'.*UTF-8"):
        read_text(path)
    monkeypatch.setenv(ENCODING_VARIABLE, "windows-1252")
    assert read_text(path) == "name\nCrème"


def test_a_doubt_that_does_not_change_the_result_is_no_error(tmp_path):
    path = save(tmp_path, "a.txt", "Crème\n42".encode("cp1252"))
    assert parse_file(path, lambda text: text.split()[-1]) == "42"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Řetěz\nkůň".encode() + b"\xe9", "a.txt:2: not valid utf-8"),
        ("Привет".encode("cp1251"), "name its encoding in"),
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("ab\ncd".encode("utf-16")[:-1], "a.txt:2: not valid utf-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(save(tmp_path, "a.txt", content))


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="Is a directory"):
        read_text(tmp_path)
    with open(tmp_path / "huge", "wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_text(tmp_path / "huge")


@settings(derandomize=True, deadline=None)
@given(st.binary(max_size=60))
def test_any_bytes_give_tidy_text_or_one_line(tmp_path_factory, data):
    try:
        text = read_text(save(tmp_path_factory.getbasetemp(), "any.txt", data))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert not set(text) & set("\r\0\ufeff")


def test_terminal_controls_are_spelled_out():
    assert printable("kůň\x1b[2J\n\u202e") == "kůň\\x1b[2J\\n\\u202e"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = save(tmp_path, "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
