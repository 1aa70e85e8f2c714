"""The installed package: a wheel, a git URL, a cold start, and one compilation for all inputs."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from tools import ROOT, monthly, noise, output_of, stack, start_python

from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster

MAIN_JOB = """
    import json, runpy, sys
    from numba.core import event

    with event.install_recorder("numba:compile") as at_import:
        from sktime_etsarima import AutoETSARIMA, ETSARIMAForecaster, __file__ as home
    with event.install_recorder("numba:compile") as at_fit:
        runpy.run_module("sktime_etsarima", run_name="__main__")
    print(json.dumps([home, len(at_import.buffer), len(at_fit.buffer)]))
"""


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def install(source, target):
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *options, "--target", target, source)


def make_unwritable(site):
    """Put files where the caches would go, which stops even root."""
    for folder in [path.parent for path in site.rglob("__init__.py")]:
        (folder / "__pycache__").touch()


def files_of(site):
    package = site / "sktime_etsarima"
    return {p.relative_to(package): p.read_bytes() for p in package.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A repository of this checkout's files."""
    folder = tmp_path_factory.mktemp("sources")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "sktime_etsarima", folder / "sktime_etsarima", ignore=ignore)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Test"]):
        run("git", *arguments, cwd=folder)
    return folder


def test_the_main_job_from_read_only_installs_without_a_home(sources, tmp_path):
    """Two cold processes at once run from a wheel; then an install from git finds their cache."""
    site, blocked, temp = tmp_path / "site", tmp_path / "file", tmp_path / "temp"
    blocked.touch()
    temp.mkdir()
    variables = {"PYTHONPATH": site, "HOME": blocked / "home", "TMPDIR": temp}
    variables |= {"XDG_CACHE_HOME": None, "NUMBA_CACHE_DIR": None, "NUMBA_DISABLE_JIT": None}

    def start():
        return start_python(MAIN_JOB, cwd=tmp_path, **variables)

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, sources)
    install(next(tmp_path.glob("*.whl")), site)
    from_wheel = files_of(site)
    assert from_wheel == files_of(sources)
    make_unwritable(site)
    outputs = [output_of(process) for process in [start(), start()]]

    site.rename(tmp_path / "earlier")
    install(f"git+{sources.as_uri()}", site)
    assert files_of(site) == from_wheel
    for path in (tmp_path / "earlier").rglob("*.py"):  # numba's cache goes by a file's date
        shutil.copystat(path, site / path.relative_to(tmp_path / "earlier"))
    make_unwritable(site)
    outputs.append(output_of(start()))

    reports, facts = zip(*(output.rstrip().rsplit("\n", 1) for output in outputs), strict=True)
    homes, at_import, at_fit = zip(*map(json.loads, facts), strict=True)
    assert set(homes) == {os.fspath(site / "sktime_etsarima" / "__init__.py")}
    assert at_import == (0, 0, 0)
    assert [count > 0 for count in at_fit] == [True, True, False]
    assert len(set(reports)) == 1
    january = next(line for line in reports[0].splitlines() if line.startswith("1961-01"))
    forecast, lower_80, upper_80, lower_95, upper_95 = map(float, january.split()[1:])
    assert 380 < lower_95 < lower_80 < forecast < upper_80 < upper_95 < 520


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


LAYOUTS = [
    read_only,
    unaligned,
    np.asfortranarray,
    lambda array: np.repeat(array, 2, axis=0)[::2],
    lambda array: array[::-1].copy()[::-1],
    lambda array: array.astype(np.float32),
    lambda array: array.astype(np.int32),
]


def use_everything(forecaster, y, X):
    forecaster.fit(y[:40], X if X is None else X[:40])
    for end, update_params in ((45, False), (50, True)):
        forecaster.update(y[end - 5 : end], X if X is None else X[end - 5 : end], update_params)
    future = X if X is None else X[50:53]
    for fh in ([-1, 1, 3], [3]):
        forecaster.predict_interval(fh, future)
        forecaster.predict_var(fh, future, cov=True)
        forecaster.predict_components(fh, future)
    distribution = forecaster.predict_proba(3, future)
    distribution.cdf(distribution.ppf(0.4))
    forecaster.simulate(3, 1, future)
    forecaster.simulate(3, 9, future, bootstrap=True)
    forecaster.summary()


@pytest.mark.filterwarnings("error")
def test_no_input_causes_a_second_compilation():
    y, X = monthly(50).to_numpy(), 10 * noise(106).reshape(53, 2)
    for layout in LAYOUTS:
        for forecaster in (ETSARIMAForecaster("MAM", 12, (1, 0, 1)), AutoETSARIMA(sp=np.int8(4))):
            for x in (None, layout(X), layout(X[:, :1])):
                use_everything(forecaster, layout(y), x)
            forecaster.fit(stack({"a": pd.Series(layout(y), copy=False)})).predict_interval(2)
    kernel = [m for name, m in sys.modules.items() if name.startswith("sktime_etsarima.kernel.")]
    entries = {
        name: function.signatures
        for module in kernel
        for name, function in vars(module).items()
        if getattr(function, "targetoptions", {}).get("nogil")
    }
    assert entries
    assert {name: found for name, found in entries.items() if len(found) > 1} == {}
