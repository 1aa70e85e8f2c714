"""A slow and obvious twin of the model, which shares no code with the package.

ETS follows the state equations of Hyndman et al. (2008). ARIMA follows the lagged
matrices of Oh and Seong (2024), equations 2.9, 3.1 and 3.4. A state is a list of all
its values so far, so ``state[-j]`` is its value j steps ago. A value may be an array,
with one entry for each sample path.
"""

import itertools
import math

import numpy as np
import pandas as pd
from scipy import stats

from sktime_etsarima import ETSARIMAForecaster

CODES = ["".join(c) for c in itertools.product("AM", ["N", "A", "Ad", "M", "Md"], "NAM")]


class Twin:
    """Takes the forecaster's arguments, with every parameter given by name."""

    def __init__(
        self,
        params,
        model="ANN",
        sp=1,
        order=(0, 0, 0),
        seasonal_order=(),
        constant=False,
        distribution="normal",
    ):
        self.p = p = dict(params)
        self.error, self.trend, self.season = model[0], model[1:-1], model[-1]
        self.distribution, periods = distribution, np.atleast_1d(sp).tolist()
        self.positive = distribution in ("lognormal", "gamma")
        self.in_logs = model == "NNN" and self.positive
        self.relative = self.error == "M" or self.positive
        self.level, self.slope, self.drift = p.get("level", 0.0), p.get("trend", 0.0), 0.0
        if constant and "level" in p:
            self.drift = p["constant"]
        elif constant:
            self.level = p["constant"]
        self.seasons = [
            (m, p.get("gamma" + end, 0.0), [p[f"season{j + 1}{end}"] for j in range(m)])
            for m in periods
            if "season1" + (end := f"_{m}" * (m != periods[0])) in p
        ]
        self.ar, self.ma = polynomials(p, order, seasonal_order, periods[0])
        size = max(len(self.ar), len(self.ma))
        eta, theta = (np.pad(c, (0, size - len(c)))[1:] for c in (-self.ar, self.ma))
        used = np.flatnonzero(np.abs(eta) + np.abs(theta))
        self.lags, self.g = used + 1, (eta + theta)[used]
        self.F = np.outer(eta[used], np.ones(len(used)))
        self.v = [[0.0] * lag for lag in self.lags]

    def step(self, x, y=math.nan, eps=0.0):
        """Move one step, over y or else with the error eps. Return the mean and the value.

        For counts, eps may be a function that draws the value from the mean.
        """
        p, phi = self.p, self.p.get("phi", 1.0)
        if self.trend[0] == "M":
            slope = self.slope**phi
            base = self.level * slope + self.drift
        else:
            slope = phi * self.slope
            base = self.level + slope + self.drift
        seasons = [states[-m] for m, _, states in self.seasons]
        ets = base * math.prod(seasons) if self.season == "M" else base + sum(seasons)
        lagged = [states[-lag] for states, lag in zip(self.v, self.lags, strict=True)]
        rest = sum(lagged) + sum(p[name] * value for name, value in x.items())
        if self.distribution == "negbin":
            factor = np.exp(rest - sum(lagged))
            mean = np.maximum((ets + sum(lagged)) * factor, 1e-9)
            y = (eps(mean) if callable(eps) else mean + eps) if math.isnan(y) else y
            self._move_ets(base, slope, seasons, (y - mean) / factor)
            self._move_arima(lagged, (y - mean) / factor)
            return mean, y
        if self.in_logs:
            mean = np.exp(ets + rest)
        else:
            mean = ets * np.exp(rest) if self.error == "M" else ets + rest
        if math.isnan(y):
            y = mean * (1 + eps) if self.relative else mean + eps
        error = y / mean - 1 if self.error == "M" or self.in_logs else y - mean
        self._move_ets(base, slope, seasons, ets * error if self.error == "M" else error)
        self._move_arima(lagged, np.log1p(error) if self.error == "M" or self.in_logs else error)
        return mean, y

    def _move_ets(self, base, slope, seasons, error):
        product = math.prod(seasons) if self.season == "M" else 1.0
        divisor = product * self.level if self.trend[0] == "M" else product
        self.slope = slope + self.p.get("beta", 0.0) * error / divisor
        self.level = base + self.p.get("alpha", 0.0) * error / product
        for (_, gamma, states), season in zip(self.seasons, seasons, strict=True):
            divisor = base * product / season if self.season == "M" else 1.0
            states.append(season + gamma * error / divisor)

    def _move_arima(self, lagged, error):
        for states, row, g in zip(self.v, self.F, self.g, strict=True):
            states.append(sum(f * v for f, v in zip(row, lagged, strict=True)) + g * error)

    def follow(self, y, X=None):
        """Return the one-step means. NaN in y is a gap, or a step to forecast."""
        return np.array([self.step(x, y=v)[0] for x, v in zip(rows(X, len(y)), y, strict=True)])

    def simulate(self, errors, X=None):
        """Return the values that follow from errors, (n_steps,) or (n_steps, n_paths)."""
        pairs = zip(rows(X, len(errors)), errors, strict=True)
        return np.array([self.step(x, eps=eps)[1] for x, eps in pairs])


