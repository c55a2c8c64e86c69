"""A UTDF file from nothing but a table of signals, distances, speeds and counts.

`table` reads the cells, `blocks` and `junctions` make a `street` of them, `phases` and `timing`
time it, and `records` puts it all in the format's terms.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from greenwave._base.checks import warn
from greenwave.network._new import capacity, intervals, phases, records, timing
from greenwave.network._new.assumptions import Assumptions
from greenwave.network._new.blocks import read_sites
from greenwave.network._new.junctions import JunctionReader
from greenwave.network._new.street import Control, Junction
from greenwave.network._new.table import Table
from greenwave.network._new.timing import MAX_CYCLE, Timing
from greenwave.network._notes import listed


@dataclass(frozen=True)
class NewStreet:
    """`timings` go with `junctions`, from west to east. `data` is the UTDF file."""

    junctions: list[Junction]
    timings: list[Timing]
    assumed: Assumptions
    data: bytes


def new_street(path: Path, encoding: str | None = None, sheet: str | None = None) -> NewStreet:
    """The street of the table in a file, with a first timing."""
    table = Table(path, encoding, sheet)
    assumed, junctions = Assumptions(table.metric), []
    names = [table.text(row, "street") for row in range(len(table))]
    street = next(filter(None, names), "")
    for site in read_sites(table):
        street = names[site.row] or street
        junctions.append(JunctionReader(table, site, assumed).read(street))
    timings, way = timing.first_timings(junctions), timing.busier_way(junctions)
    for junction in junctions:
        for topic, text in _rules(junction, assumed, way):
            assumed.add(junction.node, topic, text)
    table.warn()
    for doubt in _doubts(junctions, timings):
        warn(f"{path}: {doubt}")
    data = records.Records(junctions, timings, assumed).file.data()
    return NewStreet(junctions, timings, assumed, data)


def _doubts(junctions: list[Junction], timings: list[Timing]) -> Iterator[str]:
    if (cycle := timings[0].cycle) > MAX_CYCLE:
        yield (
            f"the minimum splits need a cycle of {cycle} s, which is above the usual "
            f"{MAX_CYCLE} s: check the widths, and give optimize a longer --cycle"
        )
    long_reds = [
        str(junction.node)
        for junction, each in zip(junctions, timings, strict=True)
        if any(phase.all_red > intervals.MAX_ALL_RED for phase in each.phases)
    ]
    if long_reds:
        yield (
            f"an all-red is longer than the usual {intervals.MAX_ALL_RED // intervals.SECOND} s, "
            f"so check the widths and speeds at node {listed(long_reds)}"
        )
    over = [
        f"{each.worst.serves} at node {junction.node} ({each.load(each.worst):.2f})"
        for junction, each in zip(junctions, timings, strict=True)
        if each.load(each.worst) > 1
    ]
    if over:
        yield f"counts exceed capacity, so check the lanes and the phasing of {listed(over)}"


def _rules(junction: Junction, units: Assumptions, way: str) -> Iterator[tuple[str, str]]:
    """The assumptions that no column replaces, each with its topic."""
    taper, zone = (
        units.length(units.round_length(*it)) for it in (records.TAPER, records.DETECTOR)
    )
    if any(turn.bay for each in junction.approaches.values() for turn in each.turns.values()):
        yield "bays", f"A bay has a taper of {taper}."
    yield (
        "traffic",
        "Traffic keeps to the right, and may turn right on red. There is no growth. A lane's "
        f"ideal saturation flow is {capacity.IDEAL_FLOW:,} vehicles an hour.",
    )
    if any(each.has_left_phase for each in junction.approaches.values()):
        yield "left turns", "Left phases lead, and are timed to carry their whole count."
    if records.has_back_up_trap(junction):
        yield (
            "left turns",
            "The cross street is on minimum recall, since skipping it could make a yellow trap.",
        )
    if junction.control is not Control.FIXED:
        yield (
            "control",
            f"Each lane has a presence detector of {zone} at its stop line, with a passage time "
            f"of {records.PASSAGE} s. The main street is on recall.",
        )
    if junction.ped_calls is not None:
        yield "walkers", intervals.crossing_rule(units)
    yield from (("clearances", text) for text in intervals.clearance_rules(units))
    yield (
        "timing",
        f"Minimum greens are {phases.MIN_GREEN_MAIN} s on the main street, "
        f"{phases.MIN_GREEN_CROSS} s across it, and {phases.MIN_GREEN_LEFT} s for a left phase. "
        "A minimum split holds that, or the walk and don't walk if longer, and the clearance.",
    )
    yield (
        "timing",
        f"The cycle is the longest that any signal needs, from {timing.MIN_CYCLE} to {MAX_CYCLE} s "
        f"in steps of {timing.CYCLE_STEP}: Webster's, or more until the minimum splits fit with "
        f"no v/c above {timing.MAX_LOAD}. Splits even out the critical v/c. Offsets are to the "
        f"start of the later main green, and follow {way} traffic at the posted speed.",
    )
