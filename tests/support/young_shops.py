"""Seeded panels of old shops and young ones."""

import numpy as np
import pandas as pd
from shops import YEAR, dated, noisy


def panel(series, names=("shop",)):
    return pd.concat(series, names=[*names, "t"]).to_frame("y")


def old_shops(n=20, shape=YEAR, length=60, seed=0):
    return {
        f"old{i}": dated(noisy(np.resize(shape, length) * (1 + i / 4), 0.06, seed + i), "MS")
        for i in range(n)
    }


def new_shop(age=3, shape=YEAR, end=60, seed=99):
    return dated(noisy(np.resize(shape, end) * 2, 0.06, seed), "MS")[-age:]


def off_by(forecast, truth):
    return np.abs(np.ravel(forecast) / truth - 1).mean()


def promoted_items(age, n=20, lift=2.0):
    """Weekly y and X, with a week more of X. Item 0 is so old, and has had no promotion."""
    on = {i: (np.random.default_rng(i).random(201) < 0.15) * float(i > 0) for i in range(n)}
    y = {i: dated(noisy((50 + 5 * i) * lift**x, 0.08, i), "W")[:200] for i, x in on.items()}
    y[0] = y[0][-age:]
    return panel(y), panel({i: dated(x, "W") for i, x in on.items()}).rename(columns={"y": "promo"})


def launches(curve, age, n=12):
    """Weekly old items, earlier launches that follow a curve, and a new one that does too."""
    series = {f"old{i}": dated(noisy(np.full(200, 60.0 + 5 * i), 0.08, i), "W") for i in range(n)}
    for i, first in enumerate([*range(60, 180, 120 // n), 200 - age]):
        name, size = (f"launch{i}", 60 + 5 * i) if i < n else ("new", 80)
        values = noisy(size * curve(np.maximum(np.arange(200.0) - first, 0)), 0.08, 50 + i)
        series[name] = dated(values, "W")[first:]
    return series
