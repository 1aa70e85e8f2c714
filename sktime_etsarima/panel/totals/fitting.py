"""Fitting or updating a panel with totals: first its parts, and then the totals from those."""

import re
from functools import partial

import numpy as np

from ...callers import warn
from ...exceptions import AbsentTimesWarning
from ...inputs.indexes import Key, describe
from ...search.settings import Settings
from ...series.arrays import NO_REGRESSORS
from ...statespace.form.parameters import is_reserved
from ...statespace.form.spec import Spec
from ..fitting import FitOptions, fit_panel, fit_tasks
from ..merging import NewData
from ..progress import Progress
from ..requests import ForecastRequest
from ..series import SeriesState
from ..series_fit import fit_series
from ..state import LabelledSeries, PanelState, Totals
from ..steps import Steps
from ..warning import warn_of_fallbacks
from .groups import Groupings, group, in_index_order, is_total, parts_of, total_key
from .history import PartHistory, like_for_like, seen_sums
from .parts import Parts, aligned, read_parts
from .tasks import estimate_past

_IN_UNITS = re.compile(r"constant|level|trend|scale|season\d+(_\d+)?")  # of y, so of a part
_REVISION = 0.25  # of a history's usual move: one that is revised by more is fitted afresh
_NO_VALUE = "None of its series has a value, so it is the sum of their forecasts."


def fit_hierarchy(data: NewData, options: FitOptions, groupings: Groupings) -> PanelState:
    """Do as `fit_panel`, and bring every total up to date. Those in y are passed over."""
    _leave_out_totals(data)
    panel = fit_panel(data, options)
    panel = with_totals(panel, options, groupings, data if data.rewind else None)
    _warn_of_left_behind(data, panel)
    return panel


def _warn_of_left_behind(data: NewData, panel: PanelState) -> None:
    """Warn if series that were up to date begin to count as ended, by an update without them."""
    absent = [key for key in parts_of(data.panel.series) if key not in data.series_rows]
    current = {key for key in absent if np.isfinite(data.panel.series[key].state.y[-1])}
    if not current:
        return
    parts = read_parts(panel)
    if left := [k for k, p in zip(parts.keys, parts.chance, strict=True) if p < 1 and k in current]:
        warn(
            f"The update has no rows for {len(left)} series, such as {describe('y', left[0])}. "
            "They are now so far behind that they fade out of the totals. Update them too.",
            AbsentTimesWarning,
        )


def _leave_out_totals(data: NewData) -> None:
    given, parts = list(filter(is_total, data.series_rows)), parts_of(data.series_rows)
    known = parts + parts_of(data.panel.series)
    patterns = {tuple(j for j, label in enumerate(k) if not is_total((label,))) for k in given}
    summed = {total_key(key, kept) for kept in patterns for key in known}
    for key in given:
        if not parts or key not in summed:
            raise ValueError(
                f"{describe('y', key)} is a total without its series. With totals, the sums "
                "are made from the series: pass those, or set totals=False."
            )
        del data.series_rows[key]


def with_totals(
    before: PanelState, options: FitOptions, groupings: Groupings, rewound: NewData | None = None
) -> PanelState:
    """Return a panel's parts with their totals. Any models that it has of those are updated."""
    panel = aligned(before, rewound.series_rows if rewound else None)
    panel = panel._replace(series=_sorted(panel.series))
    parts = read_parts(panel)
    histories, sums, totals = _part_histories(panel, parts, options), {}, {}
    for grouping in group(parts.keys, groupings):
        for key, members in grouping.members().items():
            own = (panel.series[parts.keys[i]] for i in members)
            grid, _, first = max(own, key=lambda labelled: len(labelled.state.y))
            y = sums[key] = seen_sums([histories[i] for i in members], len(first.y))
            if modelled := [histories[i] for i in members[parts.modelled[members]]]:
                y = like_for_like(modelled, len(y))
            totals[key] = LabelledSeries(grid, (), SeriesState(y, NO_REGRESSORS))
    series = panel.series | _fitted(totals, before, options)
    return panel._replace(series=_sorted(series), totals=Totals(groupings, sums))


def _sorted(series: dict[Key, LabelledSeries]) -> dict[Key, LabelledSeries]:
    return {key: series[key] for key in in_index_order(list(series))}


