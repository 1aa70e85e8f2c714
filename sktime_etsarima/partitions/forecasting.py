"""From a Dask DataFrame of series to a Dask DataFrame of forecasts."""

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any, Literal

from ..forecasters import arguments
from ..forecasters import sktime_private as private
from ..forecasters.base import BaseETSARIMA
from ..forecasters.forecast_table import levels, own_columns
from ..forecasters.groupings import is_on
from ..inputs.calendars import calendar_of as calendar_of_grid
from ..inputs.periods import default_period
from ..inputs.regressors import Term
from ..tables.calendars import calendar_of
from .batches import Job, forecast_partition, merge_samples, sample_partition
from .folding import fold
from .reading import no_cells, read_cells
from .survey import Schema, survey, with_one_time, with_plain_columns
from .timeline import find_timeline


def forecast_dask(
    table: Any,
    forecaster: BaseETSARIMA,
    fh: Any,
    *,
    alpha: float | Iterable[float] = (0.05, 0.95),
    time: Hashable | Iterable[Hashable] | None = None,
    target: Hashable | None = None,
    series: Hashable | Iterable[Hashable] | None = None,
    regressors: Hashable | Iterable[Hashable] = (),
    absent: Literal["gap", "zero"] = "gap",
    duplicates: Literal["raise", "sum"] = "raise",
    dayfirst: bool | None = None,
) -> Any:
    """Forecast every series of a long Dask table, holding neither data nor models in the client.

    The call reads through the table, to settle what its dates and numbers mean. Series are
    fitted only when the result is computed, and each gets the forecast that `from_table`,
    ``fit`` and ``predict`` would give it. Needs the ``dask`` extra.

    Parameters
    ----------
    table : dask.dataframe.DataFrame
        A row for each series and time, in any order and in any partition. The rows after a
        series' last target hold its future regressors.
    forecaster : AutoETSARIMA or ETSARIMAForecaster
        Only its pretraining and arguments are used, and of those not ``n_jobs`` and ``verbose``.
    fh : int, list, range or ForecastingHorizon
        The steps; 3 means 1 to 3. Each series counts from its own last target.
    alpha : float or list of float, default=(0.05, 0.95)
        The probability below each quantile. ``[]`` gives none.
    time, target, series, regressors, absent, duplicates, dayfirst : optional
        As in `from_table`. There must be a series column.

    Returns
    -------
    dask.dataframe.DataFrame
        Lazy, with a row for each series and step. The columns are the series columns, the time,
        ``forecast``, one such as ``q0.05`` for each quantile, ``status`` and ``reason``.
        The status is ``"ok"``, ``"fallback"`` for the naive forecast, or ``"failed"``. A series
        that failed has one row, without a time or a forecast, and stops no other.

    Raises
    ------
    ValueError
        If an argument is wrong, or a column is unclear as a whole.
    ImportError
        Without the ``dask`` extra.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> import pandas as pd
    >>> from sktime_etsarima import ETSARIMAForecaster, forecast_dask
    >>> rows = pd.DataFrame(
    ...     {
    ...         "shop": ["north", "south"] * 6,
    ...         "month": [f"2024-{month:02}" for month in range(1, 7) for _ in range(2)],
    ...         "sales": ["12", "7", "15", "8", "11", "six", "14", "9", "16", "7", "13", "8"],
    ...     }
    ... )
    >>> table = dd.from_pandas(rows, npartitions=3)  # or dd.read_parquet(...)
    >>> naive = ETSARIMAForecaster("NNN", order=(0, 1, 0))
    >>> result = forecast_dask(table, naive, fh=2, series="shop").compute()  # or to_parquet(...)
    >>> result = result.set_index("shop").sort_values("month")
    >>> result[["month", "forecast", "status"]]  # doctest: +NORMALIZE_WHITESPACE
             month  forecast  status
    shop
    north  2024-07      13.0      ok
    north  2024-08      13.0      ok
    south      NaT       NaN  failed
    >>> result.loc["south", "reason"]
    "Column 'sales' has 'six', which is not a number. Mend it."
    """
    _check_table(table)
    model, keep_fallbacks = _for_workers(forecaster)
    horizon = private.checked_horizon(model, fh)
    alpha = levels(alpha)
    with_zeros = arguments.choice("absent", absent, ("gap", "zero")) == "zero"
    on_duplicates = arguments.choice("duplicates", duplicates, ("raise", "sum"))
    dayfirst = None if dayfirst is None else arguments.flag("dayfirst", dayfirst)

    table, time = with_one_time(with_plain_columns(table), time, target, series, regressors)
    schema = survey(table, time, target, series, regressors, dayfirst)
    _check_headers(schema, alpha)
    if with_zeros:
        schema = schema._replace(time=schema.time.on(calendar_of(schema.time.times)))
    cells = _by_series(table, schema)
    timeline = find_timeline(cells, schema, with_zeros)
    steps = horizon.to_pandas(), horizon.is_relative
    job = Job(schema, timeline, on_duplicates, model, keep_fallbacks, *steps, alpha)
    _check_job(job)
    if model._pools():
        samples = partial(sample_partition, job=job), partial(merge_samples, job=job)
        job = job._replace(peers=fold(cells, *samples))
    work = partial(forecast_partition, job=job)
    return cells.map_partitions(work, meta=work(no_cells(schema)), clear_divisions=True)


