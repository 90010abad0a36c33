"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import qusann

ROOT = Path(qusann.__file__).parent
BASE = {
    "budget",
    "children",
    "console",
    "errors",
    "limits",
    "matrices",
    "objective",
    "progress",
    "repeats",
    "roundoff",
    "search",
    "textfile",
    "timing",
    "version",
    "words",
}
# Each may import those before it, but for the exceptions in APART.
LAYERS = [
    "kernels",
    "problem",
    "circuit",
    "formats",
    "walks",
    "chain",
    "classical",
    "solvers",
    "estimates",
    "methods",
    "hardware",
    "config",
    "choosing",
    "experiment",
    "storage",
    "report",
    "commands",
]
APART = {
    "circuit": {"problem"},
    "formats": {"problem"},
    **{layer: {"formats"} for layer in LAYERS[LAYERS.index("walks") : LAYERS.index("hardware")]},
    "hardware": set(LAYERS[: LAYERS.index("hardware")]),
}
HEAVY = {"hydra", "omegaconf", "pandas", "matplotlib", "rich"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    below = set(LAYERS[: LAYERS.index(layer) + 1]) - APART.get(layer, set())
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for package, *rest in imported(path):
            if package == "qusann":
                assert rest[0] in below | BASE, path
            assert "config" in below or package not in HEAVY, path


def test_every_layer_is_listed():
    present = {path.stem for path in ROOT.iterdir() if not path.name.startswith(("_", "py."))}
    assert present - {"api", "cli", "conf"} == BASE | set(LAYERS)


def test_a_public_class_name_means_one_thing():
    trees = (ast.parse(path.read_text("utf-8")) for path in ROOT.rglob("*.py"))
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1 and name[0] != "_"} == set()
