"""Ridge regression with a penalty for each block, chosen by the marginal likelihood.

With W the filtered columns and L the penalties (error variance over prior variance), the
coefficients are ``(W'W + L)^-1 W'e``, and that inverse is their covariance in error variances.
A column's effective degrees of freedom are ``1 - L_j (W'W + L)^-1_jj``. The penalties are found
by MacKay's (1992) fixed-point iteration.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

LEAST_PENALTY, _MOST_PENALTY = 1e-6, 1e8


class Posterior(NamedTuple):
    """The distribution of the coefficients, given the penalties."""

    coefficients: np.ndarray  # (p,)
    root: np.ndarray  # (p, p): the covariance is variance * root.T @ root
    variance: float  # of an error of weight 1
    penalties: np.ndarray  # of each block
    dfs: np.ndarray  # of each block


def covariance_root(gram: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Return R with R'R the inverse of ``gram + diag(penalties)``."""
    matrix = gram.copy()
    # The relative part keeps exactly collinear columns clear of rounding.
    matrix.flat[:: len(matrix) + 1] = gram.diagonal() * (1 + 1e-11) + penalties
    factor, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


def solve(
    products: np.ndarray,
    n_obs: int,
    sizes: np.ndarray,
    penalties: np.ndarray,
    scepticism: np.ndarray,
    iterations: int,
) -> Posterior:
    """Improve the penalties a few times, and return the posterior under the last.

    ``products`` is [e W]'[e W], and ``sizes`` the number of columns in each block. The first
    block is the constant, whose prior is flat. A block is switched off unless it explains about
    ``1 + scepticism`` error variances for each degree of freedom; the likelihood alone has 0.
    """
    total, cross, gram = products[0, 0], products[1:, 0], products[1:, 1:]
    starts = np.cumsum(sizes) - sizes
    for remaining in range(iterations, -1, -1):
        each = penalties.repeat(sizes)
        root = covariance_root(gram, each)
        coefficients = root.T @ (root @ cross)
        variance = max(total - coefficients @ cross, 1e-12 * total, 1e-290) / n_obs
        used = 1 - each * np.einsum("ij,ij->j", root, root)
        dfs = np.maximum(np.add.reduceat(used, starts), 0.0)
        if remaining:
            wanted = (dfs + 1e-3) * variance * (1 + scepticism / (dfs + 1))
            squares = np.add.reduceat(coefficients**2, starts)
            penalties = np.maximum(wanted / (squares + wanted / _MOST_PENALTY), 10 * LEAST_PENALTY)
            penalties[0] = LEAST_PENALTY
    return Posterior(coefficients, root, variance, penalties, dfs)
