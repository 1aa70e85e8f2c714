"""Models share the work of a first round only where it is the same work."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from shops import seasonal_shop

from sktime_etsarima.effects.blocks.seasons import season_blocks
from sktime_etsarima.effects.design import CONSTANT, Design
from sktime_etsarima.effects.rounds import Rounds
from sktime_etsarima.effects.transforms import transform_for
from sktime_etsarima.series.calendar import Covariates, History
from sktime_etsarima.statespace.form.spec import Spec

pytestmark = pytest.mark.filterwarnings("error")


def test_a_first_round_is_shared_only_by_models_with_its_filter_and_gaps():
    def first_round(y, covariates, order):
        spec = Spec(order=(order, 0, 0), effects=True, transform="identity")
        blocks = [CONSTANT, *season_blocks(covariates, (7.0,))]
        design = Design(spec, transform_for("identity", y, 0.1), (7.0,), blocks, False)
        rounds = Rounds(design, History(y, covariates))
        rounds.begin()
        rounds.regress(2)
        return rounds.effect

    y, shared = seasonal_shop(100).to_numpy(), Covariates(100)
    gappy = np.where(np.arange(100) % 9 == 4, np.nan, y)
    for own, order in (y, 1), (y, 0), (gappy, 0):
        assert_array_equal(
            first_round(own, shared, order), first_round(own, Covariates(100), order)
        )
