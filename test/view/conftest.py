import json

import pytest
from support.browser import Tab, chromium, chromium_path

SMALL_RUN = [
    {
        "format": "warehouse-fleet-trace",
        "version": 1,
        "floor": ["-P-..", "---.@", "C-..."],
        "robots": [[1, 0], [3, 1]],
        "robot_ids": ["ada", "bob"],
        "shelves": {"S1": [3, 0]},
    },
    {
        "t": 1,
        "robots": [[1, 0], [3, 0]],
        "events": [{"robot": 0, "kind": "receive", "shelf": "S2"}],
    },
    {"t": 2, "robots": [[1, 1], [3, 0]], "events": [{"robot": 1, "kind": "lift", "shelf": "S1"}]},
    {"t": 3, "robots": [[1, 2], [2, 0]]},
    {
        "t": 4,
        "robots": [[2, 2], [1, 0]],
        "events": [
            {"robot": 0, "kind": "drop", "shelf": "S2"},
            {"robot": 1, "kind": "present", "shelf": "S1"},
        ],
    },
    {
        "t": 5,
        "robots": [[1, 2], [1, 0]],
        "events": [{"robot": 1, "kind": "deliver", "shelf": "S1"}],
    },
]


@pytest.fixture
def small_run():
    """The lines of a trace, to be changed at will: ada stores S2 while bob takes S1 out."""
    return json.loads(json.dumps(SMALL_RUN))


@pytest.fixture
def write_trace(tmp_path):
    def write(lines):
        path = tmp_path / "run.jsonl"
        path.write_text("".join(json.dumps(line) + "\n" for line in lines))
        return path

    return write


@pytest.fixture
def hostile_texts():
    return [
        "<img src=x onerror=window.hacked=1>",
        "</script><script>window.hacked=1</script>",
        "<!--<script>",
        "\"'&amp; ${window.hacked=1} $data",
        "__proto__",
        "007",
        "Žluťoučký 📦",
    ]


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the page's tests need the playwright package")
    if not chromium_path():
        pytest.skip("the page's tests need chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_tab(browser):
    """Opens a page. The test fails if the page raises an error or breaks its security policy."""
    tabs = []

    def open_(address, **options):
        tabs.append(Tab(browser, **options))
        return tabs[-1].open(address) if address else tabs[-1]

    yield open_
    for tab in tabs:
        tab.page.close()
    assert [error for tab in tabs for error in tab.errors] == []
