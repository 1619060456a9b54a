"""Holds the imports, lazy ones included, to the table in docs/architecture.md."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "warehouse_fleet"
LAYOUT = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## Layout\n")[1]
LAYERS = re.findall(r"^\| `(\w+)` \|", LAYOUT.split("\n## ")[0], flags=re.M)
GENERATED = {"action", "msg", "srv"}
ROS = re.compile(r"rclpy|rosidl\w*|launch(_ros)?|\w+_(msgs|srvs|interfaces)")


def imports(layer):
    """Each file of a layer with each dotted name that it imports, split at the dots."""
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        file = path.relative_to(ROOT)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                module = resolve_name(relative, ".".join(file.parent.parts)).split(".")
                yield from ((file, [*module, alias.name]) for alias in node.names)


def own_part(name):
    return name[1] if name[0] == PACKAGE.name and len(name) > 1 else None


def test_the_table_lists_every_package_and_module():
    modules = {path.stem for path in PACKAGE.glob("[!_]*.py")}
    packages = {path.parent.name for path in PACKAGE.glob("[!_]*/__init__.py")}
    assert set(LAYERS) == (modules | packages) - GENERATED


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_from_later_ones(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert [(file, name) for file, name in imports(layer) if own_part(name) in later] == []


def test_only_nodes_import_ros():
    users = {
        layer
        for layer in LAYERS
        for _, name in imports(layer)
        if ROS.fullmatch(name[0]) or own_part(name) in GENERATED
    }
    assert users == {"nodes"}
