"""What the hybrids' forecasters add to sktime's ``update``."""

from typing import Any, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster

from ..forecasters.sktime_private import set_cutoff


class Updatable(BaseForecaster):
    """Keeps its cutoff through a refused update, and its frequency through a one-point update."""

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Merge new or revised data by label.

        Parameters
        ----------
        y : time series in any sktime format
            It may overlap the history.
        X : pd.DataFrame, optional
            Regressors for the labels of y.
        update_params : bool, default=True
            Whether to fit again to the whole history, or only to forecast from its new end.

        Returns
        -------
        self
        """
        before, freq = dict(vars(self)), getattr(self.cutoff, "freq", None)
        try:
            super().update(y, X=X, update_params=update_params)
        except BaseException:
            self.__dict__ = before
            raise
        if isinstance(self.cutoff, pd.DatetimeIndex) and self.cutoff.freq is None:
            set_cutoff(self, pd.DatetimeIndex(self.cutoff, freq=freq))
        return self
