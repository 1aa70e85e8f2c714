"""One model that forecasts alone: the user's own, or the winner of a search."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..laws.marginals import Marginals
from ..series.calendar import History
from ..statespace.estimation.likelihood import FINE, fit_model
from ..statespace.estimation.sample import Sample
from ..statespace.form.spec import Spec
from .etsarima import search_models
from .interface import Outlook, Shocks
from .model import model_data
from .problem import Candidate, Problem, label_of
from .statespace import StateSpace, StateSpaceOutlook


@dataclass(frozen=True, eq=False, slots=True)
class Single(StateSpace):
    """A model that is taken as known, with the distribution that it implies."""

    @classmethod
    def propose(cls, problem: Problem) -> list[Self]:
        """Fit or find the model. Any holidays and smooth seasons are estimated first, and held."""
        spec, history = problem.model, problem.history
        if not isinstance(spec, Spec):
            ((fit, effects),) = search_models(problem)
            return [cls.of([fit], effects)]
        effects = None
        if spec.smooth_periods or history.covariates.calendar.holidays:
            spec, effects = spec._replace(effects=True), problem.shared_effects(spec)
        fit = fit_model(spec, Sample(*model_data(spec, effects, history), spec))
        problem.candidates.append(Candidate(label_of(spec), 0, "given", "", fit.loglik))
        return [cls.of([fit], effects)]

    def outlook(self, history: History, positions: np.ndarray, seed: int) -> Outlook:
        """Set up a forecast."""
        return _SingleOutlook(self, history, positions, seed)

    def extend(self, problem: Problem, n_known: int) -> None:
        """Call for a refit, however few the new values."""

    def refit(self, problem: Problem) -> Self:
        """Estimate any effects afresh, and then the model to full precision."""
        effects = self.effects and problem.shared_effects(self.specs[0], self.start)
        return self.reestimated(effects, problem.history, FINE)


class _SingleOutlook(StateSpaceOutlook):
    def law(self, weights: np.ndarray, calibration: np.ndarray) -> Marginals:
        """Return the model's own distribution: exact if possible, and otherwise simulated."""
        return self.models[0].forecast.marginals()

    def paths(self, row: int, law: Marginals, shocks: Shocks) -> np.ndarray:
        """Simulate the model's recursion."""
        return self.models[0].forecast.paths(shocks.normals, shocks.bootstrap, shocks.rng)

    def correlations(self) -> np.ndarray:
        """Return the correlations of the steps ahead: exact, if the model is Gaussian."""
        return self.models[0].forecast.correlations()
