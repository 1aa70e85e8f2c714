"""The kinds of member that an average tries. To add one, list it in `KINDS`."""

from ..members.calendar import CalendarMember
from ..members.counts import Counts
from ..members.etsarima import ETSARIMA
from ..members.interface import Member
from ..members.single import Single
from .intermittent import Intermittent

# In the order of fitting. The search for ETS and ARIMA ends early if those before it are far ahead.
KINDS: list[type[Member]] = [CalendarMember, ETSARIMA, Counts, Intermittent]


def kind_named(name: str) -> type[Member]:
    """Return the kind of a saved member. So a kind's name is part of the saved format."""
    kinds: list[type[Member]] = [Single, *KINDS]
    for kind in kinds:
        if kind.__name__ == name:
            return kind
    raise ValueError(
        f"The saved model has a member of the kind {name!r}, which this version lacks. "
        "Open it with the version that saved it."
    )
