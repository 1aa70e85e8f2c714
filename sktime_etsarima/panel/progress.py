"""A progress bar: a line on standard error, or a widget in a notebook."""

import warnings

_FORMAT = "{l_bar}{bar}| {n_fmt}/{total_fmt} {unit}{postfix} [{elapsed}<{remaining}]"


class Progress:
    """Counts the series of one call, and the candidates of a single series' search.

    With a `delay`, it appears only once the work has taken that many seconds.
    """

    def __init__(self, title: str, total: int, unit: str = "series", delay: float = 0) -> None:
        # In a notebook without ipywidgets, tqdm warns and then draws the line, which serves.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "IProgress not found")
            from tqdm.auto import tqdm

        self._bar = tqdm(
            desc=title, total=total, unit=unit, bar_format=_FORMAT, miniters=0, delay=delay
        )
        self._models = 0

    def advance(self, count: int) -> None:
        """Count finished series."""
        self._bar.update(count)
        if self._bar.n == self._bar.total:
            self.close()

    def close(self) -> None:
        """End the bar's line, whether or not the work is finished."""
        self._bar.close()

    def count_model(self) -> None:
        """Count one candidate of a search."""
        self._models += 1
        self._bar.set_postfix_str(f"{self._models} models", refresh=False)
        self.advance(0)
