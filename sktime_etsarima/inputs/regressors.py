"""X as numbers: encoding its columns, choosing those a series can use, and finding its rows."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..series.arrays import NO_REGRESSORS
from ..statespace.form.parameters import is_reserved
from .indexes import Key, check_levels, describe, split
from .time_axis import TimeAxis
from .values import float_values, is_numeric

_CONSTANT = 2e-14  # a column's range as a share of its size: mere rounding
_COLLINEAR = 1e-7  # the part of a standardised column that the earlier ones leave unexplained


class Term(NamedTuple):
    """One regressor: a numeric column of X, or one category of a column."""

    column: Any
    category: Any = None
    seen: tuple[Any, ...] = ()  # all the column's categories in the series' history

    @property
    def name(self) -> str:
        """The name of its coefficient."""
        name = f"{self.column}={self.category}" if self.seen else str(self.column)
        return f"X[{name}]" if is_reserved(name) else name


class RegressorTable:
    """The X of one call, from which each series takes a matrix: a column for each of its terms."""

    def __init__(self, X: pd.DataFrame | None, axis: TimeAxis, key_names: Sequence[Any]) -> None:
        if X is not None:
            check_levels(X.index, key_names, "X")
            _check_distinct([str(name) for name in X.columns])
        self.X, self.axis = X, axis
        self.series_rows = {} if X is None else split(X.index, axis, "X")
        self._columns: dict[tuple[Any, bool | None], tuple[np.ndarray, list[Any] | None]] = {}

    def rows(self, key: Key, ordinals: np.ndarray) -> np.ndarray:
        """Return the row of X for each ordinal of a series, or -1."""
        if key not in self.series_rows:
            return np.full(len(ordinals), -1)
        own, rows = self.series_rows[key]
        at = np.minimum(np.searchsorted(own, ordinals), len(own) - 1)
        return np.where(own[at] == ordinals, rows[at], -1)

    def choose_terms(
        self, key: Key, ordinals: np.ndarray, held: Collection[str]
    ) -> tuple[tuple[Term, ...], list[str]]:
        """Choose a series' terms from its rows of X. Also returns the names of those left out.

        A constant or collinear term is left out, unless ``fixed_params`` holds its coefficient.
        """
        rows = self.rows(key, ordinals)
        self._require_rows(key, ordinals, rows)
        terms, dropped = self._terms(rows)
        _check_distinct([term.name for term in terms])
        matrix = self.matrix(key, ordinals, terms)
        self.require(key, ordinals, terms, matrix)
        free = [j for j, term in enumerate(terms) if term.name not in held]
        redundant = [free[j] for j in _redundant(matrix[:, free])]
        kept = tuple(term for j, term in enumerate(terms) if j not in redundant)
        return kept, dropped + [terms[j].name for j in redundant]

    def _terms(self, rows: np.ndarray) -> tuple[list[Term], list[str]]:
        """List the terms of some rows, and the columns that have only one category there."""
        assert self.X is not None
        terms, constant = [], []
        for name in self.X.columns:
            values, categories = self._column(name)
            if categories is None:
                terms.append(Term(name))
                continue
            seen = tuple(categories[code] for code in np.unique(values[rows]))
            terms += [Term(name, category, seen) for category in seen[1:]]
            if len(seen) < 2:
                constant.append(str(name))
        return terms, constant

    def matrix(self, key: Key, ordinals: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
        """Return the terms at the ordinals, with NaN where X does not give them."""
        if not terms:
            return NO_REGRESSORS
        rows, matrix = self.rows(key, ordinals), np.full((len(ordinals), len(terms)), np.nan)
        for j, term in enumerate(terms):
            if self.X is not None and term.column in self.X.columns:
                matrix[rows >= 0, j] = self._term_values(term, rows[rows >= 0])
        return np.where(np.isinf(matrix), np.nan, matrix)

    def require(
        self, key: Key, ordinals: np.ndarray, terms: Sequence[Term], matrix: np.ndarray
    ) -> None:
        """Raise an error that explains the first NaN in a result of `matrix`, if it has one."""
        unknown = np.isnan(matrix)
        if not unknown.any():
            return
        what, columns = describe("X", key), list(dict.fromkeys(term.column for term in terms))
        ordinals, unknown = ordinals[unknown.any(axis=1)], unknown[unknown.any(axis=1)]
        rows, first = self.rows(key, ordinals), self.axis.label(ordinals[0])
        if self.X is None:
            raise ValueError(f"The model has regressors {columns}: pass X with rows from {first}.")
        if absent := [name for name in columns if name not in self.X.columns]:
            raise ValueError(f"X lacks the columns {absent}, which the model uses. Add them.")
        self._require_rows(key, ordinals, rows)
        term = terms[unknown[0].argmax()]
        (value,) = self.X[term.column].iloc[rows[:1]].tolist()
        if term.seen and not pd.isna(value):
            raise ValueError(
                f"{what} has the category {value!r} in column {term.column!r} at {first}, which "
                f"the fit did not see. Use one of {list(term.seen)}, or fit again."
            )
        raise ValueError(
            f"{what} has {value} in column {term.column!r} at {first}. Fill in a finite value; "
            "in the history you may instead set y to NaN there."
        )

    def _require_rows(self, key: Key, ordinals: np.ndarray, rows: np.ndarray) -> None:
        lacking = ordinals[rows < 0]
        if len(lacking):
            shown = ", ".join(map(self.axis.label, lacking[:5]))
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            raise ValueError(f"{describe('X', key)} has no rows for {shown}{more}. Add them.")

    def _term_values(self, term: Term, rows: np.ndarray) -> np.ndarray:
        assert self.X is not None
        values, categories = self._column(term.column, categorical=bool(term.seen))
        if categories is None:
            return values[rows]
        own, seen = _plain(term.category), list(map(_plain, term.seen))  # old files have objects
        dummies = [float(c == own) if c in seen else np.nan for c in categories]
        return np.array(dummies)[values[rows]]

    def _column(
        self, name: Any, categorical: bool | None = None
    ) -> tuple[np.ndarray, list[Any] | None]:
        """Return a column as floats, or as codes with their categories."""
        if (name, categorical) not in self._columns:
            assert self.X is not None
            column = self.X[name]
            if _is_categorical(column) if categorical is None else categorical:
                codes, categories = _factorise(column)
                self._columns[name, categorical] = codes, categories
            else:
                self._columns[name, categorical] = (
                    float_values(column, f"Column {name!r} of X"),
                    None,
                )
        return self._columns[name, categorical]


def _check_distinct(names: list[str]) -> None:
    if len(set(names)) < len(names):
        name = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"X has the column {name!r} twice. Rename or drop one.")


def _is_categorical(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    return column.dtype.kind in "OU" and not any(map(is_numeric, column.dropna().unique()))


def _factorise(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Return codes and categories. Missing cells are the category "", which comes first."""
    codes, found = pd.factorize(column, sort=True)
    categories = list(map(_plain, found.tolist()))
    if "" in categories:
        return np.where(codes < 0, categories.index(""), codes), categories
    return codes + 1, ["", *categories]


def _plain(category: Any) -> Any:
    """Write out a category that is an object of pandas, which a saved model must not name."""
    return str(category) if type(category).__module__.startswith("pandas") else category


def _redundant(matrix: np.ndarray) -> list[int]:
    """List the columns that are constant, or a combination of earlier ones."""
    basis, found = np.empty((len(matrix), 0)), []
    for j, column in enumerate(matrix.T):
        if not len(column) or np.ptp(column) <= _CONSTANT * np.abs(column).max():
            found.append(j)
            continue
        rest = (column - column.mean()) / np.ptp(column)
        rest /= np.linalg.norm(rest)
        for _ in range(2):  # twice, to take out what rounding left
            rest -= basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > _COLLINEAR:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
        else:
            found.append(j)
    return found
