"""What a model is, before any data: its components, orders and settings."""

from typing import NamedTuple

Order = tuple[int, int, int]
SeasonalOrder = tuple[int, int, int, int]

_SCALES = {"identity": "additive", "sqrt": "square-root", "log": "multiplicative"}


class Spec(NamedTuple):
    """An ETS+ARIMA model. With ``error="N"`` it has no ETS part."""

    error: str = "A"
    trend: str = "N"
    season: str = "N"
    periods: tuple[int, ...] = ()  # each above 1
    order: Order = (0, 0, 0)
    seasonal_orders: tuple[SeasonalOrder, ...] = ()  # (P, D, Q, s), none of them empty
    constant: bool = False
    initial: str = "auto"
    distribution: str = "normal"
    bounds: str = "usual"
    fixed: tuple[tuple[str, float], ...] = ()
    shrinkage: float = 0.0
    regressors: tuple[str, ...] = ()
    smooth_periods: tuple[float, ...] = ()  # fractional ones, which are effects and not states
    effects: bool = False  # whether the last column of X is the sum of `effects`
    transform: str = ""  # the scale of y, for a calendar model: see `effects.transforms`
    exact: bool = False  # whether the initial states are integrated out: see `statespace.exact`
    by_exposure: bool = False  # whether a count moves the states less where little is expected

    @property
    def is_calendar(self) -> bool:
        """Whether the effects carry all fixed patterns, so that the states start at zero."""
        return bool(self.transform)

    @property
    def n_columns(self) -> int:
        """The number of columns of the X that the recursion gets."""
        return len(self.regressors) + self.effects

    @property
    def code(self) -> str:
        """The ETS part as it is written in an argument, such as ``"MAdM"``."""
        return self.error + self.trend + self.season

    @property
    def has_ets(self) -> bool:
        """Whether there is an ETS part."""
        return self.error != "N"

    @property
    def has_arima(self) -> bool:
        """Whether there is an ARIMA part."""
        return any(self.order) or bool(self.seasonal_orders) or not self.has_ets

    @property
    def factors(self) -> tuple[SeasonalOrder, ...]:
        """The non-seasonal order as one of period 1, then the seasonal orders."""
        return ((*self.order, 1), *self.seasonal_orders)

    @property
    def n_differences(self) -> int:
        """The number of differences, seasonal ones included."""
        return sum(factor[1] for factor in self.factors)

    @property
    def has_slope(self) -> bool:
        """Whether there is a trend or a drift."""
        return self.trend != "N" or (self.constant and (self.has_ets or self.n_differences > 0))

    @property
    def is_positive(self) -> bool:
        """Whether the distribution is one of positive values."""
        return self.distribution in ("lognormal", "gamma")

    @property
    def is_log_arima(self) -> bool:
        """Whether this is a pure ARIMA of log(y)."""
        return not self.has_ets and self.is_positive

    @property
    def is_count(self) -> bool:
        """Whether y is a count. Its errors are then additive, whatever the error's letter."""
        return self.distribution == "negbin"

    @property
    def has_log_regression(self) -> bool:
        """Whether the regression multiplies the mean by exp(x'b)."""
        return self.error == "M" or self.is_log_arima or self.is_count

    @property
    def has_relative_errors(self) -> bool:
        """Whether the distribution is that of y / mu - 1, rather than of y - mu."""
        return (self.error == "M" and not self.is_count) or self.is_positive

    @property
    def needs_positive_data(self) -> bool:
        """Whether anything in the model is multiplicative, and cannot bear a zero."""
        return self.has_relative_errors or ("M" in self.code and not self.is_count)

    @property
    def is_linear(self) -> bool:
        """Whether the model is linear in y, or for a log ARIMA in log(y)."""
        return self.is_log_arima or not (self.needs_positive_data or self.is_count)

    @property
    def ets_name(self) -> str:
        """The name of the ETS part."""
        several = self.season != "N" and len(self.periods) > 1
        periods = f"[{','.join(map(str, self.periods))}]" if several else ""
        return f"ETS({self.error},{self.trend},{self.season}){periods}"

    @property
    def arima_name(self) -> str:
        """The name of the ARIMA part."""
        seasonal = "".join("({},{},{})[{}]".format(*order) for order in self.seasonal_orders)
        return "ARIMA({},{},{})".format(*self.order) + seasonal

    @property
    def name(self) -> str:
        """The full name, such as ``"ETS(M,A,M)+ARIMA(2,0,1)(1,0,0)[12]"``."""
        parts = [self.ets_name] * self.has_ets + [self.arima_name] * self.has_arima
        name = "log " * self.is_log_arima + "+".join(parts)
        if self.is_count and [key for key, _ in self.fixed] in (["alpha"], ["alpha", "beta"]):
            name += f" at alpha={self.fixed[0][1]:g}"  # the average's count models differ in this
        if self.smooth_periods:
            name += f"+season[{','.join(f'{s:g}' for s in self.smooth_periods)}]"
        if self.is_calendar:
            return f"{_SCALES[self.transform]} calendar+{name}"
        if not self.constant:
            return name
        return name + (" with drift" if self.has_ets or self.n_differences else " with mean")
