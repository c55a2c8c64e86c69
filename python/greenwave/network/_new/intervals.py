"""Clearances and walkers' times. They are whole tenths of a second, and always rounded up.

The yellow and the all-red follow the kinematic formula of the Institute of Transportation
Engineers, and walkers' times the Manual on Uniform Traffic Control Devices (MUTCD).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from greenwave._formats.table.typed import METRES, METRES_A_SECOND
from greenwave.network._new.assumptions import Assumptions

SECOND = 10
_FOOT, _MPH = METRES["ft"], METRES_A_SECOND["mph"]

_REACTION, _BRAKING, _VEHICLE = 1.0, 10 * _FOOT, 20 * _FOOT
# The 85th percentile of through speeds lies this far above the posted one.
_SPEEDING = 7 * _MPH
# The speed of a left turn, and the way from a stop line to the near kerb.
_TURNING, _SETBACK = 20 * _MPH, 15 * _FOOT
_MIN_YELLOW, _MAX_YELLOW, _MIN_ALL_RED = 3 * SECOND, 6 * SECOND, 1 * SECOND
# The MUTCD advises no longer all-red. One is not cut to this, but named.
MAX_ALL_RED = 6 * SECOND
# A slower walker, who starts behind the kerb, must cross within the walk and its clearance.
WALKING, _SLOW_WALKING, _BEHIND_KERB, MIN_WALK = 3.5 * _FOOT, 3 * _FOOT, 6 * _FOOT, 7


class Clearance(NamedTuple):
    yellow: int
    all_red: int


def through_clearance(speed: float, width: float) -> Clearance:
    """For traffic at a posted speed, across a street of some width."""
    return _clearance(speed + _SPEEDING, width, speed)


def left_clearance(speed: float, width: float) -> Clearance:
    """For a left turn, whose path is taken to be as long as the wider street's `width`."""
    return _clearance(speed, width, min(speed, _TURNING))


def _clearance(approaching: float, width: float, crossing: float) -> Clearance:
    yellow = max(_up(SECOND * (_REACTION + approaching / (2 * _BRAKING))), _MIN_YELLOW)
    all_red = max(_up(SECOND * (_SETBACK + width + _VEHICLE) / crossing), _MIN_ALL_RED)
    excess = max(yellow - _MAX_YELLOW, 0)
    return Clearance(yellow - excess, all_red + excess)


def crossing(width: float) -> tuple[int, int]:
    """The walk and the flashing don't walk, each of whole seconds."""
    dont_walk = _up(width / WALKING)
    walk = max(MIN_WALK, _up((width + _BEHIND_KERB) / _SLOW_WALKING) - dont_walk)
    return SECOND * walk, SECOND * dont_walk


def _up(number: float) -> int:
    """Up, but not for the error of a change of units."""
    return math.ceil(round(number, 6))


def clearance_rules(units: Assumptions) -> Iterator[str]:
    braking = f"{_BRAKING:.2f} m" if units.metric else units.length(_BRAKING)
    yield (
        f"Yellow is {_REACTION:g} s + v / (2 x {braking}/s2), from {_MIN_YELLOW // SECOND} to "
        f"{_MAX_YELLOW // SECOND} s; any more goes to the all-red. v is the posted speed plus "
        f"{units.speed(_SPEEDING)}, or the posted speed for a left turn's phase."
    )
    yield (
        f"All-red is (W + {units.length(_VEHICLE)}) / v, and at least {_MIN_ALL_RED // SECOND} s. "
        f"W is the crossed street's width plus {units.length(_SETBACK)}, and v the posted speed. "
        f"A left turn crosses the wider street, at up to {units.speed(_TURNING)}."
    )
    yield "Both are rounded up to 0.1 s. Opposite through phases get the longer of each."


def crossing_rule(units: Assumptions) -> str:
    fast, slow = (
        f"{each:.2f} m" if units.metric else units.length(each) for each in (WALKING, _SLOW_WALKING)
    )
    return (
        f"Don't walk is the whole width at {fast}/s, and ends before the yellow. Walk is "
        f"{MIN_WALK} s, or more if both are too short for {slow}/s from "
        f"{units.length(_BEHIND_KERB)} behind the kerb. Both are rounded up to 1 s."
    )
