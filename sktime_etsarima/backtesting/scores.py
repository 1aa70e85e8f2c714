"""The scores of a backtest's forecasts, over any grouping of their rows."""

from typing import Any

import numpy as np
import pandas as pd

from ..forecasters.flat import quantile_headers

SCORES = ["mase", "baseline_mase", "pinball", "bias", "coverage"]


def losses_of(forecasts: pd.DataFrame, scales: np.ndarray, alpha: list[float]) -> pd.DataFrame:
    """Return what each row adds to the scores: NaN unless it has an actual and a forecast."""
    actual = forecasts["actual"].where(forecasts["forecast"].notna())
    quantiles = forecasts[quantile_headers(alpha)].set_axis(alpha, axis=1)
    excess, p = quantiles.rsub(actual, axis=0), np.array(alpha)
    losses = {
        "mase": (forecasts["forecast"] - actual).abs() / scales,
        "baseline_mase": (forecasts["baseline"] - actual).abs() / scales,
        "pinball": np.maximum(excess * p, excess * (p - 1)).mean(axis=1, skipna=False),
        "error": forecasts["forecast"] - actual,
        "size": actual.abs(),
        "coverage": np.nan,
    }
    if len(alpha) > 1:
        inside = (excess[min(alpha)] >= 0) & (excess[max(alpha)] <= 0)
        losses["coverage"] = inside.astype(float).where(losses["pinball"].notna())
    return pd.DataFrame(losses, dtype=float)


def scores_by(losses: pd.DataFrame, groups: Any) -> pd.DataFrame:
    """Return the scores of each group of rows. The bias is a share of the actual values."""
    means = losses.groupby(groups).mean()
    return means.assign(bias=means["error"] / means["size"].where(means["size"] > 0))[SCORES]
