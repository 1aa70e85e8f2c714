"""The kernel's loops over errors and zeros, against slow and obvious twins."""

from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import betaln

from sktime_etsarima.effects.variance import _FILTERS, taken_apart
from sktime_etsarima.kernel.statistics import variances, volatility
from sktime_etsarima.kernel.statistics.zeros import list_runs, mark_closed

pytestmark = pytest.mark.filterwarnings("error")


def weekday_errors(seed, n):
    """Three models' errors, larger on one day of the week and in the second half, with gaps."""
    rng, days = np.random.default_rng(seed), np.arange(n) % 7
    errors = rng.uniform(-1, 1, (3, n)) * (1 + 2 * (days == 5)) * (1 + (np.arange(n) > n / 2))
    errors[:, rng.random(n) < 0.05] = np.nan
    return errors * [[1], [1e-3], [2]], days[None]


def test_the_filters_of_the_size_follow_their_equations():
    errors, days = weekday_errors(0, 307)
    found = taken_apart(errors[:, :300], days, [False, True, False])
    slow_rate, fast_rate, share, prior = _FILTERS
    for row, kind in [(0, 0), (1, 1)]:
        seasonal = found.volatility.factors[kind, 0, days[0]]
        sizes = np.abs(errors[row, :300]) / seasonal[:300]
        sizes /= np.nanmean(sizes)
        slow = fast = np.where(slow_rate > 0, np.r_[1, sizes[sizes == sizes][:50]].mean(), 1)
        expected, loss = [], 0.0
        for t in range(307):
            expected.append(size := slow + share * (fast - slow))
            if t >= 300:
                fast = fast + fast_rate * (1 - share) * (slow - fast)
            elif not np.isnan(sizes[t]):
                loss += np.log(size) + sizes[t] / size
                slow, fast = (
                    slow + slow_rate * (sizes[t] - slow),
                    fast + fast_rate * (sizes[t] - fast),
                )
        mean = np.average(expected, axis=1, weights=prior * np.exp(loss.min() - loss))
        assert_allclose(found.scales[row], seasonal * mean)
        assert seasonal[5] > 2 * seasonal[0]
    assert_allclose(found.scales[2], found.scales[0])
    assert_allclose(found.scaled, errors[:, :300] / found.scales[:, :300])
    assert_allclose(found.volatility.scales_ahead(days[:, 300:]), found.scales[:, 300:])
    assert_allclose(found.volatility.laws()[0], np.sqrt(np.nanmean(found.scaled**2, axis=1)))


def test_a_wild_error_is_cut_at_first_and_refused_later():
    errors, days = weekday_errors(1, 300)
    clean = taken_apart(errors, days, [False] * 3).volatility
    errors[:, 100] = 1e9
    assert_allclose(
        taken_apart(errors, days, [False] * 3).volatility.laws()[0], clean.laws()[0], 0.4
    )
    assert clean.after(errors[:, 99:100], days[:, 99:100]) is not None
    assert clean.after(errors[:, 100:101], days[:, 100:101]) is None


@pytest.mark.parametrize("n", [5, 40, 200])
def test_a_spike_counts_for_less_the_wilder_it_is(n):
    y, counts = np.random.default_rng(n).normal(size=n), np.empty(n)
    y[[1, -1]], y[3] = (1e3, -1e2), np.nan
    volatility.fill_counts(y, counts)
    jumps = np.abs(np.diff(y[y == y]))
    rank = 2 * (1 + len(jumps) // 30) + 1
    most = 10 * np.sort(jumps)[-rank] if len(jumps) >= 4 * rank else 1e9
    spikes = np.minimum(np.r_[jumps, np.inf], np.r_[np.inf, jumps])
    assert_allclose(counts, np.insert(np.minimum(most / spikes, 1) ** 4, 3, 0))
    assert (counts[1] < 1e-4) == (n > 5)


def test_the_variances_are_those_of_a_sum_of_errors():
    rng, h = np.random.default_rng(0), np.arange(1, 31)
    weights, sd = np.r_[1, rng.uniform(0, 1, 29)], rng.uniform(1, 3, (1, 30))
    sums = np.array([[np.ones(30)], [np.cumsum(weights**2)], [np.cumsum(weights**4)]])
    out = np.empty((variances.N_RESULTS, 1, 30))
    variances.fill_variances(sums, sd, np.array([[50.0, 0, 0, 0]]), out)
    assert_allclose(out[variances.VARIANCE, 0], np.convolve(weights**2, sd[0] ** 2)[:30])
    # A random walk's drift has a variance of 1 / n, and its share grows as h / n.
    walk = np.array([[np.ones(30)], [h], [h]])
    variances.fill_variances(walk, np.ones((1, 30)), np.array([[200.0, 0, 1, 0]]), out)
    assert_allclose(out[variances.VARIANCE, 0], h * (1 + h / 200), 0.01)
    # A fixed line's is that of least squares, beyond what it is at the last observation.
    variances.fill_variances(
        np.ones((3, 1, 30)), np.ones((1, 30)), np.array([[40.0, 0, 1, 0]]), out
    )
    times = np.arange(40) - 19.5
    assert_allclose(out[variances.OF_SLOPE, 0], ((20 + h) ** 2 - 20**2) / (times @ times), 1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_runs_of_zeros_have_their_beta_binomial_chance(seed):
    zero = np.random.default_rng(seed).random(60).repeat(1 + np.arange(60) % 5) < 0.3
    runs, expected, at = np.empty((len(zero), 3)), [], 0
    for is_zero, run in groupby(zero):
        end = at + (length := len(list(run)))
        reach = max(3 * length, 30)
        around = np.r_[zero[max(at - reach, 0) : at], zero[end : end + reach]]
        rate = around.sum() + 0.5, (~around).sum()
        if is_zero and at and (chance := betaln(rate[0] + length, rate[1]) - betaln(*rate)) < -2:
            expected.append((at, end, chance))
        at = end
    assert_allclose(runs[: list_runs(zero, -2.0, runs)], expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_group_is_closed_if_its_last_zeros_are_beyond_chance(seed):
    rng, groups = np.random.default_rng(seed), np.arange(140) % 7
    zero = (rng.random(140) < 0.2) | (np.arange(140) >= rng.integers(-60, 400, 7)[groups])
    mark_closed(zero, groups, 2, 1e-3, closed := np.zeros(7, bool))
    last_sales = np.array([np.flatnonzero(~zero & (groups == g)).max(initial=-1) for g in range(7)])
    for g, last in enumerate(last_sales):
        run, since = np.count_nonzero(groups[last + 1 :] == g), last + 7 if last >= 0 else 0
        own = (zero[groups == g].sum() - run) / 20
        others = zero[since:][last_sales[groups[since:]] >= since]
        rate = max(own, (others.sum() + 0.5) / (len(others) + 1))
        assert closed[g] == (run >= (4 if last >= 0 else 2) and rate**run < 1e-3)
