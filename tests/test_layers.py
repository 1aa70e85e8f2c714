"""Imports point down the layers."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "sktime_etsarima"
TOP = {
    "forecasters",
    "hybrids",
    "diagnostics",
    "pandas",
    "sktime",
    "sklearn",
    "skpro",
    "matplotlib",
}
COMPILER = {"numba", "llvmlite"}
FORBIDDEN = {
    "forecasters": COMPILER,
    "hybrids": COMPILER,
    "diagnostics": COMPILER | {"forecasters", "hybrids"},
    "selection": TOP | COMPILER,
    "model": TOP | COMPILER | {"selection"},
    "kernel": TOP | {"selection", "model"},
}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (name.split(".")[0] for name in names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_a_layer_imports_nothing_from_above(layer):
    imported = {name for path in (PACKAGE / layer).glob("*.py") for name in imported_packages(path)}
    assert "numpy" in imported
    assert not imported & FORBIDDEN[layer]
