"""One line to say that the kernel is compiling, since a silent wait looks like a hang."""

import multiprocessing
import sys
from contextlib import suppress

from numba.core.event import Event, Listener

_TEXT = "sktime-etsarima is compiling its kernel for first use. This can take a minute."


class CompileNotice(Listener):
    """Listens to numba's compile events, which a load from the cache does not send."""

    def __init__(self) -> None:
        self.is_due = True

    def on_start(self, event: Event) -> None:
        """Write the line at the first compile, if someone is there to read it."""
        is_due, self.is_due = self.is_due, False
        with suppress(Exception):  # a closed or unusual stderr must not cost the fit
            if is_due and multiprocessing.parent_process() is None and _is_interactive():
                _write(_TEXT)

    def on_end(self, event: Event) -> None:
        """Say nothing more."""


def _is_interactive() -> bool:
    """Whether standard error is a terminal, or a notebook's cell that a person is running."""
    if any(kind.__module__.startswith("ipykernel.") for kind in type(sys.stderr).__mro__):
        request = sys.modules["IPython"].get_ipython().kernel.get_parent()
        return bool(request["content"]["allow_stdin"])  # a batch run takes no input
    return sys.stderr.isatty()


def _write(line: str) -> None:
    if tqdm := sys.modules.get("tqdm"):  # a bar may be on show, and the line goes above it
        tqdm.tqdm.write(line, file=sys.stderr)
    else:
        sys.stderr.write(f"{line}\n")
    sys.stderr.flush()
