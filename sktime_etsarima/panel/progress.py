"""A one-line progress bar on standard error."""

import sys
import time

_WIDTH = 30
_PAUSE = 0.1  # seconds between two drawings


class Progress:
    """Counts the series of one call, and the candidates of a single series' search."""

    def __init__(self, title: str, total: int) -> None:
        self.title, self.total, self.done, self.models = title, total, 0, 0
        self.start = self.drawn = time.monotonic()
        self._draw()

    def advance(self, count: int) -> None:
        """Count finished series."""
        self.done += count
        if self.done == self.total or time.monotonic() - self.drawn > _PAUSE:
            self._draw()

    def count_model(self) -> None:
        """Count one candidate of a search."""
        self.models += 1
        self.advance(0)

    def _draw(self) -> None:
        self.drawn = time.monotonic()
        bar = "#" * (_WIDTH * self.done // self.total)
        models = f", {self.models} models" if self.models else ""
        sys.stderr.write(
            f"\r{self.title} {self.done / self.total:4.0%} [{bar:{_WIDTH}}] "
            f"{self.done}/{self.total} series{models}, {self.drawn - self.start:.1f} s"
            + ("\n" if self.done == self.total else "")
        )
        sys.stderr.flush()
