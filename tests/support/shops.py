"""Seeded business series: weeks, years, holidays and noise."""

import numpy as np
import pandas as pd

from sktime_etsarima import AutoETSARIMA

YEAR = np.array([60, 55, 70, 85, 110, 150, 190, 180, 120, 90, 80, 160.0])
WEEK = np.array([100, 95, 100, 110, 140, 180, 150.0])  # Monday first


def dated(values, freq, start="2018-01-01"):  # a Monday
    return pd.Series(
        np.asarray(values, float), pd.date_range(start, periods=len(values), freq=freq)
    )


def noisy(values, share, seed=0):
    return values * (1 + share * np.random.default_rng(seed).standard_normal(len(values)))


def persistent_noise(n, ar, scale, seed=0):
    noise = scale * np.random.default_rng(seed).standard_normal(n)
    for t in range(1, n):
        noise[t] += ar * noise[t - 1]
    return noise


def thanksgiving(index):
    return (index.month == 11) & (index.day_of_week == 3) & (index.day > 21) & (index.day < 29)


def shop(start="2020-01-01", end="2023-11-30", seed=0):
    """Daily sales that halve at Thanksgiving."""
    index = pd.date_range(start, end)
    return pd.Series(noisy(WEEK[index.day_of_week] / (1 + thanksgiving(index)), 0.04, seed), index)


def seasonal_shop(n, seed=0):
    """Daily sales with a week and a year."""
    t, rng = np.arange(n), np.random.default_rng(seed)
    shape = np.resize(WEEK, n) * (1 + 0.3 * np.sin(2 * np.pi * t / 365.25 + seed))
    return dated(shape * (1 + 0.05 * rng.normal(size=n)), "D")


def error_over_last_cycle(draws, freq, m, **arguments):
    """Hold out a cycle of each draw: the median error, over that of repeating the cycle before."""
    ours = [AutoETSARIMA(**arguments).fit(dated(v[:-m], freq)).predict(m) - v[-m:] for v in draws]
    naive = [v[-2 * m : -m] - v[-m:] for v in draws]
    return np.median(np.abs(ours).mean(axis=1)) / np.median(np.abs(naive).mean(axis=1))


def forecast(values, freq, h):
    """The default forecast of some values."""
    return AutoETSARIMA().fit(dated(values, freq)).predict(h).to_numpy()


def bounds(values, freq, h, coverage=0.95):
    """Its lower and upper bounds."""
    return (
        AutoETSARIMA().fit(dated(values, freq)).predict_interval(h, coverage=coverage).to_numpy().T
    )


def share_of_truth(draws, mean, freq, h, at=slice(None)):
    """Hold out h steps of each draw: the median of the mean forecast, over the true mean."""
    return np.median([forecast(v[:-h], freq, h)[at].mean() for v in draws]) / mean[-h:][at].mean()
