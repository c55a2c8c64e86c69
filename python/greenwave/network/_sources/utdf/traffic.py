"""An hour of vehicles that makes each turn as often as it was counted.

    each counted approach has a shuffled pack, with a card for each turn counted on it
    the cards are dealt to the movements that send vehicles there, one for each vehicle
    for each card left over, a vehicle enters on the way
    after a turn, a vehicle takes the next from that movement's hand, or leaves if that is empty

Those who have come furthest reach a hand last, and so leave first. A vehicle goes straight on at a
node with no counts. Nothing here depends on the timing.
"""

import random
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from greenwave._formats.sumo.demand import MAX_VEHICLES
from greenwave._formats.sumo.plain import Vehicle
from greenwave._formats.utdf.movements import Movement
from greenwave._formats.utdf.places import Link
from greenwave.network._sources.utdf.layout import Layout

HOUR = 3_600
# Between two nodes, vehicles enter and leave this far along the road before its bays.
_DRIVEWAY = 0.3


@dataclass
class _Walk:
    """A vehicle's links and its first turn, and whether it enters and leaves between nodes."""

    links: list[Link]
    first: Movement
    enters: bool
    leaves: bool = False


def overloaded(layout: Layout) -> list[int]:
    """The nodes with a count that its lanes could not carry if they were always green."""
    return [
        node
        for node, movements in layout.area.movements.items()
        if any(each.volume > each.ideal_flow * len(layout.used_by(each)) for each in movements)
    ]


def journeys(layout: Layout, lengths: dict[str, float], seed: int) -> list[Vehicle]:
    """The vehicles in order of departure. `lengths` gives those of the edges."""
    chance, found = random.Random(f"counts {seed}"), []
    choked = set(overloaded(layout))
    for walk in _Dealer(layout, choked, chance).walks():
        parts = [layout.edges[link] for link in walk.links]
        if walk.leaves:
            parts[-1] = parts[-1][: layout.trunk(walk.links[-1]) + 1]
        if walk.enters:
            parts[0] = parts[0][layout.trunk(walk.links[0]) :]
        edges = tuple(edge for part in parts for edge in part)
        # SUMO would seek the best lane for each of thousands who wait, in every step.
        waits = walk.first.node in choked and walk.links[0][1] == walk.first.node
        found.append(
            Vehicle(
                int(chance.random() * HOUR * 100) / 100,
                edges,
                chance.random() < walk.first.heavy,
                chance.choice(layout.leading_to(walk.first, edges[0])) if waits else None,
                _DRIVEWAY * lengths[edges[0]] if walk.enters else None,
                _DRIVEWAY * lengths[edges[-1]] if walk.leaves else None,
            )
        )
        if len(found) > MAX_VEHICLES:
            raise ValueError(
                f"{layout.area.file.path}: its counts need more vehicles than the limit of "
                f"{MAX_VEHICLES:,}; cut out a street with --from and --to"
            )
    return sorted(found, key=lambda each: each.depart)


class _Dealer:
    """An overloaded node cannot deliver its counts, so no vehicle goes on from it to the next."""

    def __init__(self, layout: Layout, choked: set[int], chance: random.Random) -> None:
        self._area = area = layout.area
        self._counted = set(filter(area.is_counted, area.movements))
        self._ahead, self._behind = cache(self._find_ahead), cache(self._find_behind)
        senders: dict[Link, list[Movement]] = defaultdict(list)
        for link, feeders in area.feeders.items():
            if link[0] not in choked:
                senders[self._ahead(link)[-1]] += _cards(feeders)
        self._hands: dict[Movement, list[Movement]] = defaultdict(list)
        self._entering: list[Movement] = []
        for link, approach in area.approaches.items():
            pack, sent = _cards(approach), senders[link]
            chance.shuffle(pack)
            chance.shuffle(sent)
            for sender, card in zip(sent, pack, strict=False):
                self._hands[sender].append(card)
            self._entering += pack[len(sent) :]
        chance.shuffle(self._entering)

    def walks(self) -> Iterator[_Walk]:
        """Those who enter, and then any who are left because their turns lead round a block."""
        yield from self._drive(self._entering)
        for hand in list(self._hands.values()):
            while hand:
                yield from self._drive([hand.pop()])

    def _drive(self, firsts: list[Movement]) -> Iterator[_Walk]:
        """All go forward together, a counted node at a time. None passes a link twice."""
        driving = deque((self._enter(first), first) for first in firsts)
        while driving:
            walk, turn = driving.popleft()
            ahead = self._ahead((turn.node, turn.after))
            if self._hands[turn] and ahead[-1] not in walk.links:
                driving.append((walk, self._hands[turn].pop()))
                walk.links.extend(ahead)
                continue
            walk.leaves = ahead[-1][1] in self._counted
            walk.links.extend(
                ahead[: ahead.index(self._longest(ahead)) + 1] if walk.leaves else ahead
            )
            yield walk

    def _enter(self, first: Movement) -> _Walk:
        links = self._behind((first.before, first.node))
        if enters := links[0][0] in self._counted:
            links = links[links.index(self._longest(links)) :]
        return _Walk(list(links), first, enters)

    def _longest(self, links: tuple[Link, ...]) -> Link:
        return max(links, key=lambda link: self._area.links[link].length)

    def _find_ahead(self, link: Link) -> tuple[Link, ...]:
        """A link, and those straight on from it as far as the next counted node."""
        links = [link]
        while links[-1][1] not in self._counted:
            through = [
                each for each in self._area.approaches.get(links[-1], ()) if each.turn == "T"
            ]
            if not through or (through[0].node, through[0].after) in links:
                break
            links.append((through[0].node, through[0].after))
        return tuple(links)

    def _find_behind(self, link: Link) -> tuple[Link, ...]:
        """The links that lead straight to one from the last counted node, and that one."""
        links = [link]
        while links[0][0] not in self._counted:
            through = [each for each in self._area.feeders.get(links[0], ()) if each.turn == "T"]
            if not through or (through[0].before, through[0].node) in links:
                break
            links.insert(0, (through[0].before, through[0].node))
        return tuple(links)


def _cards(movements: list[Movement]) -> list[Movement]:
    return [each for each in movements for _ in range(each.volume)]
