"""ETS and ARIMA models, as the papers' search finds them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..effects import selection
from ..effects.blocks.columns import REGRESSOR
from ..effects.fitted import Effects
from ..laws.marginals import Marginals, Mixture
from ..laws.pooling import DISAGREEMENT
from ..laws.skewed import with_moments
from ..search.procedure import search
from ..search.settings import Settings
from ..series.calendar import History
from ..series.summaries import mean, recent_start, weigh
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from ..statespace.form.spec import Spec
from .count_outlook import CountOutlook
from .interface import Outlook
from .model import Model, model_data
from .problem import Candidate, Problem, label_of
from .spread import SpreadMember
from .variances import SpreadOutlook

# The prior weight of a model without a trend. One with a trend or a drift has 1.
_LEAST_LEVEL_PRIOR, _LEVEL_POWER = 0.05, 4  # it gains (1 - R^2) ** power, for a line through y


@dataclass(frozen=True, eq=False, slots=True)
class ETSARIMA(SpreadMember):
    """ETS with or without an ARIMA part, ETS with a fixed drift, and pure ARIMA."""

    level_prior: float = 1.0  # it matters only until the models are weighed

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Search. Models whose effects add are one member, and any others a second."""
        groups: dict[int, list[Model]] = {}
        for model in search_models(problem):
            groups.setdefault(id(model.effects), []).append(model)
        members = [cls.of([model.fit for model in own], own[0].effects) for own in groups.values()]
        level = _level_prior(problem.history.y[members[0].start :])
        return [replace(member, level_prior=level) for member in members]

    @property
    def priors(self) -> np.ndarray:
        """Each model's prior weight, by its trend.

        Pure ARIMA models that are alike but for their ARMA terms share one.
        """
        stems = [
            None if spec.has_ets else (spec.constant, spec.n_differences) for spec in self.specs
        ]
        pairs = zip(self.specs, stems, strict=True)
        return np.array(
            [
                (1.0 if spec.has_slope else self.level_prior) / (stems.count(stem) if stem else 1)
                for spec, stem in pairs
            ]
        )

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast: of counts, if the user asked for that distribution."""
        kind = CountOutlook if self.specs[0].is_count else _ETSARIMAOutlook
        return kind(self, history, positions, seed)


def _level_prior(y: np.ndarray) -> float:
    """Return the prior weight of a model without a trend: small if a line explains much of y."""
    t = (y == y).nonzero()[0]
    y, t = y[t] - mean(y[t]), t - mean(t)
    y /= np.abs(y).max() or 1.0
    return _LEAST_LEVEL_PRIOR + (1 - (t @ y) ** 2 / ((t @ t) * (y @ y) or 1.0)) ** _LEVEL_POWER


class _ETSARIMAOutlook(SpreadOutlook):
    """The models' errors, as skewed t laws around the mean of all."""

    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return each step's distribution. Relative errors skew it as they compound."""
        parts, centre = self.parts, weigh(self.centres, weights)
        positive = np.array([[spec.is_positive] for spec in self.member.specs])
        compounding = np.maximum(parts.relative * parts.compounding, positive)
        between = DISAGREEMENT * (weights @ (self.centres - centre) ** 2)
        sd = np.sqrt(parts.variance * calibration**2 + between + 1e-300)
        always = positive & (centre.min() > 0)
        laws = with_moments(centre, sd, compounding, always, parts.df, parts.tail)
        return Mixture(laws, weights)


def search_models(problem: Problem) -> list[Model]:
    """Run the search with the effects that calendar models share. Returns the usable models."""
    settings, effects = _with_shared_effects(problem)
    template, history = settings.template, problem.history
    plain = logs = Sample(*model_data(template, effects.get(False), history), template)
    if effects:
        logs = Sample(*model_data(_linked(template, True), effects[True], history), template)

    def error_ratio(fit: Fit) -> float:
        assert problem.error_ratio is not None
        return problem.error_ratio(ETSARIMA.of([fit], effects.get(fit.spec.has_log_regression)))

    trials, fits = search(settings, plain, logs, problem.tick, problem.error_ratio and error_ratio)
    problem.spiky = template.distribution == "t" and all(f.spec.distribution != "t" for f in fits)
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
        return settings.for_sample(problem.n_obs) if settings.average else settings, {}
    if settings.average:
        terms = [t for m in problem.calendar_models for t in problem.calendar_fit(m).effects.terms]
        used = {term.block.subject for term in terms if term.block.kind == REGRESSOR}
        settings = settings.without([x for j, x in enumerate(template.regressors) if j not in used])
        settings = settings.for_sample(problem.n_obs)
    start = 0
    if settings.allows_all_families:  # beside calendar models, they too read only recent data
        start = recent_start(problem.history.y, selection.least_window(template.periods))
    effects = {log: problem.shared_effects(_linked(template, log), start) for log in (False, True)}
    if not (start or any(own.terms for own in effects.values())):
        return settings, {}
    return settings._replace(template=settings.template._replace(effects=True)), effects


def _linked(template: Spec, log: bool) -> Spec:
    """Return a model of the template's whose regression multiplies the mean, or adds to it."""
    return template._replace(error="M" if log else "A")
