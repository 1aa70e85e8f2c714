"""Estimating the members' effects again, in an update. The members and their weights stay."""

from ..effects.estimation import extend
from ..members.member import Member
from ..search import tuning
from ..search.settings import Settings
from ..series.calendar import History
from ..statespace.form.spec import Spec
from .calendar import fit_calendar, scope_of
from .counts import count_effects
from .result import Selection
from .select import calendar_models, effects_by_link, given_effects, scope_for


def refit_effects(model: Spec | Settings, selection: Selection, history: History) -> list[Member]:
    """Return the members with new effects. Calendar models are fitted afresh with theirs."""
    members = [member for _, member in selection.members()]
    if isinstance(model, Spec):
        return [member._replace(effects=given_effects(model, history)) for member in members]
    if model.allows_all_families and members[0].fit.spec.is_count:
        effects = count_effects(scope_of(model, history.past), history)
        return [member._replace(effects=effects) for member in members]
    scope = scope_for(model, selection.support, history)
    own = {m.fit.spec.transform for m in members}
    shared = any(m.effects and not m.fit.spec.is_calendar for m in members)
    wanted = [m for m in calendar_models(model) if shared or m.transform in own]
    fitted = {m.transform: fit_calendar(m, scope, history) for m in wanted}
    start = max(member.start for member in members if not member.fit.spec.is_calendar)
    by_link = effects_by_link([found.effects for found in fitted.values()], scope, start)
    return [
        Member(*fitted[m.fit.spec.transform][:2])
        if m.fit.spec.is_calendar
        else m._replace(effects=m.effects and by_link[m.fit.spec.has_log_regression])
        for m in members
    ]


def extend_effects(
    model: Spec | Settings, members: list[Member], history: History
) -> list[Member] | None:
    """Return the members, with new coefficients in the calendar models, for a longer history.

    That is enough if it has grown only a little, by values that are no surprise. If not, None.
    """
    if isinstance(model, Spec) or not _has_grown_little(members, len(history.y)):
        return None
    steady = {m.transform: m.steady for m in calendar_models(model)}
    extended = [found for m in members if (found := _extended(m, steady, history))]
    return extended if len(extended) == len(members) else None


def _has_grown_little(members: list[Member], n: int) -> bool:
    """Whether there are calendar models, and all were fitted afresh to nearly these n values."""
    own = [effects for fit, effects in members if effects and fit.spec.is_calendar]
    return bool(own) and all(0 <= n - e.end < tuning.REFIT_GROWTH * (e.end - e.start) for e in own)


def _extended(member: Member, steady: dict[str, bool], history: History) -> Member | None:
    fit, effects = member
    if not (effects and fit.spec.is_calendar):
        return member
    found = extend(fit, effects, steady.get(fit.spec.transform, False), history)
    return found and Member(found.fit, found.effects)
