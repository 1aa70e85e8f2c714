"""The factorisations of `effects.ridge`, which has the equations.

At a few hundred columns or fewer, LAPACK's Cholesky factor and triangular inverse spend most of
their time in small calls. Here one elimination turns [A | I] into [U | R], where A = U'U, and so
R'R is the inverse of A. U is upper and R lower triangular, so a row's two parts adjoin.
"""

import math

import numpy as np

from ..jit.compiler import entry, inner
from ..jit.lanes import WIDTH, load_span, splat, store_span

LEAST_PENALTY, _MOST_PENALTY = 1e-6, 1e8
_RELATIVE = 1e-11  # of the diagonal is added, which keeps collinear columns clear of rounding
_PANEL = 4  # rows that are eliminated together


@entry
def solve_ridge(
    products: np.ndarray,
    moments: np.ndarray,
    total: float,
    n_obs: int,
    sizes: np.ndarray,
    thresholds: np.ndarray,
    iterations: int,
    penalties: np.ndarray,
    dfs: np.ndarray,
    coefficients: np.ndarray,
    root: np.ndarray,
) -> float:
    """Improve ``penalties`` in place. Fill the rest for the last, and return the error variance.

    ``products`` is W'W, ``moments`` W'e, and ``total`` e'e.
    """
    p, width = len(moments), len(moments) // WIDTH * WIDTH + WIDTH
    stride, variance = 2 * width + WIDTH, 0.0  # the extra lanes spread a column over the cache
    table, sums = np.empty(width * stride), np.empty(2 * width)
    for remaining in range(iterations, -1, -1):
        _fill(products, moments, sizes, penalties, table, width, stride)
        _eliminate(table, p, width, stride)
        _sum_rows(table, p, width, stride, sums)
        left = total
        for j in range(p):
            left -= sums[j] * moments[j]
        variance, j = max(left, 1e-12 * total, 1e-290) / n_obs, 0
        for block in range(len(sizes)):
            df = squares = 0.0
            for _ in range(sizes[block]):
                df += 1 - penalties[block] * sums[width + j]
                squares += sums[j] * sums[j]
                coefficients[j], j = sums[j], j + 1
            dfs[block] = df = max(df, 0.0)
            if remaining and block:
                wanted = (df + 1e-3) * variance * (1 + thresholds[block] / (df + 1))
                penalties[block] = max(
                    wanted / (squares + wanted / _MOST_PENALTY), 10 * LEAST_PENALTY
                )
    for i in range(p):
        for j in range(p):
            root[i, np.uint64(j)] = table[np.uint64(i * stride + width + j)] if j <= i else 0.0
    return variance


@inner
def _fill(
    products: np.ndarray,
    moments: np.ndarray,
    sizes: np.ndarray,
    penalties: np.ndarray,
    table: np.ndarray,
    width: int,
    stride: int,
) -> None:
    """Write the parts of [A W'e | I] that are read. A is the products, with the penalties added."""
    p, i = len(moments), 0
    for row in range(width):
        first, line = row - row % WIDTH, table[row * stride :]
        for j in range(first if row >= p else width - WIDTH, width + first + WIDTH, WIDTH):
            store_span(line, j, 0.0)
        for j in range(first, p if row < p else 0):
            line[np.uint64(j)] = products[np.uint64(row), np.uint64(j)]
        line[p], line[width + row] = moments[row] if row < p else 0.0, 1.0
    for block in range(len(sizes)):
        for _ in range(sizes[block]):
            table[i * stride + i] += _RELATIVE * table[i * stride + i] + penalties[block]
            i += 1


@inner
def _eliminate(table: np.ndarray, p: int, width: int, stride: int) -> None:
    """Eliminate the first p rows: by the rows above their panel, and then within it."""
    for top in range(0, p, _PANEL):
        first = top - top % WIDTH
        for j in range(first, width + first + WIDTH, WIDTH):
            at = top * stride + j
            a, b = load_span(table, at), load_span(table, at + stride)
            c, d = load_span(table, at + 2 * stride), load_span(table, at + 3 * stride)
            for k in range(j - width if j > width else 0, top):
                above, factors = load_span(table, k * stride + j), np.uint64(k * stride + top)
                a -= above * table[factors]
                b -= above * table[factors + np.uint64(1)]
                c -= above * table[factors + np.uint64(2)]
                d -= above * table[factors + np.uint64(3)]
            store_span(table, at, a)
            store_span(table, at + stride, b)
            store_span(table, at + 2 * stride, c)
            store_span(table, at + 3 * stride, d)
        for i in range(top, min(top + _PANEL, p)):
            pivot = table[i * stride + i]
            for k in range(top, i):
                pivot -= table[k * stride + i] * table[k * stride + i]
            scale = 1.0 / math.sqrt(pivot) if pivot > 0 else 0.0
            for j in range(first, width + first + WIDTH, WIDTH):
                row = load_span(table, i * stride + j)
                for k in range(top, i):
                    row -= load_span(table, k * stride + j) * table[k * stride + i]
                store_span(table, i * stride + j, row * scale)


@inner
def _sum_rows(table: np.ndarray, p: int, width: int, stride: int, sums: np.ndarray) -> None:
    """Fill ``sums`` with the solution, and then with the diagonal of the inverse."""
    for j in range(0, p, WIDTH):
        solution, diagonal = splat(0.0), splat(0.0)
        for i in range(j, p):
            row = load_span(table, i * stride + width + j)
            solution, diagonal = solution + row * table[i * stride + p], diagonal + row * row
        store_span(sums, j, solution)
        store_span(sums, width + j, diagonal)
