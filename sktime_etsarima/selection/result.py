"""What is kept of a fit or a search: small, immutable, and cheap to send between processes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit, n_values
from ..model.layout import layout_of
from ..model.spec import Spec

STEP, LOGLIK, CRITERION, WEIGHT = range(4)


class Selection(NamedTuple):
    """The candidates of one series, and the fits of those that carry weight: the members."""

    specs: tuple[Spec, ...]
    reasons: tuple[str, ...]  # why each was tried
    rejections: tuple[str, ...]  # why each was rejected, or ""
    table: np.ndarray  # (n_candidates, 4): STEP, LOGLIK, CRITERION, WEIGHT
    values: np.ndarray  # the members' fits, one after another
    averaged: bool  # whether to forecast by `AverageForecast`, and not by the winner alone

    def members(self) -> list[tuple[float, Fit]]:
        """Return the weight and fit of each member."""
        found, at = [], 0
        for spec, weight in zip(self.specs, self.table[:, WEIGHT].tolist(), strict=True):
            if weight:
                layout = layout_of(spec)
                end = at + n_values(layout)
                found.append((weight, Fit(layout, self.values[at:end])))
                at = end
        return found

    def winner(self) -> Fit:
        """Return the member with the lowest criterion."""
        criteria = self.table[self.table[:, WEIGHT] > 0, CRITERION]
        return self.members()[int(np.argmin(criteria))][1]

    def with_members(self, fits: Sequence[Fit | None], reason: str) -> "Selection":
        """Replace the members' fits. For None, reject the member and share out its weight."""
        table, rejections = self.table.copy(), list(self.rejections)
        for i, fit in zip(np.flatnonzero(table[:, WEIGHT]), fits, strict=True):
            if fit is None:
                table[i, WEIGHT], rejections[i] = 0.0, reason
                table[:, WEIGHT] /= table[:, WEIGHT].sum()
        values = np.concatenate([fit.values for fit in fits if fit is not None])
        return self._replace(rejections=tuple(rejections), table=table, values=values)


def single(fit: Fit, why: str = "given") -> Selection:
    """Wrap one model that was not searched for."""
    table = np.array([[0.0, fit.loglik, math.nan, 1.0]])
    return Selection((fit.spec,), (why,), ("",), table, fit.values.copy(), False)
