"""A small daily hierarchy, and a plain check that a table adds up."""

import numpy as np
import pandas as pd

T = "__total"
GRAND = T, T
WEEK = np.array([0.9, 0.9, 0.9, 1.0, 1.1, 1.3, 0.9])


def sales(n=120, seed=0, noise=0.05):
    """Six shops of sizes 100 to 600, with a week, that share good and bad days."""
    shocks = noise * np.random.default_rng(seed).normal(size=(n, 7)).T
    return 100 * np.arange(1, 7)[:, None] * np.resize(WEEK, n) * (1 + shocks[0] + shocks[1:])


def hierarchy(values, name="y"):
    """Label the first half of the rows as the shops of region a, and the rest as those of b."""
    days = pd.date_range("2023-01-02", periods=values.shape[1])
    levels = [["a", "b"], range(len(values) // 2), days]
    index = pd.MultiIndex.from_product(levels, names=["region", "shop", "day"])
    return pd.DataFrame({name: np.ravel(values)}, index, dtype=float)


def assert_adds_up(table):
    """Each row with a summed level is the sum of the rows of its series at that time."""
    labels, values = table.index.to_frame().astype(object).to_numpy(), table.to_numpy()
    summed = labels == T
    assert summed.any()
    for row in np.flatnonzero(summed.any(axis=1)):
        within = ((labels == labels[row]) | summed[row]).all(axis=1) & ~summed.any(axis=1)
        np.testing.assert_allclose(values[row], np.nansum(values[within], axis=0), 1e-10, 1e-9)
