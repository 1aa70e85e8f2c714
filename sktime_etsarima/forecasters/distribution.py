"""The forecast distribution as an skpro object. Importing this module needs skpro."""

from typing import Any

import numpy as np
import pandas as pd
from skpro.distributions.base import BaseDistribution

from ..laws.marginals import Exact, Marginals, Stacked
from ..laws.rows import Function, Source
from ..panel.forecast import PanelForecast


def distribution_of(forecast: PanelForecast, columns: pd.Index) -> "ForecastDistribution":
    """Return each requested step's distribution, for all series, as one skpro object."""
    laws, unknown = zip(*forecast.laws(), strict=True)
    parts = [
        law or Exact("normal", np.full((len(rows), 1), np.nan), 1.0, 1.0, 0.0)
        for law, rows in zip(laws, unknown, strict=True)
    ]
    ends = np.cumsum([len(rows) for rows in unknown])[:-1].tolist()
    source = Source(Stacked(parts, ends), np.concatenate(unknown))
    rows = np.arange(len(source.unknown))[:, None]
    return ForecastDistribution(source, rows, index=forecast.request.labels(), columns=columns)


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
        "capabilities:approx": ["energy", "pdfnorm"],
        "capabilities:exact": [
            "mean",
            "var",
            "cdf",
            "surv",
            "ppf",
            "pdf",
            "log_pdf",
            "pmf",
            "log_pmf",
        ],
        "distr:measuretype": "mixed",
        "distr:paramtype": "nonparametric",
        "broadcast_params": ["rows"],
        "broadcast_init": "on",
    }

    def __init__(self, source: Source, rows: Any, index: Any = None, columns: Any = None) -> None:
        self.source, self.rows = source, rows
        super().__init__(index=index, columns=columns)
        self.set_tags(**{"distr:measuretype": source.measure_type(self._bc_params["rows"])})

    def _at_rows(self, function: Function, x: Any = 0.0) -> Any:
        return self.source.evaluate(function, self._bc_params["rows"], x)[()]

    def _mean(self) -> Any:
        return self._at_rows(lambda law, _: law.moments()[:, :1])

    def _var(self) -> Any:
        return self._at_rows(lambda law, _: law.moments()[:, 1:])

    def _ppf(self, p: Any) -> Any:
        return self._at_rows(lambda law, at: law.quantiles(at), p)

    def _cdf(self, x: Any) -> Any:
        return self._at_rows(lambda law, at: law.probabilities(at), x)

    def _surv(self, x: Any) -> Any:
        return np.exp(self._at_rows(lambda law, at: law.log_tails(at)[1], x))

    def _pdf(self, x: Any) -> Any:
        return np.exp(self._log_pdf(x))

    def _log_pdf(self, x: Any) -> Any:
        return self._at_rows(lambda law, at: law.log_densities(at), x)

    def _pmf(self, x: Any) -> Any:
        return np.exp(self._log_pmf(x))

    def _log_pmf(self, x: Any) -> Any:
        return self._at_rows(lambda law, at: law.log_masses(at), x)

    def _energy_self(self) -> Any:
        return self._by_row(self._at_rows(lambda law, _: law.nodes().mean_difference()))

    def _energy_x(self, x: Any) -> Any:
        return self._by_row(self._at_rows(lambda law, at: law.nodes().distance_to(at), x))

    def _by_row(self, energies: Any) -> Any:
        return energies.sum(axis=1) if self.ndim else energies

    def pdfnorm(self, a: float = 2) -> Any:
        """Return the integral of the density to the power a, at each entry."""
        found = self._at_rows(lambda law, _: _density_norm(law, a))
        return pd.DataFrame(found, self.index, self.columns) if self.ndim else found

    def _loc(self, rowidx: Any = None, colidx: Any = None) -> Any:
        """Read ``loc[:, [column]]``, which sktime's metrics use, as pandas does.

        On a panel skpro takes it for a key of the rows.
        """
        if colidx is None and isinstance(rowidx, tuple) and len(rowidx) == 2:
            rows, columns = rowidx
            every_row = isinstance(rows, slice) and rows == slice(None)
            if every_row and isinstance(columns, list) and set(columns) <= set(self.columns):
                rowidx, colidx = None, columns
        return super()._loc(rowidx, colidx)

    def _iloc(self, rowidx: Any = None, colidx: Any = None) -> "ForecastDistribution":
        if np.isscalar(rowidx) and np.isscalar(colidx):
            return self._iat(rowidx, colidx)
        rows, columns = (slice(None) if i is None else np.atleast_1d(i) for i in (rowidx, colidx))
        chosen = self._bc_params["rows"][rows][:, columns]
        return ForecastDistribution(self.source, chosen, self.index[rows], self.columns[columns])

    def _iat(self, rowidx: Any = None, colidx: Any = None) -> "ForecastDistribution":
        return ForecastDistribution(self.source, int(self._bc_params["rows"][rowidx, colidx]))


def _density_norm(law: Marginals, power: float) -> np.ndarray:
    """Integrate a power of the density, as the expectation of one power less."""
    nodes = law.nodes()
    logs = law.log_densities(nodes.values)
    continuous = np.isneginf(law.log_masses(nodes.values)) & (logs > -np.inf)
    return nodes.expect(np.where(continuous, np.exp((power - 1) * logs), 0.0))
