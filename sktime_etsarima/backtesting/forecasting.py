"""Taking any sktime forecaster to a fold's cutoff, and reading its forecasts by date."""

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from ..forecasters.base import BaseETSARIMA
from ..forecasters.groupings import is_on
from ..inputs.indexes import Pandas, describe
from ..panel.totals.groups import total_key
from .data import Data, Positions
from .folds import Fold


def check_gaps(forecaster: BaseForecaster, data: Data, fold: Fold) -> None:
    """Refuse gaps for a forecaster that takes none. Closing them up would shift its seasons."""
    if forecaster.get_tag("capability:missing_values"):
        return
    for key, positions in fold.past(data).items():
        gaps = positions[np.isnan(data.values[key][positions]).any(axis=1)]
        if len(gaps):
            label = data.panel.axis.label(data.ordinals(key, gaps[:1])[0])
            raise ValueError(
                f"{describe('y', key)} has no value at {label}, and {type(forecaster).__name__} "
                "takes no gaps. To fill them within each fold, pass Imputer() * forecaster, "
                "with Imputer from sktime.transformations.impute."
            )


def fit(forecaster: BaseForecaster, data: Data, fold: Fold, steps: np.ndarray) -> BaseForecaster:
    """Return a copy of the forecaster that is fitted to all up to the cutoff."""
    return forecaster.clone().fit(*_rows(forecaster, data, fold.past(data)), fh=steps)


def can_update(model: BaseForecaster, before: Fold, fold: Fold) -> bool:
    """Whether a model can go on to a fold. sktime's own must keep the series that they have."""
    if isinstance(model, BaseETSARIMA):
        return not before.origins.keys().isdisjoint(fold.origins)
    return before.origins.keys() == fold.origins.keys()


def update(
    model: BaseForecaster, data: Data, before: Fold, fold: Fold, update_params: bool
) -> BaseForecaster:
    """Give a model the rows since the last cutoff, and all those of any new series."""
    kept = {key: at for key, at in fold.origins.items() if key in before.origins}
    if len(kept) < len(before.origins):
        total = [total_key(next(iter(kept)), ())] if is_on(model.totals) else []
        model = model.get_series([*kept, *total])
    positions = fold.past(data) | fold._replace(origins=kept).since(before)
    positions = {key: at for key, at in positions.items() if len(at)}
    return model.update(*_rows(model, data, positions), update_params=update_params)


def predict(
    model: BaseForecaster, data: Data, fold: Fold, steps: np.ndarray, alpha: list[float]
) -> np.ndarray:
    """Return the forecast and then each quantile: (n_rows, n_variables, 1 + len(alpha)).

    They are NaN where X is missing, and the quantiles also if the forecaster has none.
    """
    positions = fold.ahead(steps)
    labels, X = data.labels(positions), data.X_at(fold.ahead(np.arange(1, steps[-1] + 1)))
    found = np.full((len(labels), len(data.variables), 1 + len(alpha)), np.nan)
    found[:, :, 0] = _by_label(model.predict(steps, X), labels, data)
    if alpha and model.get_tag("capability:pred_int"):
        quantiles = _by_label(model.predict_quantiles(steps, X, sorted(alpha)), labels, data)
        found[:, :, 1 + np.argsort(alpha)] = quantiles.reshape(len(labels), -1, len(alpha))
    found[data.lacks_X(positions)] = np.nan
    return found


def _rows(
    model: BaseForecaster, data: Data, positions: Positions
) -> tuple[Pandas, pd.DataFrame | None]:
    """Return y and X to learn from. Our forecasters need no X at the gaps of y."""
    X = data.X_at(positions)
    if X is not None and isinstance(model, BaseETSARIMA):
        X = X[~data.lacks_X(positions)]
    return data.y_at(positions), X


def _by_label(forecasts: Pandas, labels: pd.Index, data: Data) -> np.ndarray:
    """Return the rows that have the labels. Any others, such as totals, are passed over."""
    table, rows = pd.DataFrame(forecasts), forecasts.index.get_indexer(labels)
    if (rows < 0).any():
        raise ValueError(
            f"The forecaster gave no forecast for {labels[rows.argmin()]}; its first is for "
            f"{table.index[0]}. Give y labels whose step it can tell: periods, or integers "
            "that rise by 1."
        )
    if len(data.variables) > 1:
        table = table[data.variables]
    return table.to_numpy(float)[rows]
