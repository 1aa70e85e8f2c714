"""From one series to its fitted models: a given model, or all the families of a search."""

import numpy as np

from ..effects.fitted import Effects
from ..members.member import Member, model_data
from ..search import tuning
from ..search.candidates import log_template
from ..search.procedure import search
from ..search.settings import Settings
from ..search.trials import Tick
from ..series.blas import one_thread
from ..series.calendar import History
from ..statespace.estimation.likelihood import fit_model
from ..statespace.estimation.sample import Sample
from ..statespace.fit import Fit
from ..statespace.form.spec import Spec
from .blending import Blend
from .calendar import (
    Scope,
    classic_prior,
    classic_start,
    fit_calendar,
    scope_of,
    shared_effects,
    states_suffice,
    useless_regressors,
)
from .changes.detection import with_changes
from .counts import search_counts
from .result import Candidate, Selection, selection_of
from .views import modelled, occurrences
from .zeros import COUNTS, INTERMITTENT, Support, find_support


def fit_given(spec: Spec, history: History) -> Member:
    """Fit one model. Any holidays and smooth seasons are estimated first, and then held."""
    effects = None
    if spec.smooth_periods or history.covariates.calendar.holidays:
        with one_thread():
            spec, effects = spec._replace(effects=True), given_effects(spec, history)
    return Member(fit_model(spec, Sample(*model_data(spec, effects, history), spec)), effects)


def given_effects(spec: Spec, history: History) -> Effects:
    """Estimate one model's holidays and smooth seasons, in logs if they multiply its mean."""
    model = tuning.LOG_MODEL if spec.has_log_regression else tuning.ADDITIVE_MODEL
    model = tuning.COUNT_MODEL if spec.is_count else model
    scope = scope_of(spec, history.past)
    return shared_effects(fit_calendar(model, scope, history).effects, scope)


def best_alone(selection: Selection, history: History, regressors: tuple[str, ...]) -> Member:
    """Return the winner as a model of its own. Refit it if it used effects or hid zeros."""
    member, support = selection.best_member(), selection.support
    if not (support and (support.hides_zeros or member.effects)):
        return member
    return fit_given(member.fit.spec._replace(effects=False, regressors=regressors), history)


def support_of(settings: Settings, history: History) -> Support | None:
    """Read a series' zeros for an average. One winner takes the data as they are."""
    if not settings.average:
        return None
    choose_law = settings.allows_all_families and len(settings.arima_errors) > 1
    positive = settings.template.needs_positive_data or (
        "A" not in settings.arima_errors and all("M" in "".join(code) for code in settings.codes)
    )
    if positive:  # such a search refuses zeros, whatever they mean
        return Support()
    return find_support(history, scope_of(settings, history.past).cycles, choose_law)


def scope_for(settings: Settings, support: Support | None, history: History) -> Scope:
    """Return the calendar models' scope. Intermittent demand gets no seasonal states."""
    scope = scope_of(settings, history.past)
    return scope._replace(periods=()) if support and support.kind == INTERMITTENT else scope


def select(settings: Settings, history: History, tick: Tick = None) -> Selection:
    """Search the models of a series whose first and last values are observed.

    There are three routes: count models; calendar models, and then ETS and ARIMA with their
    shared effects; or ETS and ARIMA alone. Intermittent demand also gets a model of occurrence.
    """
    support = support_of(settings, history)
    scope, seen = scope_for(settings, support, history), modelled(support, history)[0]
    seen, occurrence = History(seen.y, seen.past), None
    if support and support.hides_zeros:  # so that the winner can be fitted to y as it is
        spare = max(int((seen.y == seen.y).sum()) - 1, 0)  # too few may be left for all of X
        settings = _without(
            settings._replace(hides_zeros=True), settings.template.regressors[spare:]
        )
    if support and support.kind == INTERMITTENT:
        chances = search_counts(scope, occurrences(support, history)[0], settings.criterion)
        occurrence, settings = selection_of(chances, averaged=True), _for_sizes(settings)
    if support and support.kind == COUNTS:
        candidates = search_counts(scope, seen, settings.criterion)
    elif _needs_calendar(settings, scope, seen):
        candidates = _search_with_calendar(settings, scope, seen, tick)
    else:
        candidates = search(settings, Sample(seen.y, seen.past.X, settings.template), None, tick)[0]
    selection = selection_of(candidates, settings.average)
    return with_changes(selection._replace(support=support, occurrence=occurrence), seen)