def rows(X, n):
    return [{}] * n if X is None else X.iloc[:n].to_dict("records")


def polynomials(params, order, seasonal_orders, first_period):
    """Multiply out the AR side, differences included, and the MA side, from lag 0."""
    ar, ma = np.ones(1), np.ones(1)
    for i, (p, d, q, m) in enumerate([(*order, 1), *seasonal_orders]):
        start, end = "s" * (i > 0), f"_{m}" * (i > 0 and m != first_period)
        ar = np.convolve(ar, in_lag(m, [-params[f"{start}ar{j + 1}{end}"] for j in range(p)]))
        ma = np.convolve(ma, in_lag(m, [params[f"{start}ma{j + 1}{end}"] for j in range(q)]))
        for _ in range(d):
            ar = np.convolve(ar, in_lag(m, [-1.0]))
    return ar, ma


def in_lag(m, coefficients):
    """Return 1 + c_1 B^m + c_2 B^2m + ..."""
    polynomial = np.zeros(m * len(coefficients) + 1)
    polynomial[::m] = [1.0, *coefficients]
    return polynomial


def law(distribution, sigma, df=None):
    """Return the distribution of eps."""
    if distribution == "lognormal":
        return stats.lognorm(sigma, loc=-1)
    if distribution == "gamma":
        return stats.gamma(sigma**-2, loc=-1, scale=sigma**2)
    return stats.t(df, scale=sigma) if distribution == "t" else stats.norm(scale=sigma)


def ets_params(model, sp=4):
    """Return ordinary values for all the parameters of an ETS model, around a level of 100."""
    trend, season = model[1:-1], model[-1]
    params = {"alpha": 0.3, "level": 100.0}
    if trend != "N":
        params |= {"beta": 0.04, "trend": 1.004 if trend[0] == "M" else 0.5}
    if trend.endswith("d"):
        params["phi"] = 0.9
    for i, m in enumerate(np.atleast_1d(sp).tolist() if season != "N" else []):
        end, wave = f"_{m}" * (i > 0), np.sin(2 * np.pi * (np.arange(m) + 0.3) / m)
        states = 1 + 0.1 * wave if season == "M" else 10 * wave
        params["gamma" + end] = 0.15 / (i + 1)
        params |= {f"season{j + 1}{end}": float(state) for j, state in enumerate(states)}
    return params


def draw(params, n, seed=0, X=None, noise=0.02, **arguments):
    """Simulate a series whose errors are about ``noise`` of a level of 100."""
    twin = Twin(params, **arguments)
    errors = law(twin.distribution, noise if twin.relative else 100 * noise, params.get("df"))
    return pd.Series(twin.simulate(errors.rvs(n, random_state=seed), X), name="y")


def regressors(n, seed=0):
    rng = np.random.default_rng(seed + 1000)
    return pd.DataFrame({"price": rng.normal(2, 1, n), "offer": (rng.random(n) < 0.2) * 1.0})


def held(params, y, X=None, **arguments):
    """Return the forecaster, fitted with all its parameters held."""
    return ETSARIMAForecaster(fixed_params=params, **arguments).fit(y, X)


def steps(h):
    return np.arange(1, h + 1)
