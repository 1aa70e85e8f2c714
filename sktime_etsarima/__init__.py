"""ETS and ARIMA in one state-space model, for sktime."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .exceptions import (
    AbsentTimesWarning,
    DroppedRegressorWarning,
    ExtrapolationWarning,
    FallbackWarning,
    HolidayWarning,
    IdentifiabilityWarning,
    NumberFormatWarning,
    TableWarning,
    TimeIndexWarning,
    UnidentifiableModelError,
    UnsuitableDataError,
)

if TYPE_CHECKING:
    from .backtesting.running import backtest
    from .forecasters.auto import AutoETSARIMA
    from .forecasters.fixed import ETSARIMAForecaster
    from .partitions.forecasting import forecast_dask
    from .tables import from_table

__version__ = "0.1.0"
__all__ = [
    "AbsentTimesWarning",
    "AutoETSARIMA",
    "DroppedRegressorWarning",
    "ETSARIMAForecaster",
    "ExtrapolationWarning",
    "FallbackWarning",
    "HolidayWarning",
    "IdentifiabilityWarning",
    "NumberFormatWarning",
    "TableWarning",
    "TimeIndexWarning",
    "UnidentifiableModelError",
    "UnsuitableDataError",
    "backtest",
    "forecast_dask",
    "from_table",
]

# Imported on first use, so that worker processes, which need only arrays, skip sktime.
_HOMES = {
    "AutoETSARIMA": ".forecasters.auto",
    "ETSARIMAForecaster": ".forecasters.fixed",
    "backtest": ".backtesting.running",
    "forecast_dask": ".partitions.forecasting",
    "from_table": ".tables",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
