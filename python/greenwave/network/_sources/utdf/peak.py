"""Which quarter of the hour each vehicle sets off in, so that the peak hour factors are met.

    a movement has 1 / (4 * PHF) of its count in the peak quarter
    give each route the mean of its movements' shares
    repeat: move each route's share by the mean of what its movements still lack
    deal each route's vehicles to the peak by that share, and the rest to the other quarters in turn

A route has one share, though its movements' factors may differ. The repeats find the shares that
bring every movement nearest to its own factor. No route is flatter than an even flow, or sharper
than the sharpest movement.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import cycle

from greenwave._formats.utdf.movements import Movement

QUARTER = 900
# The first quarter fills the streets before the peak, and the last two let its queues clear.
PEAK, _OTHERS = 1, (0, 2, 3)
_REPEATS = 40

# The counted movements that a vehicle makes, in order.
Turns = tuple[Movement, ...]


def quarters(vehicles: Sequence[Turns], rng: random.Random) -> list[int]:
    """For each vehicle, its quarter of the hour, from 0 to 3."""
    members: dict[Turns, list[int]] = defaultdict(list)
    for number, turns in enumerate(vehicles):
        members[turns].append(number)
    shares = _peak_shares({turns: len(numbers) for turns, numbers in members.items()})
    found, others, owed = [PEAK] * len(vehicles), cycle(_OTHERS), rng.random()
    # Routes that begin alike are dealt one after another, so their roundings cancel.
    for turns in sorted(members, key=lambda turns: [(each.node, each.name) for each in turns]):
        for number in members[turns]:
            owed += shares[turns]
            if owed >= 1:
                owed -= 1
            else:
                found[number] = next(others)
    return found


def _peak_shares(routes: dict[Turns, int]) -> dict[Turns, float]:
    """For routes with so many vehicles, the share of each that sets off in the peak quarter."""
    volumes = Counter[Movement]()
    for turns, count in routes.items():
        volumes.update(dict.fromkeys(turns, count))
    wanted = {each: 1 / (4 * each.peak_hour_factor) for each in volumes}
    low, high = min(wanted.values()), max(wanted.values())
    shares = dict.fromkeys(routes, low)
    for _ in range(_REPEATS if low < high else 0):
        lacking = dict(wanted)
        for turns, count in routes.items():
            for each in turns:
                lacking[each] -= shares[turns] * count / volumes[each]
        for turns, share in shares.items():
            moved = share + sum(map(lacking.__getitem__, turns)) / len(turns)
            shares[turns] = min(max(moved, 1 / 4), high)
    return shares
