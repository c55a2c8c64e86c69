"""Flows and saturation flows of lane groups, in vehicles an hour.

The factors are the Highway Capacity Manual's, with which real exports' SatFlow agrees.
"""

import math
from typing import NamedTuple

from greenwave.network._new.street import OPPOSITE, Approach, Junction

IDEAL_FLOW = 1_900
# A left turn's critical gap, and the headway of those that follow into one gap, in seconds.
CRITICAL_GAP, FOLLOW_UP = 4.5, 2.5
_TURN_FACTORS = {"L": 0.95, "T": 1.0, "R": 0.85}
# For one lane, two, and more.
_LANE_USE = {"L": (1, 0.97, 0.94), "T": (1, 0.95, 0.91), "R": (1, 0.88, 0.76)}


class Group(NamedTuple):
    """The peak flow on some lanes, and their saturation flows: unopposed, and giving way."""

    flow: float
    protected: float
    permitted: float


def group(junction: Junction, approach: Approach, owner: str) -> Group:
    """The lanes of one turn, with the turns that share them."""
    volumes = {
        it: each.volume for it, each in approach.turns.items() if approach.owner(it) == owner
    }
    total, lanes = sum(volumes.values()), approach.turns[owner].lanes
    shares = {turn: volume / total for turn, volume in volumes.items()} if total else {owner: 1.0}
    base = IDEAL_FLOW * lanes * _LANE_USE[owner][min(lanes, 3) - 1] / (1 + junction.heavy / 100)

    def saturation(factors: dict[str, float]) -> float:
        return base / sum(share / factors[turn] for turn, share in shares.items())

    left = _through_gaps(junction, approach) if approach.left_gives_way else _TURN_FACTORS["L"]
    return Group(
        total / junction.phf, saturation(_TURN_FACTORS), saturation(_TURN_FACTORS | {"L": left})
    )


def _through_gaps(junction: Junction, approach: Approach) -> float:
    """The rate of left turns through random opposing traffic, as a share of the ideal flow."""
    turns = junction.approaches[OPPOSITE[approach.way]].turns
    opposing = max(sum(each.volume for it, each in turns.items() if it != "L") / junction.phf, 1)
    rate = opposing / 3_600
    gaps = opposing * math.exp(-rate * CRITICAL_GAP) / -math.expm1(-rate * FOLLOW_UP)
    # Drivers also turn as the green ends, however dense the opposing traffic.
    return max(gaps / IDEAL_FLOW, 0.05)
