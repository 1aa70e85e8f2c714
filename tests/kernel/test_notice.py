"""A compile is announced once, and only to someone who is watching."""

import io
import os
import sys

import nbformat
import numba
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient
from tools import ROOT, output_of, start_python

from sktime_etsarima.kernel.jit import compiler

pytestmark = [
    pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

COMPILE = "from sktime_etsarima.kernel.jit.compiler import entry\nprint(entry(lambda x: 2 * x)(2))"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def output_on(tmp_path, monkeypatch):
    """Call two new entry points, as a new process would, and return what a stream was sent."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run(stream):
        def double(x):
            return 2 * x

        def triple(x):
            return 3 * x

        with monkeypatch.context() as patch:
            patch.setattr(compiler._NOTICE, "is_due", True)
            patch.setattr(sys, "stderr", stream)
            assert (compiler.entry(double)(2), compiler.entry(triple)(2)) == (4, 6)
        return stream.getvalue() if stream else ""

    return run


def test_a_terminal_gets_one_line_and_none_once_the_cache_is_filled(output_on):
    (line,) = output_on(Terminal()).splitlines()
    assert "compiling its kernel" in line
    assert output_on(Terminal()) == ""


@pytest.mark.parametrize("stream", [io.StringIO(), None], ids=["pipe", "no stderr"])
def test_other_output_gets_nothing(output_on, stream):
    assert output_on(stream) == ""


def test_someone_elses_compile_is_not_announced(output_on, monkeypatch):
    output_on(None)
    monkeypatch.setattr(compiler._NOTICE, "is_due", True)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert numba.njit(lambda x: 2 * x)(2) == 4
    assert terminal.getvalue() == ""


def test_a_worker_process_says_nothing():
    script = """
        import contextlib, io
        from joblib import Parallel, delayed

        def announces():
            from sktime_etsarima.kernel.jit.compiler import entry

            terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
            with contextlib.redirect_stderr(terminal):
                entry(lambda x: 2 * x)(2)
            return bool(terminal.getvalue())

        print(Parallel(2)([delayed(announces)()]), announces())
    """
    assert output_of(start_python(script)) == "[False] True\n"


@pytest.fixture
def kernel(kernel, tmp_path, monkeypatch):
    """The suite's kernel, with nothing compiled yet."""
    # numba caches a cell's functions in IPython's folder, whatever its own setting says.
    for name in "NUMBA_CACHE_DIR", "IPYTHONDIR", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", os.fspath(ROOT))
    return kernel


@pytest.mark.slow
def test_a_live_notebook_gets_the_line(kernel):
    manager, client = start_new_kernel(kernel_name=kernel)
    messages = []
    try:
        client.execute_interactive(COMPILE, allow_stdin=True, output_hook=messages.append)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    contents = [message["content"] for message in messages]
    text = "".join(content["text"] for content in contents if content.get("name") == "stderr")
    assert "compiling its kernel" in text and text.count("\n") == 1


@pytest.mark.slow
def test_a_batch_run_of_a_notebook_does_not(kernel):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(COMPILE)])
    NotebookClient(notebook, kernel_name=kernel).execute()
    assert [(out.name, out.text) for out in notebook.cells[0].outputs] == [("stdout", "4\n")]
