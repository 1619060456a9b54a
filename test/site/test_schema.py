import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from support.saving import save

from warehouse_fleet.cli.scenario import _OPTIONS
from warehouse_fleet.errors import InputError
from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.mapf import SOLVERS
from warehouse_fleet.site import load_site, settings, shipped_file
from warehouse_fleet.site.schema import site_schema
from warehouse_fleet.storage import make_policy

ROOT = Path(__file__).parents[2]
PUBLISHED = json.loads(shipped_file("site.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(PUBLISHED)
SECTIONS = {
    name: s["properties"] for name, s in PUBLISHED["properties"].items() if "properties" in s
}


def test_the_published_schema_is_that_of_the_settings():
    VALIDATOR.check_schema(PUBLISHED)
    remedy = "run: python -m warehouse_fleet.site.schema > config/site.schema.json"
    assert site_schema() == PUBLISHED, remedy
    assert set(PUBLISHED["properties"]) == {"version", *settings.Site.__dataclass_fields__}


def test_the_shipped_configs_satisfy_the_schema():
    paths = list((ROOT / "config").glob("*.yaml"))
    assert paths
    for path in paths:
        VALIDATOR.validate(yaml.safe_load(path.read_text()))
        assert load_site(path).robots


@pytest.mark.parametrize("section", sorted(SECTIONS.keys() - {"battery", "link"}))
def test_the_reader_and_the_schema_accept_the_same_values(tmp_path, section):
    for key, schema in SECTIONS[section].items():
        if schema["type"] in ("string", "object", "boolean") and "enum" not in schema:
            values = [[1]]
        else:
            values = [-1, 0, 0.5, 3, 10**6, "wrong", [1], None, *schema.get("enum", ())]
        for value in values:
            document = {"floor": {"rows": 3, "cols": 7}, section: {key: value}}
            try:
                accepted = bool(load_site(save(tmp_path, "site.yaml", json.dumps(document))))
            except InputError:
                accepted = False
            assert accepted == VALIDATOR.is_valid(document), document


def test_the_choices_are_those_that_exist():
    for policy in settings.STORAGE_POLICIES:
        assert make_policy(thesis_floor(7, 7), settings.StorageSettings(policy), seed=0)
    assert set(settings.SOLVER_NAMES) == set(SOLVERS)
    for flag, choices in ("storage", settings.STORAGE_POLICIES), ("workload", settings.WORKLOADS):
        assert set(re.findall(r"[\w-]+", _OPTIONS[flag][2])) - {"default", "or"} == set(choices)


def test_the_manual_gives_every_setting_with_its_default():
    page = (ROOT / "docs" / "configuration.md").read_text()
    rows = dict(re.findall(r"^\| `([\w.]+)` \| (.*?) ?\|", page, flags=re.M))
    for section in SECTIONS.keys() - {"vda5050", "diffdrive"}:
        for key, schema in SECTIONS[section].items():
            stated = rows[f"{section}.{key}"]
            if "default" in schema:
                assert yaml.safe_load(stated.strip("`")) == schema["default"], key
