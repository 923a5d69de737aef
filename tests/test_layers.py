"""The layout of docs/architecture.md, for every import of every module, however deep."""

import ast
import graphlib
import re
from importlib.util import resolve_name

import pytest
from helpers import ROOT

LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in ROOT.glob("visco_rom/*/**/*.py")
}


def nodes(module):
    return ast.walk(ast.parse(FILES[module].read_text()))


def imports(module):
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            name = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (name, *(f"{name}.{one.name}" for one in node.names))


def test_every_folder_is_a_layer_and_has_its_tests():
    assert {module.split(".")[1] for module in FILES} == set(LAYERS)
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} == set(LAYERS)
    assert "visco_rom.reduction.pod.correlation" in FILES


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_above_it(layer):
    below = {f"visco_rom.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]}
    for module in (one for one in FILES if one.split(".")[1] == layer):
        for name in imports(module):
            assert ".".join(name.split(".")[:2]) not in below, (module, name)
            assert layer == "fem" or name.split(".")[0] not in ("firedrake", "ufl"), module


def test_no_imports_form_a_cycle():
    graph = {module: set(imports(module)) & set(FILES) - {module} for module in FILES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(FILES)


def test_no_object_writes_to_the_private_attributes_of_another():
    writes = [
        (module, node.lineno)
        for module in FILES
        for node in nodes(module)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store | ast.Del)
        and node.attr.startswith("_")
        and ast.unparse(node.value) != "self"
    ]
    assert not writes


def test_the_page_points_at_what_is_there():
    page = (ROOT / "docs/architecture.md").read_text()
    rows = re.findall(r"^\| [^|]+ \| `(\S+\.py)` \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) > 5
    for file, names in rows:
        source = (ROOT / "visco_rom" / file).read_text()
        for name in re.findall(r"\w+", names):
            assert re.search(rf"^\s*(class |def )?{name}(\(|:| =)", source, re.MULTILINE), name
