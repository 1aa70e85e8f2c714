"""ETS and ARIMA models, as the papers' search finds them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..effects import selection
from ..effects.blocks.columns import REGRESSOR
from ..effects.fitted import Effects
from ..laws.marginals import Marginals, Mixture
from ..laws.skewed import with_moments
from ..search.candidates import log_template
from ..search.procedure import search
from ..search.settings import Settings
from ..series.calendar import History
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from .counts import CountOutlook
from .interface import Outlook, Shocks
from .model import Model, model_data
from .problem import Candidate, Problem, label_of
from .statespace import StateSpace, StateSpaceOutlook
from .variances import ErrorParts, error_parts, error_scores

# A search fits about three ETS models for each one with a fixed drift, which forecasts better.
_PRIORS = {"ETS": 1.0, "drift": 4.7, "ARIMA": 2.2}


@dataclass(frozen=True, eq=False, slots=True)
class ETSARIMA(StateSpace):
    """ETS with or without an ARIMA part, ETS with a fixed drift, and pure ARIMA."""

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Search. Models whose effects add are one member, and any others a second."""
        groups: dict[int, list[Model]] = {}
        for model in search_models(problem):
            groups.setdefault(id(model.effects), []).append(model)
        return [cls.of([model.fit for model in own], own[0].effects) for own in groups.values()]

    @property
    def priors(self) -> np.ndarray:
        """Each model's prior weight, by its family."""
        return np.array([_PRIORS[label.family] for label in self.labels])

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast: of counts, if the user asked for that distribution."""
        kind = CountOutlook if self.specs[0].is_count else SkewedOutlook
        return kind(self, history, positions, seed)


class SkewedOutlook(StateSpaceOutlook):
    """Each model's error is a skewed t, with the variance that `variances` works out."""

    @cached_property
    def parts(self) -> ErrorParts:
        """The parts of each model's error, on the scale of its recursion."""
        return error_parts(self)

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return each step's distribution. Relative errors skew it as they compound."""
        parts, means = self.parts, self.centres
        positive = np.array([[spec.is_positive] for spec in self.member.specs])
        compounding = np.maximum(parts.relative * parts.compounding, positive)
        sd = np.sqrt(parts.variance + 1e-300) * calibration
        always = bool(positive.all() and means.min() > 0)
        return Mixture(with_moments(means, sd, compounding, always, parts.df, parts.tail), weights)

    def scores(self, row: int, shocks: Shocks) -> np.ndarray:
        """Return one model's errors ahead, through its linearised recursion."""
        return error_scores(self, self.parts, row, shocks)


def search_models(problem: Problem) -> list[Model]:
    """Run the search with the effects that calendar models share. Returns the usable models."""
    settings, effects = _with_shared_effects(problem)
    template, history = settings.template, problem.history
    plain = logs = Sample(*model_data(template, effects.get(False), history), template)
    if effects:
        logs = Sample(*model_data(log_template(template), effects[True], history), template)

    def error_ratio(fit: Fit) -> float:
        assert problem.error_ratio is not None
        return problem.error_ratio(ETSARIMA.of([fit], effects.get(fit.spec.has_log_regression)))

    trials, fits = search(settings, plain, logs, problem.tick, problem.error_ratio and error_ratio)
    problem.candidates += [
        Candidate(label_of(t.spec), t.step, t.why, t.rejected, t.loglik, t.criterion)
        for t in trials
    ]
    return [Model(fit, effects.get(fit.spec.has_log_regression)) for fit in fits]


def _with_shared_effects(problem: Problem) -> tuple[Settings, dict[bool, Effects]]:
    """Return the search's settings, and any effects by whether they multiply the mean.

    In an average, a column of X that every calendar model switched off is held at 0.
    """
    settings, template = problem.settings, problem.settings.template
    if not problem.calendar_models:
        return settings, {}
    if settings.average:
        terms = [t for m in problem.calendar_models for t in problem.calendar_fit(m).effects.terms]
        used = {term.block.subject for term in terms if term.block.kind == REGRESSOR}
        settings = settings.without([x for j, x in enumerate(template.regressors) if j not in used])
    start = 0
    if settings.allows_all_families:  # beside calendar models, they too read only recent data
        start = selection.recent_start(problem.history.y, selection.least_window(template.periods))
    specs = {False: template._replace(distribution="normal"), True: log_template(template)}
    effects = {
        log: problem.shared_effects(spec._replace(error="N"), start) for log, spec in specs.items()
    }
    if not (start or any(own.terms for own in effects.values())):
        return settings, {}
    return settings._replace(template=settings.template._replace(effects=True)), effects
