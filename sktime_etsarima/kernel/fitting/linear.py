"""Small dense linear algebra. A call to LAPACK would cost more than these do."""

import math

import numpy as np

from ..jit.compiler import inner
from ..jit.lanes import WIDTH, load, store

_TILE = 256  # rows of J at a time, so that a long series' stay in the cache


@inner
def cross_products(columns: np.ndarray, n: int, p: int, out: np.ndarray) -> None:
    """Fill the lower triangle of J'J, where J has n rows.

    J lies in blocks of WIDTH columns, one below another. Entry (i, j) of the
    result is ``out[i * n_blocks + j // WIDTH, j % WIDTH]``.
    """
    n_blocks = (p + WIDTH - 1) // WIDTH
    for i in range(n_blocks * n_blocks * WIDTH):
        store(out, i, 0.0)
    for first in range(0, n, _TILE):
        for i in range(0, p, 4):
            left, k = i // WIDTH * n, i % WIDTH
            for block in range(i // WIDTH + 1):
                at = i * n_blocks + block
                a, b = load(out, at), load(out, at + n_blocks)
                c, d = load(out, at + 2 * n_blocks), load(out, at + 3 * n_blocks)
                for t in range(first, min(first + _TILE, n)):
                    row = load(columns, block * n + t)
                    a += row * columns[left + t, k]
                    b += row * columns[left + t, k + 1]
                    c += row * columns[left + t, k + 2]
                    d += row * columns[left + t, k + 3]
                store(out, at, a)
                store(out, at + n_blocks, b)
                store(out, at + 2 * n_blocks, c)
                store(out, at + 3 * n_blocks, d)


@inner
def cholesky(a: np.ndarray, p: int) -> None:
    """Factor the leading p by p lower triangle in place, keeping 1 / L_ii on the diagonal.

    A coordinate that adds nothing to the earlier ones gets 0 there, and so drops out.
    """
    for i in range(p):
        for j in range(i + 1):
            total = a[i, j]
            for k in range(j):
                total -= a[i, k] * a[j, k]
            if j < i:
                a[i, j] = total * a[j, j]
            else:
                a[i, i] = 1.0 / math.sqrt(total) if total > 1e-13 * a[i, i] else 0.0


@inner
def solve_lower(factor: np.ndarray, p: int, b: np.ndarray) -> None:
    """Solve L x = b in place."""
    for i in range(p):
        total = b[i]
        for k in range(i):
            total -= factor[i, k] * b[k]
        b[i] = total * factor[i, i]


@inner
def solve_upper(factor: np.ndarray, p: int, b: np.ndarray) -> None:
    """Solve L' x = b in place."""
    for i in range(p - 1, -1, -1):
        b[i] *= factor[i, i]
        for k in range(i):
            b[k] -= factor[i, k] * b[i]
