"""One series to be fitted, with the work that its members share."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..effects import selection
from ..effects.estimation import CalendarFit
from ..effects.fitted import Effects
from ..effects.selection import CalendarModel, Scope
from ..search.settings import Settings
from ..search.trials import Tick
from ..series.calendar import History
from ..statespace.form.spec import Spec
from .interface import Label, Member
from .readings import AMOUNTS


class Candidate(NamedTuple):
    """A row of ``search_results_``. Only a model of y's own scale and window has a criterion."""

    label: Label
    step: int
    why: str
    rejected: str = ""
    loglik: float = np.nan
    criterion: float = np.nan


@lru_cache(maxsize=4096)  # so that many series hold the same object
def label_of(spec: Spec, reading: str = AMOUNTS) -> Label:
    """Name an ETS+ARIMA model and its family."""
    family = "ARIMA" if not spec.has_ets else "drift" if spec.constant else "ETS"
    return Label(spec.name, "calendar" if spec.is_calendar else family, spec.distribution, reading)


class Problem:
    """A history, and what the user allows: one model, or the settings of a search."""

    def __init__(self, model: Spec | Settings, history: History, tick: Tick = None) -> None:
        self.model, self.history, self.tick = model, History(history.y, history.past), tick
        self.n_obs = int(np.count_nonzero(history.y == history.y))
        self.candidates: list[Candidate] = []  # a member notes here any that it searched among
        self.spiky = False  # whether a search has found outliers too common for t errors
        # A member's errors ahead, over the least of those proposed so far, if there are any.
        self.error_ratio: Callable[[Member], float] | None = None
        self.errors: np.ndarray | None = None  # the average's last one-step errors, if known
        self._calendar_fits: dict[CalendarModel, CalendarFit] = {}

    @property
    def settings(self) -> Settings:
        """The settings of a search."""
        assert isinstance(self.model, Settings)
        return self.model

    @cached_property
    def scope(self) -> Scope:
        """The cycles and terms that calendar models may use."""
        return scope_of(self.model, self.history)

    @cached_property
    def calendar_models(self) -> list[CalendarModel]:
        """The calendar models to fit: as members, or only for the effects that they share."""
        settings, scope, past = self.settings, self.scope, self.history.past
        if not (scope.shared or past.calendar.holidays):
            dated = any(isinstance(cycle, str) for cycle in scope.cycles)
            seasons = dated or not selection.states_suffice(scope, past)
            wanted = settings.template.regressors or (settings.allows_all_families and seasons)
            if not (wanted and settings.average and self.n_obs >= selection.LEAST_OBS):
                return []
        return self.allowed_calendar_models

    @property
    def allowed_calendar_models(self) -> list[CalendarModel]:
        """The calendar models that the user's ``model`` allows."""
        if not self.settings.allows_all_families:
            return [selection.LOG_MODEL, selection.ADDITIVE_MODEL]
        only = {"A": "identity", "M": "log"}.get("".join(self.settings.arima_errors))
        models = selection.CALENDAR_MODELS
        return [models[0]._replace(transform=only)] if only else list(models)

    def calendar_fit(self, model: CalendarModel) -> CalendarFit:
        """Fit a calendar model, once."""
        if model not in self._calendar_fits:
            self._calendar_fits[model] = selection.fit_calendar(model, self.scope, self.history)
        return self._calendar_fits[model]

    def shared_effects(self, spec: Spec, start: int = 0) -> Effects:
        """Return the effects that an ETS or ARIMA model holds: in logs if they multiply."""
        if isinstance(self.model, Spec):
            model = selection.LOG_MODEL if spec.has_log_regression else selection.ADDITIVE_MODEL
            model = selection.COUNT_MODEL if spec.is_count else model
        else:
            wanted = "log" if spec.has_log_regression else "identity"
            models = self.calendar_models or self.allowed_calendar_models
            model = max(models, key=lambda own: own.transform == wanted)
        return selection.shared_effects(self.calendar_fit(model).effects, self.scope, start)


def scope_of(model: Spec | Settings, history: History) -> Scope:
    """Read the calendar models' scope from a forecaster's arguments."""
    if isinstance(model, Spec) or not model.average:
        return selection.given_scope(model if isinstance(model, Spec) else model.template, history)
    scope = selection.average_scope(model.template, model.implied_cycles, history)
    most_ar = (model.max_order or (2,))[0], (model.max_seasonal_order or (1,))[0]
    return scope._replace(flexible=model.allows_all_families, most_ar=most_ar)
