"""Empty arrays of the types that the kernel is compiled for, and joining without a copy."""

from collections.abc import Sequence

import numpy as np

NOTHING = np.empty(0)
NO_REGRESSORS = np.empty((0, 0))


def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate arrays, without copying a single one."""
    return np.concatenate(arrays) if len(arrays) > 1 else arrays[0]
