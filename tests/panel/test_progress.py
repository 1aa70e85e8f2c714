"""tqdm costs nothing until a bar is shown, and adds no warning in a notebook."""

from tools import output_of, start_python


def test_tqdm_is_imported_only_for_a_bar():
    script = """
        import contextlib, io, sys
        from sktime_etsarima.panel import fitting, requests

        print("tqdm" in sys.modules)
        with contextlib.redirect_stderr(io.StringIO()):
            fitting.Progress("Fitting", 2).advance(2)
        print("tqdm" in sys.modules)
    """
    assert output_of(start_python(script)) == "False\nTrue\n"


def test_a_notebook_without_widgets_gets_a_line_and_no_warning():
    script = """
        import contextlib, io, sys, types, warnings
        import IPython
        from sktime_etsarima.panel.progress import Progress

        IPython.get_ipython = lambda: types.SimpleNamespace(config={"IPKernelApp": {}})
        sys.modules["ipywidgets"] = None
        with warnings.catch_warnings(record=True) as caught:
            with contextlib.redirect_stderr(io.StringIO()) as stream:
                Progress("Fitting", 2).advance(2)
        print("2/2 series" in stream.getvalue(), [str(warning.message) for warning in caught])
    """
    assert output_of(start_python(script)) == "True []\n"