def _without(settings: Settings, regressors: tuple[str, ...]) -> Settings:
    """Hold some regressors at 0, unless the user holds them. So they keep their names."""
    template = settings.template
    zeros = tuple((name, 0.0) for name in regressors if name not in dict(template.fixed))
    return settings._replace(template=template._replace(fixed=template.fixed + zeros))


def _for_sizes(settings: Settings) -> Settings:
    """Keep to a level: the sizes of intermittent demand are too few and scattered for more."""
    none = 0, 0, 0
    return settings._replace(codes=(("A", "N", "N"),), max_order=none, max_seasonal_order=none)


def _needs_calendar(settings: Settings, scope: Scope, history: History) -> bool:
    """Whether to fit calendar models: as members, or only for the effects that they share."""
    if scope.shared or history.covariates.calendar.holidays:
        return True
    if not settings.average or np.count_nonzero(history.y == history.y) < tuning.LEAST_CALENDAR_OBS:
        return False
    dated = any(isinstance(cycle, str) for cycle in scope.cycles)
    more_to_learn = dated or not states_suffice(scope, history.past)
    return bool(settings.template.regressors or (settings.allows_all_families and more_to_learn))


def calendar_models(settings: Settings) -> list[tuning.CalendarModel]:
    """List the calendar models that the user's ``model`` allows."""
    if not settings.allows_all_families:
        return [tuning.LOG_MODEL, tuning.ADDITIVE_MODEL]
    only = {"A": "identity", "M": "log"}.get("".join(settings.arima_errors))
    return (
        [tuning.CALENDAR_MODELS[0]._replace(transform=only)]
        if only
        else list(tuning.CALENDAR_MODELS)
    )


@one_thread()
def _search_with_calendar(
    settings: Settings, scope: Scope, history: History, tick: Tick
) -> list[Candidate]:
    """Fit the calendar models, then ETS and ARIMA with the shared effects and useful regressors."""
    models = [fit_calendar(model, scope, history) for model in calendar_models(settings)]
    if settings.average:
        settings = _without(settings, useless_regressors(models, settings.template))
    start = classic_start(settings, history.y)
    by_link = effects_by_link([model.effects for model in models], scope, start)
    by_link = by_link if start or any(effects.terms for effects in by_link.values()) else {}
    template = settings.template._replace(effects=bool(by_link))
    plain = logs = Sample(*model_data(template, by_link.get(False), history), template)
    if by_link:
        logs = Sample(*model_data(log_template(template), by_link[True], history), template)

    def member(fit: Fit) -> Member:
        return Member(fit, by_link.get(fit.spec.has_log_regression))

    blend = None
    if settings.allows_all_families and plain.n_obs >= tuning.LEAST_CALENDAR_OBS:
        prior = classic_prior(scope, template, history.past, models)
        blend = Blend(models, history, start, template.periods, prior)
    prospect = (lambda fit: blend.prospect(member(fit))) if blend else None
    found, perfect = search(settings._replace(template=template), plain, logs, tick, prospect)
    found = [c._replace(member=member(c.member.fit)) if c.member else c for c in found]
    return blend.with_classic(found) if blend and not perfect else found


def effects_by_link(estimated: list[Effects], scope: Scope, start: int) -> dict[bool, Effects]:
    """Return the shared effects for additive models (False) and for log links (True)."""
    order = "identity", "sqrt", "asinh", "log"
    ranked = sorted(estimated, key=lambda effects: order.index(effects.transform.kind))
    return {log: shared_effects(ranked[-log], scope, start) for log in (False, True)}
