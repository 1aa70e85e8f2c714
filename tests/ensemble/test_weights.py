"""The weights and the intervals' scale, against plain loops over the origins."""

import math
from dataclasses import dataclass, field
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_etsarima.ensemble.weighing import fit_average
from sktime_etsarima.ensemble.weights import scores_of, without_lightest
from sktime_etsarima.members.interface import Label, Member
from sktime_etsarima.members.problem import Problem
from sktime_etsarima.members.readings import AMOUNTS
from sktime_etsarima.series.calendar import Covariates, History
from sktime_etsarima.statespace.form.spec import Spec

pytestmark = pytest.mark.filterwarnings("error")


def level(y, origin, window):
    """The mean of the last few values observed before an origin."""
    seen = [value for value in y[:origin] if not math.isnan(value)] or [y[0]]
    return sum(seen[-window:]) / len(seen[-window:])


@dataclass(frozen=True, eq=False)
class MovingMean(Member):
    window: int
    prior: float = 1.0
    parameters: float = 0.0  # for each observation
    held_out: bool = False
    asked: list = field(default_factory=list)  # the origins of its hindcasts

    @classmethod
    def propose(cls, problem):
        raise NotImplementedError

    @property
    def labels(self):
        return [Label(f"mean {id(self)}", "moving")]

    def fitted(self, history):
        return np.array([[level(history.y, t, self.window) for t in range(len(history.y))]])

    def hindcasts(self, history, origins):
        self.asked.append(origins)
        levels = [level(history.y, at, self.window) for at in origins.positions]
        return np.array(levels)[None, :, None].repeat(origins.horizon, axis=2)

    @property
    def priors(self):
        return np.array([self.prior])

    @property
    def flexibility(self):
        return np.array([self.parameters])


def weighed(y, *members):
    """The members' weights, and the factors that scale their errors at each step ahead."""
    kind = SimpleNamespace(reading=AMOUNTS, propose=lambda problem: list(members))
    problem = Problem(Spec(), History(np.asarray(y, float), Covariates(len(y))))
    average = fit_average(problem, [kind], {AMOUNTS: 1.0})
    weights = dict(zip(average.members, average.weights, strict=True))
    return np.array([weights.get(member, 0.0) for member in members]), average.calibration


def wandering(n=80, seed=0):
    steps, noise = np.random.default_rng(seed).uniform(-1, 1, (2, n))
    return 30 + steps.cumsum() + noise


def plain_size(y, member, pairs):
    """The size of the errors at some pairs of an origin and a target. A gap's error is 0."""
    forecasts = np.array([level(y, origin, member.window) for origin, _ in pairs])
    errors = np.nan_to_num(np.abs([y[target] for _, target in pairs] - forecasts))
    return errors.mean()


def plain_score(y, member):
    (positions, horizon), p = member.asked[-1], member.parameters
    charge = math.sqrt((1 + p) / (1 - p))  # Akaike's final prediction error
    next_step = plain_size(y, member, [(t, t) for t in range(len(y))])
    ahead = [plain_size(y, member, [(at, at + h) for at in positions]) for h in range(horizon)]
    return (next_step * charge) ** 0.5 * (
        np.mean(ahead) * (1 if member.held_out else charge)
    ) ** 0.5


def evidence(y):
    """What the weights imply, of two models whose squared scores are as 1 to 1.1."""
    weights = weighed(y, MovingMean(1), MovingMean(1, parameters=1 / 21))[0]
    return math.log(weights[0] / weights[1]) / 0.1


@pytest.mark.parametrize("n", [2, 3, 5, 12, 60, 700])
def test_all_models_forecast_from_the_same_origins_up_to_the_end_of_the_history(n):
    weighed(wandering(n), *(members := [MovingMean(1), MovingMean(3)]))
    one, other = (member.asked[-1] for member in members)
    assert np.array_equal(one.targets, other.targets) and (np.diff(one.positions) > 0).all()
    assert one.targets.min() >= 0 and one.targets.max() == n - 1


@pytest.mark.parametrize("n", [15, 200])
@pytest.mark.parametrize("gaps", [[], [3, 9, 10, -2]], ids=["whole", "gaps"])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_a_weight_is_the_prior_times_the_likelihood_of_the_score(n, gaps, scale):
    y = wandering(n)
    y[gaps] = np.nan
    members = [
        MovingMean(1),
        MovingMean(2, prior=0.5),
        MovingMean(4, prior=3),
        MovingMean(2, parameters=0.1),
        MovingMean(2, parameters=0.1, held_out=True),
    ]
    found, strength = weighed(scale * y, *members)[0], evidence(y)
    scores, expected = [plain_score(y, member) for member in members], []
    for member, score in zip(members, scores, strict=True):
        expected.append(member.prior * math.exp(-strength * ((score / min(scores)) ** 2 - 1)))
    assert_allclose(found, np.array(expected) / sum(expected), 1e-6)


