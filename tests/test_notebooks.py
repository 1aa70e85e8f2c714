"""Every notebook runs cleanly, and is stored as it looks after a clean run."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def assert_clean(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert [out for out in outputs if out.output_type == "error"] == []
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []
    assert any("image/png" in out.get("data", {}) for out in outputs)


@each_notebook
def test_the_notebook_runs_without_errors_or_warnings(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, kernel_name=kernel, timeout=600).execute(cwd=FOLDER)
    assert_clean(notebook)


@each_notebook
def test_the_stored_notebook_shows_a_clean_run(path):
    assert_clean(nbformat.read(path, as_version=4))
