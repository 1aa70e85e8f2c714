"""How the average weighs its candidates.

Candidates fall into three families: ETS (with or without an ARIMA part), ETS with a
fixed drift, and pure ARIMA. Within a family, weights are ``exp(-delta / TEMPERATURE)``,
where delta is the criterion's distance from the family's best; Akaike weights would
have a temperature of 2. A family's share is ``error ** -(n / OBS_PER_POWER)``, for the error
of its best model's forecasts, a season ahead, from origins inside the series. So on a
short series the families count nearly alike, and on a long one a poor family drops out.
"""

import math

import numpy as np

from ..search import tuning
from ..search.trials import Trial, Trials, score
from ..statespace.fit import fits_of
from ..statespace.form.spec import Spec
from ..statespace.hindcasts import hindcasts, spread_origins


def family(spec: Spec) -> str:
    """Name a candidate's family."""
    if spec.is_calendar:
        return "calendar"
    return "ARIMA" if not spec.has_ets else "drift" if spec.constant else "ETS"


def average_weights(trials: list[Trial], record: Trials) -> list[float]:
    """Weigh candidates. A rejected one gets no weight."""
    criteria, families = [score(trial) for trial in trials], dict[str, list[int]]()
    for i in sorted(range(len(trials)), key=criteria.__getitem__):
        if criteria[i] < math.inf:
            families.setdefault(family(trials[i].spec), []).append(i)
    weights, groups = [0.0] * len(trials), list(families.values())
    for group, share in zip(groups, _shares([trials[g[0]] for g in groups], record), strict=True):
        raw = [math.exp((criteria[group[0]] - criteria[i]) / tuning.TEMPERATURE) for i in group]
        for i, weight in zip(group, raw, strict=True):
            weights[i] = share * weight / sum(raw)
    return without_lightest(weights, groups[0][0])


def mixture_weights(criteria: np.ndarray) -> np.ndarray:
    """Return each member's weight in the predictive distribution, from its criterion.

    The point forecast's weights are spread wide on purpose, and would give a poor model's
    wide intervals too much say. These compare all members directly, at a lower temperature.
    """
    if len(criteria) == 1:
        return np.ones(1)
    raw = np.exp((criteria.min() - criteria) / tuning.MIXTURE_TEMPERATURE)
    raw[raw < tuning.LEAST_WEIGHT * raw.sum()] = 0.0
    return raw / raw.sum()


def _shares(leaders: list[Trial], record: Trials) -> list[float]:
    """Return each family's share, not yet normalised, from its best model's in-sample errors."""
    if len(leaders) == 1:
        return [1.0]
    sample = record.sample
    n, season = len(sample.y), min(leaders[0].spec.periods, default=1)
    horizon = max(min(max(season, tuning.LEAST_HINDCAST), n // 4), 1)
    n_origins = min(n // tuning.OBS_PER_ORIGIN + 2, tuning.MOST_ORIGINS)
    origins = spread_origins(n // 4, n, horizon, n_origins)
    actual, samples = sample.y[origins.targets], [record.sample_of(t.spec) for t in leaders]
    errors = [0.0] * len(leaders)
    for own in dict.fromkeys(samples):
        places = [i for i, other in enumerate(samples) if other is own]
        forecasts = hindcasts(fits_of([leaders[i].fit for i in places]), own.y, own.X, origins)
        sums = np.abs(actual - forecasts).sum(axis=(1, 2), where=actual == actual)
        for i, error in zip(places, sums.tolist(), strict=True):
            errors[i] = error
    power = min(sample.n_obs / tuning.OBS_PER_POWER, tuning.MOST_POWER)
    return weights_by_error(errors, power, sample.resolution)


def weights_by_error(errors: list[float], power: float, rounding: float) -> list[float]:
    """Return ``error ** -power`` over that of the least error. None is quite 0."""
    bounded = [error + rounding if error < math.inf else 1e300 for error in errors]
    return [max((min(bounded) / error) ** power, 1e-50) for error in bounded]


def without_lightest(weights: list[float], winner: int) -> list[float]:
    """Drop the lightest candidates, but never the winner, and make the rest sum to 1."""
    ranked = sorted(range(len(weights)), key=lambda i: (i != winner, -weights[i]))
    least = tuning.LEAST_WEIGHT * sum(weights)
    kept = {i for i in ranked[: tuning.MOST_MEMBERS] if weights[i] >= least or i == winner}
    total = sum(weights[i] for i in sorted(kept))
    return [weight / total if i in kept else 0.0 for i, weight in enumerate(weights)]
