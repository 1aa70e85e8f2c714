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
    refit_winner: bool  # more finely, and with all its states free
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
    refit_winner=True,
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
    ets_cutoff=15.0,
    near_spike=2.4,
    far_spike=3.0,
    ma_lookahead=2,
    last_spike=False,
    neighbours=False,
    least_improvement=LEAST_EXPLAINED,
    least_obs_for_arima=100,
)
# Beside calendar models on a long series, until ETS or ARIMA shows that it could earn weight.
BRIEF = QUICK._replace(tolerance_per_obs=3e-4, move_first_seasons=False, refit_winner=False)
LEAST_OBS_FOR_BRIEF = 500
# The weight that some model must promise there, for ARMA orders or other trends to be searched.
LEAST_PROSPECT, LEAST_PROSPECT_FOR_TRENDS = 0.04, 0.004
LITTLE_NOISE = 0.02  # of y's standard deviation; with smaller errors, the search never ends early

# Fitting the candidates.
WINNER_REFINEMENT = 10  # an average's winner is reported, so its tolerance is this much finer
UPDATE_TOLERANCE = ROUGH / WINNER_REFINEMENT  # for an average's members, from where they are
CONTENDERS = 3  # the best ETS models are refitted from all starts, since that can reorder them
REFIT_SLACK = (
    1e-3  # such a refit is kept unless its loss is this much worse: it is what a user gets
)

# Rejecting them.
MOST_AMPLIFICATION = 50.0  # of a change in the initial level; past it the filter is unstable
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
LOG_ARIMA_POOL = [((1, 0, 1), (1, 0, 1), True)]

# The average's t errors, and when it takes normal ones instead.
T_DF = 5.0  # tails heavy enough that one odd value does not steer the estimates
MOST_ZEROS = 0.1  # as a share of y; with more, t would fit the zeros and ignore the demand
MOST_OUTLIERS = 0.05  # as a share of y; with more, they are part of the pattern
LEAST_T_SCALE = 0.01  # as a share of y's mean change; below it, any error would be an outlier

# The weights: see `weights`.
TEMPERATURE = 8.0  # Akaike's 2 trusts the best in-sample fit more than its forecasts deserve
MIXTURE_TEMPERATURE = 4.0  # lower, or a poor model's wide intervals would have too much say
OBS_PER_POWER = 60  # a longer series is stronger evidence of which family forecasts best,
MOST_POWER = 12.0  # but the errors are in-sample, so only up to a point
MOST_MEMBERS = 10  # the lightest beyond these are left out, which bounds time and memory
LEAST_WEIGHT = 0.01  # a lighter member costs as much as any, and hardly moves the forecast
LEAST_HINDCAST = 8  # steps, for a short season or none: families differ little one step ahead
OBS_PER_ORIGIN, MOST_ORIGINS = 6, 100  # close origins share their errors, so more add little

# The average's predictive distribution.
FEWEST_DF = 3.0  # so that its variance exists on the shortest series
MOST_SKEW = 0.5  # a stronger one has an upper tail that no data support

DIVERSITY = 0.06  # the share of the error that averaging many calendar and other models removes
MOST_CALENDAR_SKEW = 1.0  # a model of log(y) has evidence for more


class CalendarModel(NamedTuple):
    """One of the calendar family. Its models differ in all of these, so that they hedge."""

    transform: str
    drift: bool
    steady: bool  # see `effects.design.Design`
    long_memory: bool  # whether to read enough of a finely sampled history to learn the year
    shift: float = 0.1  # of the mean, added before a log or root, lest small values dominate


CALENDAR_MODELS = (
    CalendarModel("log", drift=True, steady=False, long_memory=True),
    CalendarModel("identity", drift=False, steady=False, long_memory=False),
    CalendarModel("sqrt", drift=False, steady=True, long_memory=False),
)
# These give only effects: to a model of the user's, by how its regressors act, and to counts.
ADDITIVE_MODEL = CalendarModel("identity", drift=False, steady=False, long_memory=True)
LOG_MODEL = ADDITIVE_MODEL._replace(transform="log", shift=0.01)
COUNT_MODEL = LOG_MODEL._replace(steady=True, shift=1.0)  # so that a lump is no pattern
# The history that a calendar model reads. Shapes change, so older data add little.
WINDOW_CYCLES, LEAST_WINDOW, USUAL_WINDOW = 12, 250, 4400
LONG_WINDOW_CYCLES, MOST_WINDOW = 2.2, 20_000  # past the usual window, to see a long cycle repeat
REFIT_GROWTH = 0.01  # of a calendar model's window, after which an update fits it afresh
LEAST_CALENDAR_OBS = 12  # with fewer, there is nothing to learn its priors from
LEAST_OBS_FOR_AR2 = 100

