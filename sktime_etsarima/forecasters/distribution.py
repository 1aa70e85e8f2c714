"""The forecast distribution as an skpro object. Importing this module needs skpro."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skpro.distributions.base import BaseDistribution

from ..model.marginals import Exact, Marginals, Stacked
from ..panel.requests import ForecastRequest
from ..panel.series_forecast import forecast_of


@dataclass(frozen=True, repr=False)
class Source:
    """The marginals of all the rows of one forecast."""

    marginals: Marginals
    unknown: np.ndarray  # bool: the rows from before a series' first label


def distribution_of(request: ForecastRequest, columns: pd.Index) -> "ForecastDistribution":
    """Gather the marginals of a request."""
    parts: list[Marginals] = [
        forecast_of(task).marginals()
        if task.series.selection
        else Exact("normal", np.full((len(task.positions), 1), np.nan), 1.0, 1.0, 0.0)
        for task in request.tasks()
    ]
    positions = [steps.positions for steps in request.steps.values()]
    ends = np.cumsum([len(part) for part in positions])[:-1].tolist()
    source = Source(Stacked(parts, ends), np.concatenate(positions) < 0)
    rows = np.arange(len(source.unknown))[:, None]
    return ForecastDistribution(source, rows, index=request.labels(), columns=columns)


class ForecastDistribution(BaseDistribution):
    """Each step's distribution: the very one behind ``predict_quantiles``.

    Parameters
    ----------
    source : Source
        The marginals.
    rows : np.ndarray or int
        The row of the source at each entry.
    index, columns : pd.Index, optional
        The labels.
    """

    _tags = {
        "capabilities:approx": ["pdf", "log_pdf", "energy", "pdfnorm"],
        "capabilities:exact": ["mean", "var", "cdf", "ppf"],
        "distr:measuretype": "continuous",
        "distr:paramtype": "nonparametric",
        "broadcast_params": ["rows"],
        "broadcast_init": "on",
    }

    def __init__(self, source: Source, rows: Any, index: Any = None, columns: Any = None) -> None:
        self.source, self.rows = source, rows
        super().__init__(index=index, columns=columns)

    def _at_rows(self, method: str, values: Any) -> Any:
        """Call a method of the marginals, which take all their rows at once."""
        rows, values = np.broadcast_arrays(self._bc_params["rows"], values)
        repeat = pd.Series(rows.ravel()).groupby(rows.ravel()).cumcount().to_numpy()
        padded = np.full((len(self.source.unknown), repeat.max() + 1), 0.5)
        padded[rows.ravel(), repeat] = values.ravel()
        found = getattr(self.source.marginals, method)(padded)[rows.ravel(), repeat]
        return np.where(self.source.unknown[rows], np.nan, found.reshape(rows.shape))[()]

    def _moment(self, column: int) -> Any:
        moments = self.source.marginals.moments()[:, column]
        return np.where(self.source.unknown, np.nan, moments)[self._bc_params["rows"]]

    def _mean(self) -> Any:
        return self._moment(0)

    def _var(self) -> Any:
        return self._moment(1)

    def _ppf(self, p: Any) -> Any:
        return self._at_rows("quantiles", p)

    def _cdf(self, x: Any) -> Any:
        return self._at_rows("probabilities", x)

    def _pdf(self, x: Any) -> Any:
        """Difference the distribution function, widely enough to smooth a simulated one."""
        step = 0.04 * (self._ppf(0.75) - self._ppf(0.25))
        return (self._cdf(x + step) - self._cdf(x - step)) / (2 * step)

    def _log_pdf(self, x: Any) -> Any:
        return np.log(np.maximum(self._pdf(x), 1e-300))

    def _iloc(self, rowidx: Any = None, colidx: Any = None) -> "ForecastDistribution":
        if np.isscalar(rowidx) and np.isscalar(colidx):
            return self._iat(rowidx, colidx)
        rows, columns = (slice(None) if i is None else np.atleast_1d(i) for i in (rowidx, colidx))
        chosen = self._bc_params["rows"][rows][:, columns]
        return ForecastDistribution(self.source, chosen, self.index[rows], self.columns[columns])

    def _iat(self, rowidx: Any = None, colidx: Any = None) -> "ForecastDistribution":
        return ForecastDistribution(self.source, int(self._bc_params["rows"][rowidx, colidx]))
