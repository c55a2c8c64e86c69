"""Better offsets for a corridor."""

from dataclasses import dataclass, replace
from itertools import accumulate

from greenwave import _core, theory
from greenwave._base import machine
from greenwave._base.clock import ms
from greenwave._base.notebook import html_table
from greenwave._base.progress import checked_progress, progress_bar
from greenwave.corridor import _traffic
from greenwave.corridor._corridor import Corridor, checked, is_one_way
from greenwave.corridor._course import DIRECTIONS, Leg, course
from greenwave.corridor._evaluate import Evaluation, measure
from greenwave.corridor._traffic import Traffic

# Offsets change only to save this share of the delay, or this many seconds a vehicle. Smaller
# savings come and go with the seed.
_WORTHWHILE_SHARE, _WORTHWHILE_SECONDS = 0.01, 2.0


@dataclass(frozen=True)
class Plan:
    """The result of `optimize`.

    Attributes
    ----------
    before, after
        The `Evaluation` of the given offsets and of the plan's, on the same traffic.
    """

    before: Evaluation
    after: Evaluation

    @property
    def corridor(self) -> Corridor:
        """The street under the plan's offsets."""
        return self.after.corridor

    @property
    def improved(self) -> bool:
        """False when the given offsets were already the best found, and so were kept."""
        return self.after.delay < self.before.delay

    def __repr__(self) -> str:
        before, after = (f"{each.delay:.1f} s" for each in (self.before, self.after))
        crowded = list(self.after.over_capacity)
        over = f", over capacity at {crowded}" if crowded else ""
        if not self.improved:
            kept = "the given offsets were already best"
            return f"<Plan: {kept}, delay {before} a through vehicle{over}>"
        return f"<Plan: delay {before} -> {after} a through vehicle{over}>"

    def _repr_html_(self) -> str:
        pairs = zip(self.before.corridor.signals, self.corridor.offsets, strict=True)
        rows = [[signal.name, signal.offset, offset] for signal, offset in pairs]
        return html_table(repr(self)[1:-1], [["signal", "offset before, s", "after, s"], *rows])


def optimize(
    corridor: Corridor,
    volume: tuple[float, float],
    *,
    speeds: tuple[float, float] = _traffic.SPEEDS.default,
    headway: float = _traffic.HEADWAY.default,
    startup_loss: float = _traffic.STARTUP_LOSS.default,
    duration: float = _traffic.DURATION.default,
    seed: int = _traffic.SEED.default,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Search for the offsets with the least mean delay, as `evaluate` measures it.

    The cycle, the greens and the first signal's offset are kept, and signals that share a
    controller move together. The plan is never worse than the given offsets.

    Parameters
    ----------
    corridor, volume, speeds, headway, startup_loss, duration
        As for `evaluate`.
    seed
        Picks the traffic and the course of the search. One seed gives one plan.
    threads
        How many threads to use; by default, one a core. It does not affect the plan.
    progress
        Whether to show a progress bar; by default, only on a terminal or in a notebook.
    """
    traffic = _traffic.traffic(
        volume, speeds, headway=headway, startup_loss=startup_loss, duration=duration, seed=seed
    )
    threads, progress = machine.checked_threads(threads), checked_progress(progress)
    before = measure(checked(corridor), traffic)
    after = measure(corridor.with_offsets(_search(corridor, traffic, threads, progress)), traffic)
    if before.delay - after.delay > min(_WORTHWHILE_SHARE * before.delay, _WORTHWHILE_SECONDS):
        return Plan(before, after)
    return Plan(before, measure(corridor.with_offsets(corridor.offsets), traffic))


def _search(
    corridor: Corridor, traffic: Traffic, threads: int, progress: bool | None
) -> list[float]:
    cycle = ms(corridor.cycle)
    forward, reverse = (course(corridor, direction) for direction in DIRECTIONS)
    if is_one_way(corridor):  # the search takes two directions; this one has no traffic to stop
        reverse = [replace(leg, greens=[(0, cycle)]) for leg in reverse]
    numbers: dict[str | int, int] = {}
    controllers = [
        numbers.setdefault(signal.controller or row, len(numbers))
        for row, signal in enumerate(corridor.signals)
    ]
    leaders = [controllers.index(number) for number in range(len(numbers))]
    starts = [
        [round(offsets[row] - forward[row].offset, -3) % cycle for row in leaders]
        for offsets in starting_offsets(forward, reverse[::-1], cycle, traffic)
    ]
    lanes = (
        _traffic.lane(forward, cycle, traffic, "forward"),
        _traffic.lane(reverse, cycle, traffic, "reverse"),
    )
    with progress_bar(progress, 0, 100, "%") as show:
        shifts = _core.corridor_search(
            lanes,
            [leg.offset for leg in forward],
            controllers,
            starts,
            traffic.seed,
            min(threads, 16),  # the search has sixteen plans
            machine.tier(),
            show,
        )
    return [
        round((offset + shifts[number] / 1000) % corridor.cycle, 6) % corridor.cycle
        if shifts[number]
        else offset
        for offset, number in zip(corridor.offsets, controllers, strict=True)
    ]


def starting_offsets(
    forward: list[Leg], reverse: list[Leg], cycle: int, traffic: Traffic
) -> list[list[int]]:
    """The given offsets, both green waves, and the two-way optimum of the idealised street.

    Both directions' legs come in the table's order. The optimum is taken block by block, as if the
    whole street were made of that block, and it times the middles of the greens.
    """
    speed = sum(traffic.speeds) / 2
    there = [round(leg.travel / speed) for leg in forward[1:]]
    back = [round(leg.travel / speed) for leg in reverse[:-1]]
    weight = traffic.volume[0] / sum(traffic.volume)
    ideal = [
        round(cycle * theory.optimum((a + b) / 2 / cycle, east_weight=weight).r_delta)
        for a, b in zip(there, back, strict=True)
    ]

    def timed(legs: list[Leg], steps: list[int], through_green: float) -> list[int]:
        greens = (max(leg.greens, key=lambda span: span[1] - span[0]) for leg in legs)
        marks = [start + round(through_green * (end - start)) for start, end in greens]
        times = accumulate(steps, initial=marks[0])
        return [time - mark for time, mark in zip(times, marks, strict=True)]

    return [
        [leg.offset for leg in forward],
        timed(forward, there, 0),
        timed(reverse, [-step for step in back], 0),
        timed(forward, ideal, 0.5),
        timed(reverse, [-step for step in ideal], 0.5),
    ]
