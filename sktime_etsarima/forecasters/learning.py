"""The half of sktime's interface that takes data in: fit and update."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache, partial
from typing import Any, Self

import pandas as pd

from ..model.identifiability import weakness
from ..model.spec import Spec
from ..selection.series import Recipe, Series, Task, learn
from . import arguments, notices, saving
from .checking import Checker
from .frames import Key, Pandas, describe
from .intake import Intake
from .panel import Entry, Panel
from .progress import Progress
from .seasons import usual_period
from .time_axis import axis_of
from .workers import Workers


class Learner(Checker):
    """Holds a `Panel`, and replaces it only when a whole fit or update has succeeded."""

    def _template(self) -> Spec:
        """Check and return the settings of estimation, which all the models share."""
        raise NotImplementedError

    def _recipe(self, usual_period: int, regressors: tuple[str, ...]) -> Recipe:
        """Check the arguments, and say what to fit to a series."""
        raise NotImplementedError

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit to a series, panel or hierarchy. If that fails, an earlier fit stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            NaN, and dates that a regular index skips, are gaps.
        X : pd.DataFrame or np.ndarray, optional
            Regressors, matched to y by label; an array goes row by row.
        fh : int, list, range or ForecastingHorizon, optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        with self._all_or_nothing():
            super().fit(y, X=X, fh=fh)
            self._cutoff = self._column_models()[0]._cutoff
            if fh is not None:  # again, now that the frequency is known
                self._check_fh(self._fh)
        return self

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit, then forecast ``fh`` with ``X_pred`` or, if that is None, with ``X``."""
        return self.fit(y, X=X, fh=fh).predict(X=X if X_pred is None else X_pred)

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Merge new or revised data by label. If that fails, the model stays as it was.

        Parameters
        ----------
        y : time series in any sktime format
            It may overlap the history or leave a gap. A plain array continues the history.
            A NaN does not erase a known value, and the cutoff never moves back.
        X : pd.DataFrame or np.ndarray, optional
            Regressors for the labels of y. Columns that the fit left out stay out.
        update_params : bool, default=True
            Whether to re-estimate from the current parameters, or only to move the states.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        with self._all_or_nothing():
            super().update(y, X=X, update_params=update_params)
            self._cutoff = self._column_models()[0]._cutoff
        return self

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Update, then forecast ``fh``. If either fails, the model stays as it was."""
        with self._all_or_nothing():
            return self.update(y, X=X, update_params=update_params).predict(fh, X=X)

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update with each window of y in turn, and forecast from its end.

        Parameters
        ----------
        y : time series in any sktime format
            A window that ends inside the history takes the model back to there.
        cv : sktime splitter, optional
            The windows and their horizon. By default, one step from each time point.
        X : pd.DataFrame, optional
            Regressors for the windows and their horizons.
        update_params : bool, default=True
            Whether to re-estimate at each window.
        reset_forecaster : bool, default=True
            Whether to work on a copy. If not, a failure still leaves the model as it was.

        Returns
        -------
        pd.Series or pd.DataFrame
            With more than one forecast from each window, a column for each cutoff.
        """
        self.check_is_fitted()
        model = deepcopy(self) if reset_forecaster else self
        with model._all_or_nothing():
            return super(Learner, model).update_predict(y, cv, X, update_params, False)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before = dict(self.__dict__)
        if "forecasters_" in before:  # sktime updates the columns' models in place
            self.forecasters_: pd.DataFrame = self.forecasters_.map(deepcopy)
        try:
            yield
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise

    def _fit(self, y: Pandas, X: pd.DataFrame | None, fh: Any) -> Self:
        arguments.seed(self.random_state)
        empty = Panel(axis_of(y.index), tuple(y.index.names[:-1]), {})
        return self._learn(Intake(empty, y, X, cut=False), update_params=True)

    def _update(self, y: Pandas, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        return self._learn(Intake(self._panel, y, X, cut=False), update_params)

    def _learn(self, intake: Intake, update_params: bool) -> Self:
        panel, update_params = intake.panel, arguments.flag("update_params", update_params)
        on_error = arguments.choice("on_error", self.on_error, ("fallback", "raise"))
        fall_back = bool(panel.key_names) and on_error == "fallback"
        entries = intake.entries(dict(self._template().fixed), fall_back)
        outcomes = self._run(self._tasks(panel, entries, update_params, fall_back))
        learnt = {
            key: Entry(clock, terms, Series(series.y, series.X, *outcome))
            for (key, (clock, terms, series)), outcome in zip(
                entries.items(), outcomes, strict=True
            )
        }
        notices.of_dropped(intake.dropped, learnt)
        notices.of_fallbacks(panel.entries, learnt)
        self._adopt(panel._replace(entries=panel.entries | learnt))
        return self

    def _tasks(
        self, panel: Panel, entries: dict[Key, Entry], update_params: bool, fall_back: bool
    ) -> list[Task]:
        recipe, period = cache(self._recipe), cache(partial(usual_period, axis=panel.axis))
        tasks = [
            Task(
                recipe(period(clock), tuple(term.name for term in terms)),
                series,
                panel.entries[key].series if key in panel.entries else None,
                update_params,
                fall_back,
                describe("y", key) if key and not fall_back else "",
            )
            for key, (clock, terms, series) in entries.items()
        ]
        model = tasks[0].recipe
        if not panel.entries and isinstance(model, Spec) and (reason := weakness(model)):
            notices.of_weakness(reason)
        return tasks

    def _run(self, tasks: list[Task]) -> list[Any]:
        progress = Progress("Fitting", len(tasks)) if arguments.verbose(self.verbose) else None
        tick = progress.count_model if progress and len(tasks) == 1 else None
        work = sum(len(task.series.y) for task in tasks if task.update_params)
        return self._workers().map(partial(learn, tick=tick), tasks, work, progress)

    def _workers(self) -> Workers:
        config = self.get_config()
        backend = config["backend:parallel"], config["backend:parallel:params"]
        return Workers(arguments.n_jobs(self.n_jobs), *backend)

    def _adopt(self, panel: Panel) -> None:
        self._panel, self._cutoff = panel, panel.cutoff()

    def _end_with(self, y: Pandas, X: pd.DataFrame | None, update_params: bool) -> None:
        """Update, and forget what comes after y."""
        for i, model in enumerate(self._column_models()):
            column = y if y.ndim == 1 else y.iloc[:, i]
            model._learn(Intake(model._panel, column, X, cut=True), update_params)
        self._cutoff = model._cutoff
        self._update_y_X(y, X)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Copy everything but the panel, which is never changed."""
        twin = memo[id(self)] = object.__new__(type(self))
        for name, value in self.__dict__.items():
            twin.__dict__[name] = value if name == "_panel" else deepcopy(value, memo)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """Return the saved form: plain data with a format version."""
        return saving.to_state(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore from the saved form. Attributes that sktime has added since get defaults."""
        attributes, panel = saving.from_state(state)
        self.__dict__.update(vars(Checker()) | attributes)
        if panel is not None:
            self._adopt(panel)
        if self._fh is not None:  # to give it the cutoff's frequency
            self._check_fh(self._fh)
