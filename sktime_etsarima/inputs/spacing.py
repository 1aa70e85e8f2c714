"""The step between rising whole numbers, such as time labels counted in some unit."""

import numpy as np

MOST = 0.8  # a share of the labels, past which the rest are taken for mistakes
_SPARSEST = 0.1  # the share of a grid that labels must fill to show its step


def find_step(counts: np.ndarray, sparsest: float = _SPARSEST) -> int:
    """Return the step of the coarsest grid that holds all the counts, if that is credible.

    It is not if they fill less than ``sparsest`` of it, or if only a few counts need it. Then
    the commonest gap is returned, on whose grid those few are refused as irregular.
    """
    gaps = np.diff(counts)
    finest, usual = int(np.gcd.reduce(gaps)), commonest(gaps)
    if finest == usual:
        return usual
    filled = len(counts) * finest / (counts[-1] - counts[0])
    return usual if in_step(counts, usual).mean() > MOST or filled < sparsest else finest


def in_step(counts: np.ndarray, step: int) -> np.ndarray:
    """Mark the counts that lie on the fullest grid of this step."""
    return counts % step == commonest(counts % step)


def commonest(values: np.ndarray) -> int:
    """Return the commonest value; of several, the middle one."""
    distinct, counts = np.unique(values, return_counts=True)
    tied = distinct[counts == counts.max()]
    return int(tied[(len(tied) - 1) // 2])