def _check_table(table: Any) -> None:
    try:
        import dask.dataframe as dd
    except ImportError as error:
        raise ImportError(
            "forecast_dask needs Dask and pyarrow. Install them with "
            "pip install 'sktime-etsarima[dask]'."
        ) from error
    if not isinstance(table, dd.DataFrame):
        raise TypeError(
            f"table must be a Dask DataFrame, but it is of type {type(table).__name__} from "
            f"{type(table).__module__.partition('.')[0]}. Make one with "
            "dask.dataframe.read_parquet, or use from_table for a table that fits in memory."
        )


def _for_workers(forecaster: Any) -> tuple[BaseETSARIMA, bool]:
    """Return an unfitted copy that runs quietly in one thread, and whether to keep fallbacks."""
    if not isinstance(forecaster, BaseETSARIMA):
        raise TypeError(
            "forecaster must be an instance of AutoETSARIMA or ETSARIMAForecaster, such as "
            f"AutoETSARIMA(); got {forecaster!r}."
        )
    if is_on(forecaster.totals):
        raise ValueError(
            "forecast_dask takes one partition at a time, so it cannot make totals add up. Set "
            "totals=False, or read the table with from_table and fit the forecaster to that."
        )
    on_error = arguments.choice("on_error", forecaster.on_error, ("fallback", "raise"))
    model = private.clone_with(forecaster, n_jobs=1, verbose=False, on_error="fallback")
    model.set_config(**{"backend:parallel": None, "backend:parallel:params": None})
    return model, on_error == "fallback"


def _check_headers(schema: Schema, alpha: list[float]) -> None:
    for name in [*schema.roles.series, schema.roles.time]:
        if name in own_columns(alpha):
            raise ValueError(f"The result has a column {name!r} of its own. Rename the table's.")


def _by_series(table: Any, schema: Schema) -> Any:
    """Read the cells, and bring each series' rows together in one partition."""
    roles = schema.roles
    table = table[[*roles.series, roles.time, roles.target, *roles.regressors]]
    read = partial(read_cells, schema=schema)
    cells = table.map_partitions(read, meta=no_cells(schema), clear_divisions=True)
    return cells.shuffle("bucket", ignore_index=True)


def _check_job(job: Job) -> None:
    """Raise here what is wrong with the arguments, rather than report it for every series."""
    model, (axis, grid, *_) = job.forecaster, job.timeline
    arguments.seed(model.random_state)
    holidays = model._holidays_and_range()[0]
    for key in holidays.keys() if holidays else ():
        calendar_of_grid(grid, axis, 1, holidays, key)
    if not job.is_relative:
        axis.ordinals(job.horizon, "fh")
    names = [Term(name).name for name in job.schema.roles.regressors]
    categories = tuple(f"{name}=" for name in job.schema.roles.regressors)
    names += [name for name in dict(model._template().fixed) if name.startswith(categories)]
    model._spec_or_search(default_period(grid, axis), tuple(names))
