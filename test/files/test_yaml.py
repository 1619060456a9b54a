import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from warehouse_fleet.errors import InputError
from warehouse_fleet.files.documents import MAX_ALIASES, MAX_DEPTH, parse_yaml


def bare(node):
    if isinstance(node.value, list):
        return [bare(item) for item in node.value]
    if isinstance(node.value, dict):
        return {key: bare(entry) for key, entry in node.value.items()}
    return node.value


def test_scalars_stay_as_typed_and_know_their_line():
    root = parse_yaml("a.yaml", "ids:\n- 007\n- 1e3\n- NO\n- 12:30\n007: ~\n")
    assert bare(root) == {"ids": ["007", "1e3", "NO", "12:30"], "007": "~"}
    assert root.value["ids"].value[2].where == "a.yaml:4"


def test_own_keys_win_over_merged_ones():
    root = parse_yaml("a.yaml", "- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {x: 3, <<: [*a, *b]}")
    assert bare(root)[2] == {"x": "3", "y": "1", "z": "2"}


def test_a_title_is_skipped_with_a_warning(caplog):
    root = parse_yaml("a.yaml", "\nHall 2, as of 12:30\n\n# Note\nseed: 1\n")
    assert bare(root) == {"seed": "1"} and root.value["seed"].where == "a.yaml:5"
    assert "'Hall 2, as of 12:30' has no colon" in caplog.text


def doubling_aliases(levels):
    lines = [f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, levels)]
    return "\n".join(["a0: &a0 [x, x]", *lines])


REFUSED = {
    "a.yaml:3: 'a' is given twice": "a: 1\nb: 2\na: 3",
    "a.yaml:2: .*not tabs": "a:\n\tb: 1",
    "a.yaml:2: not valid YAML": "a: 1\nb: [1, 2\nc: 3\nd: 4",
    "a.yaml:3: a second YAML document": "a: 1\n---\nb: 2",
    "a.yaml:2: .*control characters": "a: 1\nb: \x07",
    "no anchor '&a'": "&a [*a]",
    "a key takes one value": "[a]: 1",
    f"limit of {MAX_DEPTH} levels": "- " * 100_000,
    "values, with aliases expanded": doubling_aliases(30),
    f"limit of {MAX_ALIASES:,} aliases": "- &a x\n" + "- *a\n" * (MAX_ALIASES + 1),
    "a.yaml:2: nested deeper": f"a: &a {'[' * 20}{']' * 20}\nb: {'[' * 20}*a{']' * 20}",
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_yaml_is_explained_by_line(message):
    with pytest.raises(InputError, match=message):
        parse_yaml("a.yaml", REFUSED[message])


TEXT = st.text(st.characters(blacklist_categories=["Cs", "Cc"]), max_size=6)
TREES = st.recursive(
    TEXT, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner), max_leaves=9
)


@settings(derandomize=True, deadline=None)
@given(TREES, st.booleans())
def test_any_tree_of_text_reads_back(tree, flow):
    assert bare(parse_yaml("a.yaml", yaml.safe_dump(tree, default_flow_style=flow))) == tree


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("a1 :-[]{},&*!|>'\"%#?<\\\n\t", max_size=20))
def test_any_punctuation_gives_a_tree_or_a_line_number(text):
    try:
        where = parse_yaml("a.yaml", text).where
    except InputError as error:
        where = str(error)
    assert 1 <= int(where.split(":")[1]) <= text.count("\n") + 2
