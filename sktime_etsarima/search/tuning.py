"""The search's tuned constants, each with its reason. docs/model.md describes the search.

The priors belong to one model's estimation, and are in `statespace.form.priors`.
"""

import math
import sys
from typing import NamedTuple

from ..statespace.estimation.likelihood import ROUGH

# A correlation that explains a smaller share of the variance is never a spike. On a long
# series it can be significant, and still not move the forecast.
LEAST_EXPLAINED = 0.004


class Effort(NamedTuple):
    """How hard a search tries. Spikes are correlations, measured in standard errors."""

    tolerance: float  # the gain in log-likelihood at which a candidate's solver stops
    tolerance_per_obs: float  # a floor, so that a long series takes no more iterations
    move_seasons: bool  # whether a warm-started candidate re-estimates its initial seasons
    move_first_seasons: bool  # whether any other does, or keeps those of a decomposition
    give_up: float  # a refinement is dropped if its loss cannot get within this of its parent's
    ets_cutoff: float  # an error and season is dropped if its first model is this far behind
    near_spike: float  # the least spike at a period, or up to NEAR_LAGS past the present order
    far_spike: float  # the least at a longer lag, where one of many will pass a low bar by chance
    ma_lookahead: int  # how many lags past the present MA order the ACF is read
    last_spike: bool  # whether the last spike proposes an order, as the first and tallest do
    neighbours: bool  # whether one term more, and one fewer, are tried without any spike
    least_improvement: float  # of the criterion, for each observation, to go another round
    least_obs_for_arima: int  # to refine pure ARIMA; below it, its worth is in being unlike ETS


# For a search that rests on one model or one family: follow every hint.
THOROUGH = Effort(
    tolerance=1e-3,
    tolerance_per_obs=5e-5,
    move_seasons=True,
    move_first_seasons=True,
    give_up=math.inf,
    ets_cutoff=math.inf,
    near_spike=1.64,
    far_spike=1.64,
    ma_lookahead=sys.maxsize,
    last_spike=True,
    neighbours=True,
    least_improvement=0.0,
    least_obs_for_arima=0,
)
# For an average of several families: try only what could move the average.
QUICK = THOROUGH._replace(
    tolerance=ROUGH,
    move_seasons=False,
    give_up=20.0,
    ets_cutoff=3.0,
    near_spike=2.4,
    far_spike=3.0,
    ma_lookahead=2,
    last_spike=False,
    neighbours=False,
    least_improvement=LEAST_EXPLAINED,
    least_obs_for_arima=100,
)
# Beside calendar models on a long series, until ETS or ARIMA shows that it could earn weight.
BRIEF = QUICK._replace(tolerance_per_obs=3e-4, move_first_seasons=False)
LEAST_OBS_FOR_BRIEF = 500
# Errors ahead, over the best calendar model's: past this, no ARMA orders or other trends.
MOST_ERROR_RATIO = 1.4
LITTLE_NOISE = 0.02  # of y's standard deviation; with smaller errors, the search never ends early

# Fitting the candidates.
CONTENDERS = 3  # the best ETS models are refitted from all starts, since that can reorder them
REFIT_SLACK = 1e-3  # such a refit is what a user gets, so it is kept unless this much worse

# Rejecting them.
# Of a change in the initial level, as a rule, and where seasonal states and ARMA terms interact.
MOST_AMPLIFICATION = 50.0, 1.0
MOST_EXCURSION = 10.0  # of a forecast from the last value, in ranges of y; past it, it explodes
LEAST_ROOT = 1.01  # stepwise only: a root nearer the unit circle gives unreliable forecasts

# The default limits on the orders, which grow with the sample.
OBS_PER_AR_TERM, MOST_AR = 5, 30
# A long MA part can fit a short series by all but cancelling its filter, so q grows slowly.
OBS_PER_MA_TERM, USUAL_MA, MOST_MA = 50, 3, 16
MOST_DIFFERENCES, MOST_SEASONAL_ORDER = 2, (2, 1, 2)  # more is seldom needed, and slow

# Searching the orders.
CYCLES_FOR_SEASONAL_ARMA = 3  # beside seasonal states; with fewer it would only memorise
NEAR_LAGS = 2  # a spike this close to the present order costs few terms, so needs less evidence
MOST_ROUNDS = 8  # of reading the correlogram; this bounds the time
MOST_STEPWISE_MODELS = 100  # likewise

# The average's pure ARIMA models, chosen to differ from ETS and from one another:
# order, seasonal order, constant.
ARIMA_POOL = [
    ((0, 1, 0), None, True),
    ((1, 0, 0), None, True),
    ((1, 0, 0), (0, 1, 1), True),
    ((0, 1, 1), (1, 0, 1), True),
]

# The average's t errors, and when it takes normal ones instead.
MOST_ZEROS = 0.1  # as a share of y; with more, t would fit the zeros and ignore the demand
MOST_OUTLIERS = 0.05  # as a share of y; with more, they are part of the pattern
LEAST_T_SCALE = 0.01  # as a share of y's mean change; below it, any error would be an outlier
