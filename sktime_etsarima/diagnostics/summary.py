"""The summary of a fit, as text and as HTML."""

import html
import math

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..ensemble.closures import describe_closures
from ..ensemble.state import Ensemble
from ..members.model import model_data
from ..members.readings import AMOUNTS
from ..panel.series import SeriesState
from ..series.calendar import History
from ..series.correlations import acf_at
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from . import effects
from .surprises import surprises_table
from .tables import estimates_table, peers_table

_MOST_ROWS = 120


class Summary:
    """A title and some tables.

    Attributes
    ----------
    title : str
        The model's name.
    tables : dict of str to pd.DataFrame
        The tables by their headings.
    """

    def __init__(self, title: str, tables: dict[str, pd.DataFrame]) -> None:
        self.title, self.tables = title, tables

    def __repr__(self) -> str:
        """Return the summary as text."""
        parts = [f"{self.title}\n{'=' * len(self.title)}"]
        for heading, table in self.tables.items():
            parts.append(f"{heading}\n{table.to_string(**_style(table))}")
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [f"<h3>{html.escape(self.title)}</h3>"]
        for heading, table in self.tables.items():
            parts.append(
                f"<h4>{html.escape(heading)}</h4>{table.to_html(escape=True, **_style(table))}"
            )
        # The classes stop a notebook from reading "$" in a column's name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _style(table: pd.DataFrame) -> dict[str, object]:
    labelled = not isinstance(table.index, pd.RangeIndex)
    return {
        "float_format": "{:.6g}".format,
        "na_rep": "",
        "max_rows": _MOST_ROWS,
        "index": labelled,
    }


def summarise(
    series: SeriesState,
    history: History,
    labels: pd.Index,
    regressors: list[str],
    errors: np.ndarray,
    search: pd.DataFrame | None,
) -> Summary:
    """Summarise one series. The estimates are the winner's; the errors are the forecast's own."""
    assert series.ensemble is not None
    (fit, own), member = series.ensemble.winning_member()
    seen = member.view(series.ensemble.demand(history)[0])
    seen = History(seen.y, seen.past)
    criteria = {name: fit.criterion(name.lower()) for name in ("AIC", "AICc", "BIC", "BICc")}
    statistics = {
        "observations": fit.n_obs,
        "distribution": fit.spec.distribution,
        "sigma": fit.sigma,
    }
    statistics |= {"log-likelihood": fit.loglik, **criteria, "converged": fit.converged}
    tables = {
        "Estimates": estimates_table(fit, Sample(*model_data(fit.spec, own, seen), fit.spec)),
        "Fit": pd.DataFrame([statistics]),
        "Ljung-Box test of the residuals": pd.DataFrame([ljung_box(fit, errors)]),
    }
    tables |= borrowing_tables(series) | _calendar_tables(series.ensemble, history, regressors)
    if len(surprises := surprises_table(series.ensemble, history, labels)):
        tables["Outliers and changes"] = surprises
    if search is not None:
        tables["Search"] = search
    n_members = len(series.shares())
    return Summary(
        fit.spec.name + f", the best of {n_members} averaged models" * (n_members > 1), tables
    )


def borrowing_tables(series: SeriesState) -> dict[str, pd.DataFrame]:
    """Say how much a series has borrowed, and from which peers."""
    if not (borrowed := series.borrowed):
        return {}
    row = {"weight": series.borrowed_weight, "regressors": bool(borrowed.response)}
    row["launch curve"] = bool(borrowed.follower and borrowed.follower.curve.any())
    return {"Borrowed": pd.DataFrame([row]), "Peers": peers_table(series)}


def _calendar_tables(
    ensemble: Ensemble, history: History, regressors: list[str]
) -> dict[str, pd.DataFrame]:
    """Name the cycles, holidays and regressors that were kept, and any count law or closures."""
    learnt, zeros = effects.learnt(ensemble, history, regressors), ensemble.zeros
    holidays = learnt.holidays[[-1, 0, 1]].set_axis(["before", "effect", "after"], axis=1)
    found = {"Effects": learnt.table, "Holidays": holidays} if ensemble.uses_calendar else {}
    reading = ensemble.winning_member()[1].reading
    if zeros and (zeros.any or zeros.whole or reading != AMOUNTS):
        row = {"kind": reading, "whole numbers": zeros.whole, "steps before launch": zeros.launch}
        row["closed"] = describe_closures(zeros.closures, regressors)
        row["steps out"] = sum(end - start for start, end, chance in zeros.outages if chance > 0.5)
        found["Values"] = pd.DataFrame([row])
    return {title: table for title, table in found.items() if len(table)}


def summarise_panel(table: pd.DataFrame) -> Summary:
    """Summarise a panel from its table of series."""
    counts = table["model"].value_counts().to_frame("series")
    title = f"{len(table):,} series, {int(table['fallback'].sum()):,} of them with a fallback"
    if n_borrowers := int((table["peers"] != "").sum()):
        title += f"; {n_borrowers:,} borrow from others"
    return Summary(title, {"Models": counts, "Series": table})


def ljung_box(fit: Fit, errors: np.ndarray) -> dict[str, float]:
    """Test for autocorrelation, at the lags that Hyndman and Athanasopoulos (2018) advise."""
    n, n_arma = fit.n_obs, sum(p + q for p, _, q, _ in fit.spec.factors)
    n_lags = min(max(min(2 * max(fit.spec.periods, default=5), n // 5, 500), n_arma + 3), n - 1)
    lags = np.arange(1, n_lags + 1)
    statistic = float(n * (n + 2) * (acf_at(errors, lags) ** 2 / (n - lags)).sum())
    df = n_lags - n_arma
    p_value = float(chdtrc(df, statistic)) if df > 0 else math.nan
    return {"lags": n_lags, "df": df, "statistic": statistic, "p-value": p_value}
