"""The signals that a table describes, with what is impossible refused."""

from dataclasses import dataclass

from greenwave._base.checks import Range
from greenwave._formats.table.numbers import spell
from greenwave.corridor._columns import MAX_GREENS, SHORTEST_BLOCK, UNITS, green_stems, spellings
from greenwave.corridor._table import Table

CYCLE = Range(10, 600)
CLOCK = Range(-1e6, 1e6)
_POSITION = Range(-1e8, 1e8)
_BLOCK = Range(SHORTEST_BLOCK, 20_000)
_LONGEST_STREET = 500_000
_SPEED = Range(5 / 3.6, 200 / 3.6)

Greens = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Signal:
    """One signal, in metres and seconds.

    Attributes
    ----------
    name
        Its name in the table, or "Signal 3" for a third signal without one.
    position
        Its place along the street.
    offset
        When its own cycle begins on the common clock.
    speed_forward, speed_reverse
        The posted speeds between the signal before and this one.
    greens_forward, greens_reverse
        The start after the offset, and the length, of each green. A one-way street has no reverse
        greens.
    controller
        Signals with the same controller move together. Empty for one of its own.
    """

    name: str
    position: float
    offset: float
    speed_forward: float
    speed_reverse: float
    greens_forward: Greens
    greens_reverse: Greens
    controller: str


def read_cycle(table: Table) -> float:
    """The one cycle of all rows."""
    cycles = [table.number(row, "cycle", CYCLE) for row in range(len(table.rows))]
    for row, cycle in enumerate(cycles):
        if abs(cycle - cycles[0]) > 1e-6:
            listed = ", ".join(map(spell, dict.fromkeys(cycles)))
            raise table.error(row, "cycle", f"all signals need one cycle, and these have {listed}")
    return cycles[0]


def read_signals(table: Table, cycle: float) -> tuple[Signal, ...]:
    """One signal for each row."""
    signals = []
    one_way = _is_one_way(table)
    for row, position in enumerate(_positions(table)):
        # No block leads to the first signal, so its speed may be left to the second's.
        speed = table.number(row if table.filled(row, "speed") else max(row, 1), "speed", _SPEED)
        signals.append(
            Signal(
                name=table.text(row, "name") or f"Signal {row + 1}",
                position=position,
                offset=table.number(row, "offset", CLOCK, 0.0),
                speed_forward=speed,
                speed_reverse=table.number(row, "speed_reverse", _SPEED, speed),
                greens_forward=_greens(table, row, "forward", cycle),
                greens_reverse=() if one_way else _greens(table, row, "reverse", cycle),
                controller=table.text(row, "controller"),
            )
        )
    return tuple(signals)


def _is_one_way(table: Table) -> bool:
    """Whether there are forward greens, and no row gives a reverse one."""
    stems = ["green", *(green_stems(index, "reverse")[1] for index in range(MAX_GREENS))]
    rows = range(len(table.rows))
    lengths = (table.number(row, stem, CLOCK, 0.0) for stem in stems for row in rows)
    return table.has("green_forward") and not any(lengths)


def _positions(table: Table) -> list[float]:
    if not table.has("position") and not table.has("distance"):
        raise table.missing(f"{spellings('position')}, nor {spellings('distance')}")
    stem = "position" if table.has("position") else "distance"
    unit = table.unit(stem)
    size = UNITS[stem][unit]
    positions = [table.number(0, stem, _POSITION) if stem == "position" else 0.0]
    for row in range(1, len(table.rows)):
        earlier = table.rows.index(table.rows[row])
        if earlier < row and (stem == "position" or table.filled(row, "name")):
            raise table.error(row, stem, f"this row repeats row {table.row_numbers[earlier]}")
        if stem == "distance":
            positions.append(positions[-1] + table.number(row, stem, _BLOCK))
        else:
            positions.append(table.number(row, stem, _POSITION))
            _check_block(table, row, positions[-1] - positions[-2])
        if positions[-1] - positions[0] > _LONGEST_STREET:
            limit = f"{_LONGEST_STREET / size:,.0f} {unit}"
            raise table.error(row, stem, f"the street is longer than the limit of {limit}")
    return positions


def _check_block(table: Table, row: int, block: float) -> None:
    here, before = table.text(row, "position"), table.text(row - 1, "position")
    if block <= 0:
        problem = f"{here} is not past the row before, at {before}; rows must be in road order"
        raise table.error(row, "position", problem)
    if not _BLOCK.holds(round(block, 6)):
        problem = f"{here} follows {before}, but signals must be 5 m to 20 km apart"
        raise table.error(row, "position", problem)
    if abs(table.number(row, "distance", _BLOCK, block) - block) > 1:
        raise table.error(row, "distance", f"it disagrees with the positions {before} and {here}")


def _greens(table: Table, row: int, direction: str, cycle: float) -> Greens:
    greens = []
    for index in range(MAX_GREENS):
        start, length = green_stems(index, direction)
        if index == 0:
            start, length = _either(table, row, start), _either(table, row, length)
            if not table.has(length):
                raise table.missing(f"{length}_s, nor green_s")
        elif not table.filled(row, length) and not table.filled(row, start):
            continue
        seconds = table.number(row, length, CLOCK)
        if seconds > cycle + 1e-6:
            problem = f"a green of {spell(seconds)} s is longer than the cycle of {spell(cycle)} s"
            raise table.error(row, length, problem)
        if seconds < 0 or (index == 0 and seconds < 0.001):
            raise table.error(row, length, f"with {spell(seconds)} s the signal is never green")
        if seconds > 0:
            # Only the first green starts with the offset unless it says otherwise.
            begins = table.number(row, start, CLOCK, None if index else 0.0)
            greens.append((begins if 0 <= begins < cycle else round(begins % cycle, 6), seconds))
    return tuple(greens)


def _either(table: Table, row: int, own: str) -> str:
    """A direction's own column, or the one for both directions where that stands in for it."""
    both = own.rpartition("_")[0]
    if table.filled(row, own):
        if table.filled(row, both) and table.text(row, both) != table.text(row, own):
            raise table.error(row, own, f"it disagrees with {both}_s; fill in only one of them")
        return own
    return both if table.has(both) else own
