"""Long tables for `forecast_dask`, and the in-memory forecasts that it must equal."""

import dask.dataframe as dd
import numpy as np
import pandas as pd

from sktime_etsarima import forecast_dask, from_table

ALPHA = [0.1, 0.9]
VALUES = ["forecast", "q0.1", "q0.9"]


def sales(n_series=6, n=30, ahead=0, freq="D"):
    """Shops with a price effect and unequal lengths. The last `ahead` rows have no target."""
    rng, parts = np.random.default_rng(0), []
    for i in range(n_series):
        ds = pd.date_range("2024-01-01", periods=n + ahead - i % 3, freq=freq)
        price = rng.uniform(5, 10, len(ds)).round(2)
        y = (100 + rng.normal(size=len(ds)).cumsum() - 3 * price).round(2)
        y[len(ds) - ahead :] = np.nan
        parts.append(pd.DataFrame({"unique_id": f"shop{i}", "ds": ds, "y": y, "price": price}))
    return pd.concat(parts, ignore_index=True)


def scattered(table, n_partitions=4):
    """Spread every series over all the partitions."""
    return dd.from_pandas(table.sample(frac=1, random_state=0, ignore_index=True), n_partitions)


def in_parts(*parts):
    """Make a partition of each frame, with its own dtypes."""
    return dd.from_map(parts.__getitem__, range(len(parts)), enforce_metadata=False)


def on_dask(table, forecaster, fh=3, **columns):
    lazy = forecast_dask(table, forecaster, fh, alpha=ALPHA, **columns)
    found = lazy.compute()
    assert found.dtypes.to_dict() == lazy.dtypes.to_dict()
    return found


def in_memory(table, forecaster, fh=3, **columns):
    y, X = from_table(table, **columns)
    model = forecaster.clone().fit(y, X)
    quantiles = model.predict_quantiles(fh, X, ALPHA)
    return pd.DataFrame(np.column_stack([model.predict(fh, X), quantiles]), quantiles.index, VALUES)


def assert_equal(found, expected):
    """The same rows, each once, with the same bits."""
    found = found.set_index(list(expected.index.names)).sort_index()
    assert list(found.index) == list(expected.index)
    assert np.isfinite(expected.to_numpy()).all()
    np.testing.assert_array_equal(found[VALUES], expected)
