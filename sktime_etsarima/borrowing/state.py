"""All that a series keeps of its peers, and its saved form. The keys belong to the saved format."""

from typing import Any, NamedTuple

from ..effects.fitted import effects_from_state
from ..members.interface import Label
from .follower import Follower, Variances
from .index import Index
from .regressors import Features, Response

PEERS = Label("peers", "peers", "t")  # the follower, in tables of models


class Borrowed(NamedTuple):
    """What a series has borrowed. It needs the peers no longer."""

    peers: tuple[tuple[tuple[Any, ...], float], ...]  # the heaviest keys, with their weights
    response: Response | None
    follower: Follower | None = None
    trust: float = 0.0  # the follower's weight, were the series newborn
    youth: float = 1.0  # the age in steps at which that has fallen to nothing

    def weight(self, n: int) -> float:
        """Return the follower's weight when the series has n steps."""
        age = (n - self.follower.launch) / self.youth if self.follower else 1.0
        return self.trust * max(1 - age**4, 0.0)

    def to_state(self) -> dict[str, Any]:
        """Return the saved form."""
        state, response, follower = self._asdict(), self.response, self.follower
        if response:
            state["response"] = (tuple(response.features), *response[1:])
        if follower:
            index = follower.common._asdict() | {"effects": follower.common.effects.to_state()}
            state["follower"] = follower._asdict() | {
                "common": index,
                "variances": tuple(follower.variances),
            }
        return state


def borrowed_from_state(state: dict[str, Any]) -> Borrowed:
    """Undo `Borrowed.to_state`."""
    if response := state["response"]:
        response = Response(Features(*response[0]), *response[1:])
    if follower := state["follower"]:
        index = follower["common"] | {"effects": effects_from_state(follower["common"]["effects"])}
        follower = Follower(
            **follower | {"common": Index(**index), "variances": Variances(*follower["variances"])}
        )
    return Borrowed(**state | {"response": response, "follower": follower})