def _part_histories(panel: PanelState, parts: Parts, options: FitOptions) -> list[PartHistory]:
    """Fill each part's gaps, and take out the effects of its X."""
    steps = {}
    for i, key in enumerate(parts.keys):
        grid, terms, series = panel.series[key]
        n = len(series.y)
        times = np.arange(parts.first[i], 0 if parts.chance[i] else parts.last[i] + 1)
        if not (terms and parts.modelled[i]):
            times = times[~np.isfinite(series.y[times])]
        if len(times):
            steps[key] = Steps(times + n, grid.ordinals(times + n, panel.axis))
    request = ForecastRequest(
        panel, steps, None, options.holidays, options.y_range, 0, options.workers, False
    )
    tasks = request.explain_tasks(dict(zip(steps, request.tasks(), strict=True)))
    found = dict(zip(steps, request.run(estimate_past, tasks, None), strict=True))
    histories = []
    for i, key in enumerate(parts.keys):
        y = panel.series[key].state.y
        n, reported, estimates = len(y), np.isfinite(y), np.zeros((len(y), 2))
        if key in steps:
            estimates[steps[key].positions] = np.nan_to_num(found[key])
            estimates[n + parts.last[i] + 1 :] *= parts.chance[i]
        filled = y if reported.all() else np.where(reported, y, estimates[:, 0])
        ordinary = filled - estimates[:, 1] if key in steps else filled
        first, launch = n + parts.first[i], n + parts.launch[i] * parts.modelled[i]
        kind = bool((y[reported] < 0).any()), not (y[reported] % 1).any()
        histories.append(PartHistory(reported[first:], filled[first:], ordinary[launch:], *kind))
    return histories


def _fitted(
    totals: dict[Key, LabelledSeries], before: PanelState, options: FitOptions
) -> dict[Key, LabelledSeries]:
    """Fit the totals' histories, or update the models of those that go on much as they were."""
    known = {key: own for key, own in totals.items() if np.isfinite(own.state.y).any()}
    old = {key: before.series[key] for key in known if key in before.series}
    old = {key: own for key, own in old.items() if _continues(own, known[key])}
    same = {key for key in old if np.array_equal(old[key].state.y, known[key].state.y, True)}
    due = {key: own for key, own in known.items() if key not in same}
    options = options._replace(spec_or_search=partial(_model_of_total, options))
    tasks = fit_tasks(before._replace(series=old), due, options)
    progress = Progress("Fitting totals", len(tasks)) if options.verbose and tasks else None
    work = sum(len(task.series.y) for task in tasks if task.update_params)
    results = options.workers.map(fit_series, tasks, work, progress)
    fitted = {
        key: own._replace(state=SeriesState(own.state.y, NO_REGRESSORS, *result))
        for (key, own), result in zip(due.items(), results, strict=True)
    }
    warn_of_fallbacks(before.series, fitted)
    empty = {k: t._replace(state=t.state._replace(failure=_NO_VALUE)) for k, t in totals.items()}
    return empty | {key: old[key] for key in same} | fitted


def _continues(old: LabelledSeries, new: LabelledSeries) -> bool:
    """Whether a history is so like an earlier one that its model can go on from there."""
    n = min(len(old.state.y), len(new.state.y))
    was, now = old.state.y[:n], new.state.y[:n]
    seen = np.isfinite(was)
    if old.grid != new.grid or not seen.any() or seen.argmax() != np.isfinite(now).argmax():
        return False
    revision = np.nansum(np.abs(now - was))
    return bool(revision <= _REVISION * np.abs(np.diff(was[seen])).sum())


def _model_of_total(options: FitOptions, period: int, _: tuple[str, ...]) -> Spec | Settings:
    """Return the parts' model, without regressors or any fixed parameter that is in y's units."""
    model = options.spec_or_search(period, tuple(n for n in options.held if not is_reserved(n)))
    spec = model if isinstance(model, Spec) else model.template
    fixed = tuple(p for p in spec.fixed if is_reserved(p[0]) and not _IN_UNITS.fullmatch(p[0]))
    spec = spec._replace(regressors=(), fixed=fixed)
    return spec if isinstance(model, Spec) else model._replace(template=spec)
