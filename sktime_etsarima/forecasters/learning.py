"""The half of sktime's interface that takes data in: fit and update."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from ..exceptions import DroppedRegressorWarning, FallbackWarning, UnsuitableDataError
from ..selection.series import Recipe, Series, Task, learn
from . import arguments, saving
from .frames import Key, Pandas, as_floats, describe, split, time_axis
from .panel import Intake, Panel, empty_panel
from .requests import with_freq
from .workers import Progress, Workers

_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


class Learner(BaseForecaster):
    """Holds a `Panel`, and replaces it only when a whole fit or update has succeeded."""

    _tags = {
        "authors": "sktime-etsarima developers",
        "maintainers": "sktime-etsarima developers",
        "y_inner_mtype": ["pd.Series", *_MTYPES],
        "X_inner_mtype": _MTYPES,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    _panel: Panel

    def _recipe(self, usual_period: int, regressors: tuple[str, ...]) -> Recipe:
        """Check the arguments, and say what to fit to a series."""
        raise NotImplementedError

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit to a series, panel or hierarchy. If that fails, an earlier fit stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            NaN, and dates that a regular index skips, are gaps.
        X : pd.DataFrame, optional
            Regressors, matched to y by label.
        fh : int, list, range or ForecastingHorizon, optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        with self._all_or_nothing():
            return super().fit(y, X=X, fh=fh)

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit, then forecast ``fh`` with ``X_pred`` or, if that is None, with ``X``."""
        return self.fit(y, X=X, fh=fh).predict(fh, X=X if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Merge new or revised data by label. If that fails, the model stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            It may overlap the history or leave a gap. A plain array continues the history.
        X : pd.DataFrame, optional
            Regressors for the labels of y.
        update_params : bool, default=True
            Whether to re-estimate from the current parameters, or only to move the states.

        Returns
        -------
        self
        """
        with self._all_or_nothing():
            if (
                self.is_fitted and self._is_vectorized
            ):  # sktime updates the columns' models in place
                self.forecasters_ = self.forecasters_.map(deepcopy)
            return super().update(y, X=X, update_params=update_params)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before = {
            k: v.copy() if isinstance(v, dict) and k[0] == "_" else v for k, v in vars(self).items()
        }
        try:
            yield
        except BaseException:
            vars(self).clear()
            vars(self).update(before)
            raise

    def _fit(self, y: Pandas, X: pd.DataFrame | None, fh: Any) -> Self:
        arguments.seed(self.random_state)
        self._y_name = y.name if y.ndim == 1 else y.columns[0]
        return self._learn(empty_panel(y), y, X, True)

    def _update(self, y: Pandas, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        return self._learn(self._panel, y, X, update_params)

    def _learn(
        self,
        panel: Panel,
        y: Pandas,
        X: pd.DataFrame | None,
        update_params: bool,
        cut: bool = False,
    ) -> Self:
        on_error = arguments.choice("on_error", self.on_error, ("fallback", "raise"))
        intake = Intake(panel, X, bool(panel.key_names) and on_error == "fallback")
        entries, recipe = dict(intake.entries(y, cut)), cache(self._recipe)
        period = cache(lambda clock: clock.usual_period(panel.axis))
        tasks = [
            Task(
                recipe(period(entry.clock), tuple(term.name for term in entry.terms)),
                entry.series,
                panel.entries[key].series if key in panel.entries else None,
                update_params,
                intake.fall_back,
                describe("y", key) * bool(key),
            )
            for key, entry in entries.items()
        ]
        learnt = dict(zip(entries, self._run(tasks), strict=True))
        _warn_of_dropped(intake.dropped, len(entries))
        _warn_of_fallbacks(learnt, panel)
        changed = {key: entries[key]._replace(series=series) for key, series in learnt.items()}
        self._adopt(panel._replace(entries=panel.entries | changed))
        return self

    def _run(self, tasks: list[Task]) -> list[Series]:
        progress = Progress("Fitting", len(tasks)) if self.verbose else None
        function = (
            partial(learn, tick=progress.count_model) if progress and len(tasks) == 1 else learn
        )
        n_points = sum(len(t.series.y) for t in tasks if t.update_params)
        return self._workers().map(function, tasks, n_points, progress)

    def _workers(self) -> Workers:
        config = self.get_config()
        backend = config["backend:parallel"], config["backend:parallel:params"]
        return Workers(arguments.n_jobs(self.n_jobs), *backend)

    def _adopt(self, panel: Panel) -> None:
        """Take a panel as the fitted state. The cutoff is its latest time point."""
        self._panel = panel
        self._cutoff = panel.last_labels(1)
        if panel.axis.kind == "datetime":
            freq = panel.axis.freq or pd.infer_freq(panel.last_labels(8))
            self._cutoff = with_freq(self._cutoff, freq)

    def _set_cutoff_from_y(self, y: Any) -> None:
        """Leave the cutoff to `_adopt`, unless sktime is fitting each column of y on its own."""
        if not isinstance(y, Pandas) or (y.ndim > 1 and y.shape[1] > 1):
            super()._set_cutoff_from_y(y)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        """Widen what sktime accepts, and name the first offender where it would not."""
        if isinstance(y, Pandas | np.ndarray) and not y.size:
            raise UnsuitableDataError("y is empty. Pass at least one observation.")
        if isinstance(y, pd.Series) and y.index.nlevels > 1:
            y = y.to_frame()
        try:
            X_inner, y_inner, *schemas = super()._check_X_y(X=X, y=as_floats(y), **options)
        except TypeError:
            for name, data in (("y", y), ("X", X)):
                if isinstance(data, Pandas):
                    split(data.index, time_axis(data.index), name)
            raise
        if schemas == [None, None] and not (self.is_fitted and self._is_vectorized):
            X_inner, y_inner = self._label_arrays(X, y, X_inner, y_inner)
        return X_inner, y_inner, *schemas

    def _label_arrays(self, X: Any, y: Any, X_inner: Any, y_inner: Any) -> tuple[Any, Any]:
        """Label plain arrays: after the fit they continue the history, and X goes with y."""
        if isinstance(y, np.ndarray) and self.is_fitted:
            y_inner = self._continue_history(y_inner)
        if isinstance(X, np.ndarray):
            if y is not None and len(X_inner) == len(y_inner):
                X_inner = X_inner.set_axis(y_inner.index)
            elif self.is_fitted:
                X_inner = self._continue_history(X_inner)
        return X_inner, y_inner

    def _continue_history(self, data: Pandas) -> Pandas:
        panel = self._panel
        count = np.arange(len(data) // len(panel.entries))
        stamps = [
            e.clock.stamps(len(e.series.y) + count, panel.axis) for e in panel.entries.values()
        ]
        return data.set_axis(panel.index(stamps))

    def _predict_moving_cutoff(
        self,
        y: Pandas,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Run ``update_predict``. If its first window ends inside the history, go back there."""
        model = deepcopy(self) if reset_forecaster else self
        first = next((window for window, _ in cv.split(y) if len(window)), None)
        with model._all_or_nothing():
            if (
                first is not None
                and not model._is_vectorized
                and not model._is_after(y.iloc[first])
            ):
                model._learn(model._panel, y.iloc[first], X, False, cut=True)
            base = super(Learner, model)._predict_moving_cutoff
            return base(y, cv, X, update_params, reset_forecaster=False)

    def _is_after(self, y: Pandas) -> bool:
        return bool(y.index.get_level_values(-1).max() >= self._cutoff[0])

    def __getstate__(self) -> dict[str, Any]:
        """Return the saved form: plain data with a format version."""
        return saving.to_state(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore from the saved form."""
        attributes, panel = saving.from_state(state)
        vars(self).update(attributes)
        if panel is not None:
            self._adopt(panel)


def _warn_of_dropped(dropped: dict[str, int], n_series: int) -> None:
    if dropped:
        names = [f"{name!r}" + f" (in {n} series)" * (n_series > 1) for name, n in dropped.items()]
        message = f"X has constant or collinear columns, which are left out: {', '.join(names)}."
        warnings.warn(message, DroppedRegressorWarning, stacklevel=6)


def _warn_of_fallbacks(learnt: dict[Key, Series], before: Panel) -> None:
    def failed_before(key: Key) -> bool:
        return key in before.entries and bool(before.entries[key].series.failure)

    failed = [key for key, series in learnt.items() if series.failure and not failed_before(key)]
    if failed:
        warnings.warn(
            f"{len(failed)} of {len(learnt)} series could not be fitted, and fall back on the naive "
            f"forecast (NaN without any value). The first is {describe('y', failed[0])}: "
            f'{learnt[failed[0]].failure} See series_results_ for all, or pass on_error="raise".',
            FallbackWarning,
            stacklevel=6,
        )
