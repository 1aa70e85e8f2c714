"""A plain ``pytest`` leaves out the slow tests. ``pytest -m slow``, or naming a path, runs them."""

import json
import sys
import warnings

import pytest

SLOW_FILES = {"test_install.py", "test_notebooks.py"}


@pytest.fixture(autouse=True)
def allow_sktimes_own_deprecations():
    """sktime's loaders and tuners use what pandas 3.1 deprecates, with any forecaster."""
    warnings.filterwarnings("ignore", category=DeprecationWarning, module=r"sktime\.")


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Name a kernel that is this interpreter, whatever others the machine has."""
    folder = tmp_path / "kernels" / "under-test"
    folder.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": argv, "display_name": folder.name, "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel's own backend shows figures
    return folder.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.name in SLOW_FILES:
            item.add_marker("slow")
    if not config.option.markexpr and config.args_source != pytest.Config.ArgsSource.ARGS:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
