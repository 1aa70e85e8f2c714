"""Combining laws: averaging those of one form, mixing the rest, and moving any of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..kernel.statistics.mixture import DF, LOCATION, SCALE, SKEW
from ..series.arrays import joined
from ..series.summaries import weigh
from .counts import NegativeBinomial, SampledCounts
from .marginals import Marginals, Mixture, Stacked
from .quadrature import LEVELS, Nodes, continuous_nodes, cut_divergent_tail, whole_nodes
from .restricted import Confined, Hurdle

_BISECTIONS = 40
DISAGREEMENT = 0.5  # the part of the models' variance about their centre that adds to the errors'


def centred(laws: Sequence[Marginals], weights: np.ndarray) -> list[Marginals]:
    """Replace all the skewed t laws by their average. Laws of other forms stay as they are.

    Averaging their parameters nearly averages their quantiles (Lichtendahl et al., 2013), so
    models that disagree give one wider law, and not one with several peaks.
    """
    own = [(law, w) for law, w in zip(laws, weights.tolist(), strict=True) if type(law) is Mixture]
    if not own:
        return list(laws)
    parts, shares = (
        joined([law.components for law, _ in own]),
        joined([w * m.weights for m, w in own]),
    )
    shares = shares / shares.sum()
    found = np.empty((1, *parts.shape[1:]))
    found[0, LOCATION] = centre = weigh(parts[:, LOCATION], shares)
    between = DISAGREEMENT * (shares @ (parts[:, LOCATION] - centre) ** 2)
    found[0, SCALE] = np.sqrt((shares @ parts[:, SCALE]) ** 2 + between)
    found[0, SKEW], found[0, DF] = shares @ parts[:, SKEW], 1 / (shares @ (1 / parts[:, DF]))
    average = Mixture(found, np.ones(1))
    return [average if type(law) is Mixture else law for law in laws]


def mixed(laws: Sequence[Marginals], weights: np.ndarray, whole: bool = False) -> Marginals:
    """Mix some laws. With ``whole``, a mixture of several forms is one of whole numbers."""
    distinct = list({id(law): law for law in laws}.values())
    if len(distinct) == 1:
        return laws[0]
    shares = np.array([weights[[law is own for law in laws]].sum() for own in distinct])
    if len(skewed := [law for law in distinct if type(law) is Mixture]) == len(distinct):
        own = [share * law.weights for share, law in zip(shares, skewed, strict=True)]
        return Mixture(np.concatenate([law.components for law in skewed]), np.concatenate(own))
    if whole:
        distinct = [
            law if is_of_counts(law) else Confined(law, -np.inf, np.inf, True) for law in distinct
        ]
    return Mixed(distinct, shares[:, None, None], whole)


def is_of_counts(law: Marginals) -> bool:
    """Whether a law is made of laws of counts alone."""
    if type(law) is Mixed or type(law) is Stacked:
        return all(map(is_of_counts, law.parts))
    return type(law) in (NegativeBinomial, SampledCounts)


def moved(law: Marginals, factor: np.ndarray, term: np.ndarray, doubt: np.ndarray) -> Marginals:
    """Return the law of ``factor * y + term``, widened by an error whose sd is ``doubt``.

    Counts stay counts: their mean moves, and their dispersion stays.
    """
    if type(law) is Mixed:
        return law._replace(parts=[moved(part, factor, term, doubt) for part in law.parts])
    if type(law) is Stacked:
        rows = zip(law.parts, *(np.split(v, law.ends) for v in (factor, term, doubt)), strict=True)
        return law._replace(parts=[moved(*own) for own in rows])
    if type(law) is Hurdle:  # the sales take all of the term
        per_sale = 1 / np.maximum(law.chance[:, 0], 1e-3)
        return law._replace(inner=moved(law.inner, factor, term * per_sale, doubt * per_sale))
    if type(law) is Confined:
        return law._replace(inner=moved(law.inner, factor, term, doubt))
    if type(law) is NegativeBinomial:
        mean = np.maximum(law.mean * factor[:, None] + term[:, None], 1e-9)
        return NegativeBinomial(mean, mean * (1 + law.dispersion) + doubt[:, None] ** 2)
    assert type(law) is Mixture
    parts = law.components.copy()
    parts[:, LOCATION] = parts[:, LOCATION] * factor + term
    parts[:, SCALE] = np.hypot(parts[:, SCALE] * factor, doubt * np.sqrt(1 - 2 / parts[:, DF]))
    return Mixture(parts, law.weights)


class Mixed(NamedTuple):
    """A mixture of laws of any forms, with the methods of `Marginals`."""

    parts: list[Marginals]
    weights: np.ndarray  # (n_parts, n_steps or 1, 1)
    whole: bool = True  # whether every part is a law of whole numbers

    def quantiles(self, p: np.ndarray) -> np.ndarray:
        """Return the least values whose distribution function reaches p, by bisection."""
        bounds = np.array([part.quantiles(p) for part in self.parts])
        low, high = bounds.min(axis=0) - self.whole, bounds.max(axis=0)
        if not self.whole:  # zero may have a mass of its own, and must be met exactly
            below, at = np.hsplit(self.probabilities(np.tile([-1e-300, 0.0], (len(low), 1))), 2)
            zero = (below < p) & (p <= at)
            low, high = np.where(zero, 0.0, low), np.where(zero, 0.0, high)
        for _ in range(_BISECTIONS):
            if not (high - low > self.whole).any():
                break
            middle = np.ceil((low + high) / 2) if self.whole else (low + high) / 2
            enough = self.probabilities(middle) >= p
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return the distribution function at x."""
        return (self.weights * [part.probabilities(x) for part in self.parts]).sum(axis=0)

    def moments(self) -> np.ndarray:
        """Return the mean and variance, as two columns."""
        means, variances = np.split(np.array([part.moments() for part in self.parts]), 2, axis=2)
        mean = (self.weights * means).sum(axis=0)
        return np.hstack([mean, (self.weights * (variances + (means - mean) ** 2)).sum(axis=0)])

    def log_tails(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y <= x) and log P(Y > x), stacked."""
        return logsumexp([part.log_tails(x) for part in self.parts], 0, self.weights[:, None])

    def log_densities(self, x: np.ndarray) -> np.ndarray:
        """Return the log density of the continuous part at x."""
        return logsumexp([part.log_densities(x) for part in self.parts], 0, self.weights)

    def log_masses(self, x: np.ndarray) -> np.ndarray:
        """Return log P(Y = x)."""
        return logsumexp([part.log_masses(x) for part in self.parts], 0, self.weights)

    def discrete_share(self) -> np.ndarray:
        """Return the probability that lies on single points, as a column."""
        shares = [part.discrete_share() for part in self.parts]
        return shares[0] if self.whole else (self.weights * shares).sum(axis=0)

    def nodes(self) -> Nodes:
        """Return the nodes for expectations."""
        values = self.quantiles(LEVELS.repeat(len(self.parts[0].discrete_share()), axis=0))
        if self.whole:
            return whole_nodes(values, self.probabilities)
        return continuous_nodes(cut_divergent_tail(values))
