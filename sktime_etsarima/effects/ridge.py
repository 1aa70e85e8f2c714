"""Ridge regression with a penalty for each block, chosen by the marginal likelihood.

With W the filtered columns and L the penalties (error variance over prior variance), the
coefficients are ``(W'W + L)^-1 W'e``, and that inverse is their covariance in error variances.
A column's effective degrees of freedom are ``1 - L_j (W'W + L)^-1_jj``. The penalties are found
by MacKay's (1992) fixed-point iteration.
"""

from typing import NamedTuple

import numpy as np

from ..kernel.fitting.ridge import solve_ridge


class Equations(NamedTuple):
    """The normal equations."""

    products: np.ndarray  # W'W
    moments: np.ndarray  # W'e
    total: float  # e'e
    n_obs: int


class Posterior(NamedTuple):
    """The distribution of the coefficients, given the penalties."""

    coefficients: np.ndarray  # (p,)
    root: np.ndarray  # (p, p): the covariance is variance * root.T @ root
    variance: float  # of an error of weight 1
    penalties: np.ndarray  # of each block
    dfs: np.ndarray  # of each block


def solve(
    equations: Equations,
    sizes: np.ndarray,
    penalties: np.ndarray,
    thresholds: np.ndarray,
    iterations: int,
) -> Posterior:
    """Improve the penalties a few times, and return the posterior under the last.

    ``sizes`` is the number of columns in each block. The first block is the constant, whose penalty
    stays. A block is switched off unless it explains about ``1 + thresholds`` error variances for
    each degree of freedom; the likelihood alone has 0.
    """
    p, penalties, dfs = len(equations.moments), penalties.copy(), np.empty(len(sizes))
    coefficients, root = np.empty(p), np.empty((p, p))
    variance = solve_ridge(
        *equations, sizes, thresholds, iterations, penalties, dfs, coefficients, root
    )
    return Posterior(coefficients, root, variance, penalties, dfs)
