"""Sequential hybrids: one model, then another on its residuals (Jeong and Kim, 2013)."""

# Saved models name these three classes by this module, so they must stay importable from it.
from .lags import LagForecaster as LagForecaster
from .making import make_hybrid
from .season import SeasonRemover as SeasonRemover
from .sequential import SequentialForecaster as SequentialForecaster

__all__ = ["make_hybrid"]
