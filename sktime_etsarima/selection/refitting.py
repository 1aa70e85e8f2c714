"""Estimating the members' effects again, in an update. The members and their weights stay."""

from ..model.calendar import History
from ..model.member import Member
from ..model.spec import Spec
from .calendar import fit_calendar, scope_of
from .counts import count_effects
from .result import Selection
from .select import calendar_models, effects_by_link, given_effects, scope_for
from .settings import Settings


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