def test_evidence_grows_with_the_observations_and_levels_off():
    few, some, many, most = (evidence(wandering(n)) for n in (6, 60, 600, 1500))
    assert 0 < few < 1 and few < some < many < most < 2 * many
    gappy = wandering(120)
    gappy[1:-1:2] = np.nan
    assert evidence(gappy) == pytest.approx(evidence(wandering(61)))


def test_the_size_of_one_typo_does_not_decide_the_weights():
    y, found = wandering(), []
    for typo in 1e4, 1e8:
        y[-1] = typo
        found.append(weighed(y, MovingMean(1), MovingMean(30))[0])
    clean = weighed(wandering(), MovingMean(1), MovingMean(30))[0]
    assert clean[0] > 0.6
    assert_allclose(found, [clean, clean], atol=0.1)


def test_the_priors_decide_among_models_whose_errors_are_mere_rounding():
    y = 1000 + 1e-13 * wandering()
    assert_allclose(weighed(y, MovingMean(1), MovingMean(30, prior=3))[0], [0.25, 0.75], 0.01)


def test_a_model_that_overflows_or_has_too_many_parameters_loses_its_weight():
    class Explosive(MovingMean):
        def hindcasts(self, history, origins):
            return super().hindcasts(history, origins) * np.inf

    members = MovingMean(2), Explosive(2), MovingMean(2, parameters=1.5)
    weights, calibration = weighed(wandering(200), *members)
    assert_allclose(weights, [1, 0, 0], atol=0.01)
    assert np.isfinite(calibration).all()


def test_the_score_is_a_geometric_mean_of_the_next_step_and_the_horizon():
    table = np.array([[4.0, 6, 12], [1, 1, 1], [1, np.inf, 2], [np.nan, 1, 1]])
    assert_allclose(scores_of(table), [6, 1, np.inf, np.inf])


def test_the_lightest_are_dropped_but_never_the_one_to_be_kept():
    weights = np.array([0.6, 1e-5, 0.4, 1e-6])
    assert_allclose(without_lightest(weights, 3), np.array([0.6, 0, 0.4, 1e-6]) / 1.000001)
    many = without_lightest(np.linspace(0.03, 0.02, 40), 0)
    assert many.sum() == pytest.approx(1) and many[-1] == 0 and (np.diff(many) <= 0).all()


@pytest.mark.parametrize("is_walk", [True, False])
def test_the_intervals_scale_is_the_averages_error_over_what_its_members_claim(is_walk):
    """They claim errors that grow as a random walk's do, which is too much for mere noise."""
    noise, members = np.random.default_rng(0).uniform(-1, 1, 500), [MovingMean(1), MovingMean(2)]
    weights, found = weighed(y := noise.cumsum() if is_walk else noise, *members)
    (positions, horizon), ratios = members[0].asked[-1], []
    levels = np.array([[level(y, t, member.window) for member in members] for t in range(500)])
    for step in range(1, horizon + 1):
        errors = claimed = apart = 0.0
        for other, origin in product(range(1, horizon + 1), positions):
            target, near = origin + other - 1, math.exp(-2 * math.log(other / step) ** 2)
            errors += near * abs(y[target] - levels[origin] @ weights) ** 0.5
            claimed += near * np.abs(y[target] - levels[target]) ** 0.5 @ weights * other**0.25
            apart += near * (np.cov(levels[origin], aweights=weights, ddof=0) / 2) ** 0.25
        ratios.append(errors**2 / math.hypot(claimed**2, apart**2) / math.sqrt(1 - step / 501))
    belief = np.log(found) / np.log(ratios)  # a further step has fewer separate spans on record
    assert belief[-1] > 0.8 and belief[0] < 1 and (np.diff(belief) < 0).all()
    assert found[-1] > 0.7 if is_walk else found[-1] < 0.5


def test_a_short_record_moves_the_intervals_less_than_a_long_one():
    short, long = (weighed(np.resize([1.0, 2], n), MovingMean(2))[1] for n in (40, 400))
    assert (long[:8] < short[:8]).all() and (short < 1).all()
