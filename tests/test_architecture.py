"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import qusann

ROOT = Path(qusann.__file__).parent
BASE = {"errors", "limits", "matrices", "textfile", "version"}
MAY_IMPORT = {
    "problem": set(),
    "circuit": set(),
    "formats": {"circuit"},
    "algorithm": {"problem", "circuit"},
    "analysis": {"problem", "circuit", "algorithm"},
    "experiment": {"problem", "circuit", "formats", "algorithm", "analysis"},
    **{name: set() for name in BASE},
}
ONLY_IN_EXPERIMENT = {"hydra", "omegaconf", "pandas", "matplotlib", "rich"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", sorted(MAY_IMPORT))
def test_a_layer_imports_only_those_below_it(layer):
    paths = [*ROOT.glob(f"{layer}.py"), *ROOT.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for package, *rest in imported(path):
            if package == "qusann":
                assert rest[0] in MAY_IMPORT[layer] | BASE | {layer}, path
            assert layer == "experiment" or package not in ONLY_IN_EXPERIMENT, path


def test_every_layer_is_listed():
    present = {path.stem for path in ROOT.iterdir() if not path.name.startswith(("_", "py."))}
    assert present - {"cli", "conf"} == set(MAY_IMPORT)
