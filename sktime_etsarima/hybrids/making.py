"""From the names of stages to a forecaster."""

from typing import Any

from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import TransformedTargetForecaster

from ..forecasters import arguments
from ..forecasters.auto import AutoETSARIMA
from .lags import LEARNERS, LagForecaster
from .season import SEASONS, SeasonRemover
from .sequential import SequentialForecaster

_SEARCHES: dict[str, dict[str, Any]] = {
    "sarima": {"model": "NNN", "search": "stepwise"},
    "ets": {"max_order": (0, 0, 0), "max_seasonal_order": (0, 0, 0)},
}


def make_hybrid(
    first: str | BaseForecaster,
    second: str | BaseForecaster | None,
    sp: int | None = None,
    *,
    season: str = "additive",
    random_state: Any = None,
) -> BaseForecaster:
    """Make a forecaster that fits one model, then another to its residuals, and adds them.

    These are the hybrids of Zhang (2003), as studied by Jeong and Kim (2013).

    Parameters
    ----------
    first : {"ar", "sarima", "nn", "gam", "ets"} or sktime forecaster
        The model of the series. "ar" is a Yule-Walker autoregression, "nn" a network with
        one logistic hidden layer, and "gam" a sum of penalised splines; each takes up to
        five lags, by AIC. "sarima" and "ets" are AutoETSARIMA's search of that family.
    second : the same, or None
        The model of the first's one-step errors. None gives the first model alone.
    sp : int, optional
        The seasonal period. Above 1, a fixed season is removed before the first stage and
        restored to the forecast. "sarima" and "ets" take it as their own ``sp``, so with
        None they follow the index's frequency.
    season : {"additive", "multiplicative"}, default="additive"
        Whether that season is subtracted or divided out.
    random_state : int or numpy generator, optional
        Seeds the stages that are given by name. None is a fixed seed.

    Returns
    -------
    sktime forecaster
        Not yet fitted. With two stages it gives point forecasts only.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_etsarima.hybrids import make_hybrid
    >>> hybrid = make_hybrid("sarima", "gam", sp=12, season="multiplicative")
    >>> hybrid.fit(load_airline()).predict(fh=[1, 2, 12]).shape
    (3,)
    """
    sp = None if sp is None else arguments.period(sp, "sp")
    season = arguments.choice("season", season, SEASONS)
    arguments.seed(random_state)
    model = _stage("first", first, sp, random_state)
    if second is not None:
        model = SequentialForecaster(model, _stage("second", second, sp, random_state))
    if sp is None or sp == 1:
        return model
    return TransformedTargetForecaster([("season", SeasonRemover(sp, season)), ("model", model)])


def _stage(what: str, stage: Any, sp: int | None, random_state: Any) -> BaseForecaster:
    if isinstance(stage, BaseForecaster):
        return stage.clone()
    names = (*LEARNERS, *_SEARCHES)
    if not isinstance(stage, str):
        raise TypeError(
            f"{what} must be one of {', '.join(map(repr, names))}, or an instance of an sktime "
            f"forecaster; got {stage!r}. Wrap a regressor with sktime's make_reduction."
        )
    name = arguments.choice(what, stage, names)
    if name in LEARNERS:
        return LagForecaster(name, random_state=random_state)
    return AutoETSARIMA(sp=sp, combine="best", random_state=random_state, **_SEARCHES[name])
