"""The manual's examples run, its links lead somewhere, and its tables agree with the code."""

import ast
import doctest
import inspect
import re
import runpy
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from sktime_etsarima import (
    AutoETSARIMA,
    ETSARIMAForecaster,
    backtest,
    exceptions,
    forecast_dask,
    limits,
)
from sktime_etsarima.hybrids import make_hybrid

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)

pytestmark = pytest.mark.filterwarnings("error")


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Pad each Python block, so that a traceback gives the page's own line."""
    text = text_of(page)
    blocks = [match for match in FENCE.finditer(text) if match[1] == "python"]
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def table(heading):
    """Return the rows of cells under a heading of the reference."""
    section = text_of(ROOT / "docs" / "reference.md").split(f"# {heading}\n")[1].split("\n#")[0]
    lines = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()[2:]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def number(cell):
    return ast.literal_eval(re.sub(r",(?=\d)", "", cell))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    yield tmp_path
    pyplot.close("all")


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, scratch):
    blocks, names = examples(page), {"__name__": "__main__"}
    assert len(blocks) == text_of(page).count("```python")
    for block in blocks:
        exec(compile(block, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", FENCE.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@pytest.mark.parametrize(
    "public",
    [ETSARIMAForecaster, AutoETSARIMA, make_hybrid, forecast_dask, backtest]
    + [
        getattr(AutoETSARIMA, name)
        for name in (
            "predict_table",
            "predict_components",
            "anomalies",
            "get_series",
            "plot_forecast",
        )
    ],
)
def test_docstring_examples_give_what_they_show(public, scratch):
    test = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(test)
    assert result.attempted and not result.failed


def test_the_fan_chart_can_be_drawn_again(scratch):
    (scratch / "images").mkdir()
    runpy.run_path(shutil.copy(ROOT / "docs" / "draw_fan_chart.py", scratch))
    for folder in (scratch, ROOT / "docs"):
        assert 0 < (folder / "images" / "fan-chart.png").stat().st_size < 80_000


def test_the_limits_are_those_of_the_code():
    stated = {quoted(name)[0]: number(limit) for name, limit, _ in table("Limits")}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize(
    ("freq", "period"),
    [(freq, number(sp)) for _, freqs, sp in table("Default periods") for freq in quoted(freqs)],
)
def test_the_default_periods_are_those_of_the_code(freq, period):
    index = pd.date_range("2001-01-01", periods=2 * period + 20, freq=freq)
    y = pd.Series(np.random.default_rng(0).normal(size=len(index)), index)
    if period == 1:
        with pytest.raises(ValueError, match="the period is 1"):
            ETSARIMAForecaster("ANA").fit(y)
    else:
        assert ETSARIMAForecaster("ANA").fit(y).state_space().lags.tolist() == [1, period]


@pytest.mark.parametrize("public", [ETSARIMAForecaster, AutoETSARIMA])
def test_the_arguments_and_defaults_are_those_of_the_code(public):
    rows = table(public.__name__) + table("Both")
    rows = [row for row in rows if public is AutoETSARIMA or not row[2].startswith("Auto only")]
    stated = [(quoted(name)[0], ast.literal_eval(quoted(default)[0])) for name, default, _ in rows]
    assert stated == [(p.name, p.default) for p in inspect.signature(public).parameters.values()]


def test_the_backtests_defaults_are_those_of_the_code():
    stated = [
        (quoted(row[0])[0], ast.literal_eval(quoted(row[1])[0])) for row in table("Backtests")
    ]
    options = list(inspect.signature(backtest).parameters.values())[4:]
    assert stated == [(p.name, p.default) for p in options]


@pytest.mark.parametrize(
    ("public", "kind"), [(ETSARIMAForecaster, "fixed"), (AutoETSARIMA, "auto")]
)
def test_the_attributes_are_those_of_the_code(public, kind):
    rows = [row for row in table("Attributes") if row[1] in (kind, "both")]
    stated = {name for row in rows for name in quoted(row[0])}
    assert stated == {name for name in dir(public) if re.fullmatch(r"[a-z]\w*_", name)}


def test_the_errors_and_warnings_are_those_of_the_code():
    stated = {quoted(name)[0] for name, _ in table("Errors and warnings")}
    assert stated == {name for name, _ in inspect.getmembers(exceptions, inspect.isclass)}
