"""Allocation of the kernel's working memory: once for each call from Python."""

import math

import numpy as np

from ..fitting.objective import LOSS, N_SCORES
from ..fitting.presample import N_VECTORS
from ..fitting.solver import Solver
from ..jit.compiler import allocating, variable
from ..jit.lanes import WIDTH
from .records import Model
from .workspace import Workspace

NO_ROWS = variable(0)


@allocating
def new_workspace(model: Model, n_steps: int, n_shocks: int, n_parts: int) -> Workspace:
    """Allocate a workspace, with these numbers of rows in ``out``, ``shocks`` and ``parts``."""
    size = 2 * model.form[0].depth + 1 if model.form[0].exact else 0
    return Workspace(
        np.empty((model.form[0].n_rows, WIDTH)),
        np.empty(len(model.seasons), np.int64),
        np.empty((n_steps, WIDTH)),
        np.empty((n_shocks, WIDTH)),
        np.empty((n_parts, WIDTH)),
        np.empty(((size + N_VECTORS) * size, WIDTH)),
        np.empty((2, size), np.int64),
    )


@allocating
def new_solver(n_params: int, p: int, n_steps: int) -> Solver:
    """Allocate a solver that has found no valid point yet."""
    n_blocks = (p + WIDTH - 1) // WIDTH
    scores = np.empty(N_SCORES)
    scores[LOSS] = math.inf
    return Solver(
        np.empty(n_params),
        scores,
        np.zeros(n_steps + WIDTH),
        np.empty(n_steps + WIDTH),
        np.empty(n_steps + WIDTH),
        np.empty((n_blocks * n_steps, WIDTH)),
        np.empty((n_blocks * n_blocks * WIDTH, WIDTH)),
        np.empty((p, p)),
        np.empty((p, p)),
        np.empty(p),
        np.empty(p),
        np.empty(p),
        np.empty(p),
        np.empty(p, np.int64),
    )
