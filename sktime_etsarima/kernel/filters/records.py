"""How a model is laid out for the kernel.

A model's numbers lie in one vector, the *system*::

    the named slots below | gammas, ARMA terms | regression | seasons | z | e

Everything before ``z`` is the *parameters*: with zeros for the rest, they are the
system before the first observation. Seasons, z and e are *rings*: circular buffers of
the last values, stored oldest first. A name that ends in ``at`` is an index into a vector.
"""

from typing import NamedTuple

import numpy as np

# DF and SCALE are those of Student's t. WITHHELD is the part of the last error that the
# outlier gate kept out of the states. The negative binomial's DISPERSION takes SCALE's slot.
ALPHA, BETA, PHI, DF, SCALE, DRIFT, LEVEL, SLOPE, WITHHELD = range(9)
DISPERSION = SCALE
N_DIFFUSE = WITHHELD  # under `kalman`, the observations that went to find the initial states
N_NAMED = 9

# Kinds of component. LOGARITHMIC is the error of a log ARIMA, whose states are logs.
NONE, ADDITIVE, MULTIPLICATIVE, LOGARITHMIC = range(4)
NORMAL, STUDENT, NEGBIN, LOGNORMAL, GAMMA = range(5)  # from LOGNORMAL on, y is positive

# A fit is one vector: these statistics, the parameters, then the system at the end.
# SQUARES and LOG_SIZES are the two sums of the likelihood: see `objective`.
N_OBS, SQUARES, LOG_SIZES, CONVERGED = range(4)
N_STATISTICS = 4

# What else `fitting.estimate` says of each model.
FINAL_LOSS, AMPLIFICATION, EXCURSION, PERFECT = range(4)
N_OUTCOMES = 4

# The sizes of a series, in one vector, which make the solver independent of y's units:
# 1; the mean absolute change of y; that over the mean of |y|; the relative step of a finite
# difference; and the error below which a fit is exact. Two for each regressor follow:
# MEAN_CHANGE and RELATIVE_CHANGE over its standard deviation.
UNIT, MEAN_CHANGE, RELATIVE_CHANGE, DIFFERENCE_STEP, RESOLUTION = range(5)
N_SIZES = 5


def _record(integers: str, floats: str = "") -> np.dtype:
    """Define a record. Uncompiled, numpy's own attributes hide a field such as ``mean``."""
    fields = [(n, "i8") for n in integers.split()] + [(n, "f8") for n in floats.split()]
    return np.dtype((np.record, fields))


FORM = _record(
    "error trend damped season distribution admissible backcast "
    "regression_at n_params depth n_system n_rows check_horizon "
    "exact ar_depth ma_depth cycle relative linear by_exposure"
)
"""``depth`` is the longest ARIMA lag. ``n_rows`` adds the terms' weights and scratch.
``check_horizon`` is how far ahead an estimate is forecast, to see whether it explodes.
``exact`` selects `kalman`. ``ar_depth`` and ``ma_depth`` are each side's longest lag.
``cycle`` is the seasons' common period, or 0 if `stability` is not to test the model.
``relative`` is whether the distribution is that of y / mu - 1. A ``linear`` model is so in y,
or in its log. `recursion` explains ``by_exposure``."""

SEASON = _record("period at gamma_at normalised")
"""A seasonal ring. If ``normalised``, its last state follows from the others."""

POLYNOMIAL = _record("at order sign partial")
"""A factor 1 - sign * sum(c_j B^j). If ``partial``, it moves as partial autocorrelations."""

TERM = _record("lag ring_at")
"""A non-zero lag of the ARIMA part, which reads the z ring or the e ring."""

FREE = _record("at size_at", "lower upper prior_mean prior_precision")
"""A coordinate that the solver moves: its bounds in units of a size, and its prior."""


class Model(NamedTuple):
    """The structure of a model, without its numbers."""

    form: np.ndarray  # (1,) FORM
    seasons: np.ndarray  # SEASON
    polynomials: np.ndarray  # POLYNOMIAL
    terms: np.ndarray  # TERM
    products: np.ndarray  # int rows: term, whole factor, then slots to multiply (-1: none)
    roles: np.ndarray  # (n_params,) HELD, MOVED or SIZED
    differences: np.ndarray  # the product of the differences, from lag 0; empty unless exact
    free: np.ndarray  # FREE, the coordinates to optimise


# A parameter is fixed or absent (HELD), estimated (MOVED), or estimated in y's units (SIZED).
HELD, MOVED, SIZED = range(3)
