"""Travel time, stops and bandwidth in each direction along a street."""

import math
from itertools import pairwise
from statistics import mode
from typing import TYPE_CHECKING, Any

from greenwave.network._evaluation import Evaluation, frame
from greenwave.network._inventory import Inventory, Label, StopLine, Street, both_ends
from greenwave.network._movements import Rows, inventory_of, metres_in, movement_losses
from greenwave.network._reports.street import ThroughSignal, band, through_signals
from greenwave.network._reports.tables import one_evaluation

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = ["length", "free_time", "travel_time", "stops", "bandwidth"]
_COLUMNS = ["direction", "street", "heading", "start", "end", *_FIGURES]
# Our own choices: the fewest vehicles, in all draws, whose mean stands for a block, and the seconds
# over which bands are averaged, since under mixed cycles they come and go.
_MIN_VEHICLES, _BAND_SECONDS = 10, 3_600


def travel_times(
    result: Evaluation, start: Label | None = None, end: Label | None = None
) -> "DataFrame":
    """A row for each `direction` along a street: "forward" from `start` to `end`, and "reverse".

    The street is chosen as for `diagram`. A scenario with no street of two signals gives no rows.
    Each row has the `street`'s name, its `heading`, its `start` and `end`, its `length` in the
    file's unit, and the `free_time` that this takes at the posted speed.

    `travel_time` and `stops` count from arriving at the first signal to leaving the last. They are
    added up block by block, each from the simulated vehicles that follow the street through the
    signals at both of its ends. They are missing if nobody follows the street through a signal.

    `bandwidth` is the longest span of a cycle in which a driver at the posted speed can pass the
    first signal and meet only greens. An actuated signal counts with its usual greens. Under mixed
    cycles it is the mean over an hour. It is missing if a signal runs free.
    """
    result = one_evaluation(result)
    inventory, ends = inventory_of(result), both_ends(start, end)
    street = inventory.street(ends) if ends else main_street(inventory)
    rows = travel_rows(result, street) if street else []
    table = frame(rows, ["direction"]).reindex(columns=_COLUMNS[1:])
    table.attrs["length_unit"] = inventory.length_unit
    return table.astype(dict.fromkeys(_FIGURES, float))


def main_street(inventory: Inventory) -> Street | None:
    """The street that is taken when none is named, if there is one."""
    try:
        return inventory.street(None)
    except ValueError:
        return None


def travel_rows(result: Evaluation, street: Street) -> Rows:
    inventory = inventory_of(result)
    names = {each.edges: each.name for place in inventory.intersections for each in place.movements}
    used = {str(line.controller) for lines in street.directions for line in lines}
    cycles = {each.name: each.cycle / 1000 for each in result._plan if each.name in used}
    longest = max(cycles.values(), default=0)
    drive = max((line.seconds for lines in street.directions for line in lines), default=0)
    ways = through_signals(street, result, (-longest, _BAND_SECONDS + 2 * longest + drive))
    return [
        {
            "direction": direction,
            "street": street.name,
            "heading": mode(names[line.edges][:2] for line in lines[1:]),
            "start": lines[0].node,
            "end": lines[-1].node,
            "length": abs(signals[-1].position - signals[0].position)
            / metres_in(inventory.length_unit),
            "free_time": lines[-1].seconds - lines[0].seconds,
            **_driven(result, lines),
            "bandwidth": _bandwidth(signals, max(cycles[str(it.controller)] for it in lines)),
        }
        for direction, lines, signals in zip(
            ("forward", "reverse"), street.directions, ways, strict=True
        )
        if len(lines) > 1
    ]


def _driven(result: Evaluation, lines: list[StopLine]) -> dict[str, Any]:
    """Where too few drive a whole block, it takes its free time and its last movement's delay."""
    losses = movement_losses(result)
    if any(line.edges not in losses for line in lines):
        return {"travel_time": None, "stops": None}
    seconds, stops = losses[lines[0].edges].time_lost, losses[lines[0].edges].stops
    for before, line in pairwise(lines):
        block = result._survey.blocks.get((before.edges, line.edges))
        if block and block.vehicles >= _MIN_VEHICLES:
            seconds, stops = seconds + block.seconds, stops + block.stops
        else:
            seconds += line.seconds - before.seconds + losses[line.edges].time_lost
            stops += losses[line.edges].stops
    return {"travel_time": seconds, "stops": stops}


def _bandwidth(signals: list[ThroughSignal], cycle: float) -> float | None:
    """The mean of the widest band that begins in each cycle."""
    if any(each.runs_free for each in signals):
        return None
    widest = [0.0] * math.ceil(_BAND_SECONDS / cycle)
    for start, end in band(signals):
        # A band that begins with a cycle must not fall into the one before by rounding.
        number = math.floor(start / cycle + 1e-6)
        if start <= 0 and end >= _BAND_SECONDS:
            return cycle
        if 0 <= number < len(widest):
            widest[number] = max(widest[number], min(end - start, cycle))
    return round(sum(widest) / len(widest), 3)
