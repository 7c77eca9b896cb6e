"""The shape of the package: the manual's table of layers is the order of the imports."""

import ast
import re

import pytest

from tests.kit.configs import ROOT

PACKAGE = ROOT / "srmtool"
MANUAL = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `(\w+)(?:/|\.py)` \|", MANUAL, re.MULTILINE)


def test_the_manual_lists_every_layer():
    found = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert set(LAYERS) == found | {path.stem for path in PACKAGE.glob("[!_]*.py")}


@pytest.mark.parametrize("name", LAYERS)
def test_imports_point_one_way(name):
    for path in [*(PACKAGE / name).rglob("*.py"), *PACKAGE.glob(f"{name}.py")]:
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("srmtool.")}
        assert used <= set(LAYERS[LAYERS.index(name) :]), path
