"""A fitted model with its effects: what the recursion is given, and its forecasts in y's units."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..effects.fitted import Effects
from ..exceptions import UnsuitableDataError
from ..kernel.filters import records as r
from ..series.arrays import NO_REGRESSORS
from ..series.calendar import Covariates, History
from ..statespace import filtering
from ..statespace.estimation.likelihood import fit_model
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from ..statespace.forecast import ModelForecast, Query
from ..statespace.form.layout import layout_of
from ..statespace.form.spec import Spec

_POWERS = {"sqrt": 0.5, "log": 1.0}


class Model(NamedTuple):
    """A model, and its effects if it has any."""

    fit: Fit
    effects: Effects | None = None

    @property
    def start(self) -> int:
        """The position in the history from which the model is run."""
        return self.effects.start if self.effects else 0

    def in_units(self, z: np.ndarray) -> np.ndarray:
        """Turn values on the recursion's scale into values of y."""
        calendar = self.fit.spec.is_calendar
        return self.effects.transform.inverse(z) if self.effects and calendar else z

    @property
    def power(self) -> float:
        """The power of the forecast with which an effect grows: 0 if it adds, 1 if it scales."""
        if self.effects and self.fit.spec.is_calendar:
            return _POWERS.get(self.effects.transform.kind, 0.0)
        return float(self.fit.spec.has_log_regression)

    def linear_forecasts(self, columns: np.ndarray) -> np.ndarray:
        """Return the one-step forecasts of some columns with gaps, (n, p), from states of zero.

        They are those of the model's additive form, with its smoothing and ARMA parameters.
        """
        own = self.fit.spec
        error, trend, season = (letter.replace("M", "A") for letter in own[:3])
        layout = layout_of(Spec(error, trend, season, own.periods, own.order, own.seasonal_orders))
        fit, known = Fit(layout, np.zeros(layout.n_values)), self.fit.named_params
        fit.params[r.PHI] = 1.0
        for parameter in layout.parameters.coefficients:
            fit.params[parameter.at] = known[parameter.name]
        rows = np.ascontiguousarray(columns.T)
        return np.array([filtering.means(fit, x, NO_REGRESSORS, len(x)) for x in rows]).T


def model_data(
    spec: Spec, effects: Effects | None, history: History
) -> tuple[np.ndarray, np.ndarray]:
    """Return the y and X of a model's recursion. X has the history's future rows too."""
    y, X = history.y, model_X(spec, effects, history.covariates)
    if effects is None:
        return y, X
    y = y[effects.start :]
    return effects.transform.forward(y) if spec.is_calendar else y, X


def model_X(
    spec: Spec, effects: Effects | None, covariates: Covariates, first: int = 0
) -> np.ndarray:
    """Return the X of a model's recursion, from its start or, if that is later, from ``first``."""
    if effects is None:
        return covariates.X[first:] if spec.regressors else NO_REGRESSORS
    first = max(first, effects.start)
    read = max(first - effects.memory, effects.start) if first > effects.start else first
    X = effects.column(spec, covariates.rows(read))[first - read :, None]
    return np.concatenate([covariates.X[first:], X], axis=1) if spec.regressors else X


def query_of(y: np.ndarray, X: np.ndarray, positions: np.ndarray) -> Query:
    """Split rising positions into those in y and those after. One before y stands for its first."""
    n = len(y)
    n_inside = 0 if positions[0] >= n else int(np.searchsorted(positions, n))
    inside = np.maximum(positions[:n_inside], 0) if n_inside else positions[:0]
    return Query(y, X[:n], X[n:] if len(X) > n else X[-1:], inside, positions[n_inside:] - n)


class ModelSteps:
    """A model's forecasts of some positions of a history.

    ``forecast`` works on the recursion's scale, which for a calendar model is a transform of y.
    """

    def __init__(self, model: Model, history: History, positions: np.ndarray, seed: int) -> None:
        (self.fit, self.effects), self.start, self.in_units = model, model.start, model.in_units
        self.history, self.positions, self.seed = history, positions, seed
        self.query = query_of(
            *model_data(self.fit.spec, self.effects, history), positions - self.start
        )
        self.forecast = ModelForecast(self.fit, self.query, seed)

    @cached_property
    def path(self) -> np.ndarray:
        """The forecasts if all future errors are zero, on the recursion's scale."""
        return self._with_early_steps(self.forecast.point(), filtering.means)

    def components(self) -> np.ndarray:
        """Return the recursion's own components of `path`, in which all effects are regression."""
        return self._with_early_steps(self.forecast.components(), filtering.components)

    def _with_early_steps(self, rows: np.ndarray, compute: Callable[..., np.ndarray]) -> np.ndarray:
        """Fill in the steps before the model's start, by running it over the older history."""
        if self.effects is None or self.positions[0] >= self.start or not self.start:
            return rows
        older = History(self.history.y[: self.start], self.history.covariates.rows(0, self.start))
        y, X = model_data(self.fit.spec, self.effects._replace(start=0), older)
        early, fit = (
            np.maximum(self.positions[self.positions < self.start], 0),
            _restarted(self.fit, y, X),
        )
        rows[: len(early)] = compute(fit, y, X, len(y))[early]
        return rows


def _restarted(fit: Fit, y: np.ndarray, X: np.ndarray) -> Fit:
    """Estimate a model's initial states and drift again, from other data if they suit it."""
    names = {parameter.name for parameter in fit.layout.parameters.coefficients} - {"constant"}
    held = tuple(item for item in fit.named_params.items() if item[0] in names)
    with suppress(UnsuitableDataError):
        return fit_model(fit.spec._replace(fixed=held), Sample(y, X, fit.spec))
    return fit
