"""Imports point down the layers."""

import ast
from importlib.util import resolve_name

import pytest
from tools import ROOT, output_of, start_python

PACKAGE = ROOT / "sktime_etsarima"
LAYERS = ["backtesting", "partitions", "hybrids", "forecasters", "diagnostics", "panel"]
LAYERS += ["tables", "inputs", "borrowing"]
LAYERS += ["ensemble", "members", "search", "effects", "statespace", "laws", "series", "kernel"]
# Each library, and the layers that may import it.
USERS = {
    "sktime": {"backtesting", "hybrids", "forecasters"},
    "skpro": {"forecasters"},
    "sklearn": {"hybrids"},
    "matplotlib": {"diagnostics", "forecasters"},  # the second, for annotations
    "dask": {"partitions"},
    "pandas": set(LAYERS[: LAYERS.index("inputs") + 1]),
    "narwhals": {"tables", "inputs"},
    "joblib": {"panel"},
    "numba": {"kernel"},
    "llvmlite": {"kernel"},
}


def imported_by(path):
    """The libraries, and the layers of this package, that a file imports."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        yield from (name.removeprefix("sktime_etsarima.").split(".")[0] for name in names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_from_above(layer):
    imported = {name for path in (PACKAGE / layer).rglob("*.py") for name in imported_by(path)}
    forbidden = {library for library, users in USERS.items() if layer not in users}
    assert {"numpy", layer} <= imported
    assert not imported & {*LAYERS[: LAYERS.index(layer)], *forbidden}


def test_a_worker_imports_neither_sktime_nor_pandas():
    script = """
        import sys
        from sktime_etsarima.panel import series_fit, series_forecast, workers
        print(sorted({"numpy", "pandas", "sktime"} & set(sys.modules)))
    """
    assert output_of(start_python(script)) == "['numpy']\n"