# Weighing the calendar models against the other families: see `blending`.
USUAL_HORIZON_DAYS = ((0.99, 3.0), (6.0, 28.0), (27.0, 91.0), (math.inf, 365.0))  # by step length
MOST_HORIZON, BLEND_ORIGINS = 168, 24
# The other families' prior weight, where each calendar model's is 1. It is higher if seasonal
# states can hold every cycle: trends then matter most, and calendar models have little of one.
CLASSIC_PRIOR, CLASSIC_PRIOR_IF_STATES_SUFFICE = 0.8, 5.0
STRONG_CYCLES = 0.5  # the seasonal strength at which the first holds; with no cycle the second does
CYCLES_FOR_STATES, CYCLES_FOR_LONG_STATES = 3, 10  # with fewer, a state for each phase overfits
BLEND_POWER, OBS_PER_BLEND_POWER = 7.0, 20  # of the hindcasts' errors; less on a short series
LEAST_SHARE_FOR_INTERVALS = 0.002  # of the other families; less would hardly move a quantile
FIT_POWER = 1.5  # of the one-step errors, as a multiple of that

# Outliers against changes: see `changes`. Errors are in standard deviations.
LEAST_PAST = 12  # errors before a surprise, to know what is ordinary
SURPRISE = 3.5  # of the sum of the last errors; below it no change could pay its cost
SEASONAL_SURPRISE = 4.5  # the same at one phase: higher, since every phase is looked at
LEAST_LEAN = 1.0  # the mean of those errors; a long, slight bias is the model's and no change
MOST_IN_RUN = 6.0  # of one error in that sum, so that an old spike does not pass for a shift
CHANGE_COST = 5.0  # the log-odds against a change, before the data speak
GRADUAL_COST = 3.0  # more, for one whose start and duration are chosen to fit
MOST_IN_PRECEDENT = 4.5  # of one error, so that a modest promotion is a precedent for a huge one
OUTLIER_COST = 6.5  # the log-odds against one error's being an outlier, besides the log of its size
LEAST_PRECEDENT = 3.0  # the surprise of a past run; weaker ones are everywhere
CHANCE_PRECEDENTS = (
    0.005  # for each past error: so many of those are not counted, as noise has them
)
LASTING = 3  # times its own length, after which a past run that still shows was no precedent
PRECEDENT_WINDOW = 1000  # errors; in a longer past, chance alone finds precedents
PRECEDENT_POWER = 2.0  # so one full precedent leaves a quarter of the chance
PASSING = 0.75  # the chance that a surprise seen once will pass; seen k times, this over k squared
SETTLED, MOST_CHANGES = 0.9, 4  # a change this likely to last is undone, to look for another
LEAST_CHANCE = 0.02  # of a scenario; a less likely one hardly moves a 95% interval
LEAST_DOUBT = 0.1  # of a change; less does not hold the point forecast back
FURTHER_CHANGE = 0.5  # of its size, by which a young change may yet grow or fade

# Zeros and counts: see `zeros` and `counts`.
ZEROS_BY_CHANCE = 0.01  # zeros that are less likely than this are a closure, or precede a launch
LEAST_CLOSED = 4  # occasions in a row, for a time that was once open: feasts fall a week apart
MOST_COUNT = 10.0  # a mean up to which whole numbers are counts; above it their law is near normal
LEAST_DISPERSION = 0.5  # variance over mean; steadier counts are no Poisson or negative binomial
COUNT_ALPHAS = (0.01, 0.05, 0.1, 0.2, 0.35)  # sparse counts say too little to choose just one
COUNT_TEMPERATURE = 6.0  # of the deviance, for the same reason
COUNT_SHRINKAGE = 8.0  # of the AR term: near 1, it would leave the level undetermined
MOST_SPIKE = 2  # times the largest ordinary count, plus 1: a higher one would set the level alone
SALES_PER_SPIKE = 100  # one count is not ordinary, and one more for each this many
COUNT_WINDOW = 730  # observations; the slowest level has forgotten older ones
SALES_PER_PHASE, MOST_PHASES = 2, 12  # for a cycle to count: with fewer, two lumps are a pattern
