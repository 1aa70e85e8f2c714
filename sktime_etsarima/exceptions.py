"""The errors and warnings that the package raises by name."""


class UnidentifiableModelError(ValueError):
    """The ETS and ARIMA parts duplicate each other, so their parameters have no one value."""


class UnsuitableDataError(ValueError):
    """The model cannot be fitted to this series, or moved over it."""


class IdentifiabilityWarning(UserWarning):
    """The ETS and ARIMA parts nearly duplicate each other."""


class DroppedRegressorWarning(UserWarning):
    """Columns of X are not used: they are constant or collinear, or the fit had no X."""


class ExtrapolationWarning(UserWarning):
    """A future regressor lies far outside all its past values, and the forecast leans on it."""


class FallbackWarning(UserWarning):
    """Some series of a panel could not be fitted, and get the naive forecast."""


class TimeIndexWarning(UserWarning):
    """The time labels of y were accepted, but seem to mean something other than was read."""


class AbsentTimesWarning(UserWarning):
    """Some times have no row, so their forecasts or their regressors are guesses."""


class HolidayWarning(UserWarning):
    """Some holidays are not known, so they are taken as ordinary days."""


class NumberFormatWarning(UserWarning):
    """A table's numbers were accepted, but seem to have been read with the wrong separators."""


class TableWarning(UserWarning):
    """A table was accepted, but its rows seem to hold totals, or one name in two spellings."""
