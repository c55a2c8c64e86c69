"""The movements at a node, as the columns of [Lanes] give them. Lengths are metres."""

from dataclasses import dataclass, replace

from greenwave._base.checks import FINITE, Range
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.timing import UNCONTROLLED, serving

FOOT = 0.3048
# From left to right across an approach.
TURNS = ("U", "L2", "L", "T", "R", "R2")
SHARED_LEFT, SHARED_RIGHT = 1, 2
# `SignControl`, and `Right Channeled`.
STOP_SIGN = 1
CHANNEL_YIELDS, CHANNEL_FREE, CHANNEL_STOPS = 1, 2, 3

_LANES, _VOLUMES, _LENGTHS = Range(0, 12), Range(0, 20_000), Range(0, 1e6)
_IDEAL_FLOW = 1_900
_PEAK_HOUR_FACTORS = Range(0.25, 1)


@dataclass(frozen=True, eq=False)
class Movement:
    """Traffic from `before` through `node` to `after`. `name` is its column, such as NBL.

    `bays` of its `lanes` are only `storage` long. `lanes` is None if the file does not say.
    `volume` is vehicles an hour, with growth, and `heavy` is the share of them that are trucks.
    In the peak quarter hour they come at the rate of `volume` over `peak_hour_factor`.
    """

    node: int
    name: str
    before: int
    after: int
    lanes: int | None
    shared: int = 0
    bays: int = 0
    storage: float = 0
    volume: int = 0
    heavy: float = 0
    ideal_flow: float = _IDEAL_FLOW
    protected: frozenset[int] = frozenset()
    permitted: frozenset[int] = frozenset()
    right_on_red: bool = False
    channel: int = 0
    sign: int = 0
    peak_hour_factor: float = 1.0
    # The part of `storage` that is half of the bay's taper.
    taper: float = 0

    @property
    def turn(self) -> str:
        """U, L, T or R."""
        return self.name[2]

    @property
    def is_free_right(self) -> bool:
        """Whether it turns right under no control, and into a lane of its own."""
        uncontrolled = UNCONTROLLED in self.protected | self.permitted
        return self.turn == "R" and (uncontrolled or self.channel == CHANNEL_FREE)


def metres(file: Utdf) -> float:
    """The file's unit of length."""
    return 1.0 if file.metric else FOOT


def read_movements(file: Utdf, node: int) -> list[Movement]:
    """A node's movements, each approach's from left to right. Two with one way become one."""
    columns = {each for name in ("Up Node", "Volume") for each in file.cells("lanes", name, node)}
    order = [each for each in _header(file, node) if each in columns and each[2:] in TURNS]
    approaches = list(dict.fromkeys(each[:2] for each in order))
    order.sort(key=lambda each: (approaches.index(each[:2]), TURNS.index(each[2:])))
    found: dict[tuple[int, int], Movement] = {}
    for each in filter(None, (_movement(file, node, column) for column in order)):
        first = found.setdefault((each.before, each.after), each)
        if first is not each:
            kept = max(first, each, key=lambda one: (one.volume, one.lanes or 0))
            lanes = None if kept.lanes is None else (first.lanes or 0) + (each.lanes or 0)
            volume = first.volume + each.volume
            rate = sum(one.volume / one.peak_hour_factor for one in (first, each))
            found[each.before, each.after] = replace(
                kept, lanes=lanes, volume=volume, peak_hour_factor=volume / rate if rate else 1.0
            )
    return list(found.values())


def unread_columns(file: Utdf, node: int) -> list[str]:
    """The columns that give a way and a count at a node, and whose names are no movement's."""
    ways, counts = (file.record("lanes", name, node) for name in ("Dest Node", "Volume"))
    known = [each for each in file.cells("lanes", "Volume", node) if each[2:] in TURNS]
    if not ways or not counts:
        return []
    return [each for each in counts.cells if each in ways.cells and each not in known]


def _header(file: Utdf, node: int) -> tuple[str, ...]:
    record = file.record("lanes", "Up Node", node) or file.record("lanes", "Volume", node)
    return record.header if record else ()


def _movement(file: Utdf, node: int, column: str) -> Movement | None:
    def number(record: str, allowed: Range = FINITE) -> float | None:
        return file.optional("lanes", record, node, column, allowed)

    def whole(record: str, allowed: Range = FINITE) -> int:
        return round(number(record, allowed) or 0)

    growth = number("Growth", Range(0, 1_000))
    volume = round((number("Volume", _VOLUMES) or 0) * (1 if growth is None else growth / 100))
    if not volume and not (whole("Up Node") and whole("Dest Node")):
        return None
    before, after = (
        file.integer("lanes", name, node, column, Range(1, 1e9))
        for name in ("Up Node", "Dest Node")
    )
    lanes, storage = number("Lanes", _LANES), number("Storage", _LENGTHS) or 0
    taper = (number("Taper", _LENGTHS) or 0) / 2
    bays, phases = number("StLanes", _LANES), serving(file, node, column)
    return Movement(
        node,
        column,
        before,
        after,
        None if lanes is None else round(lanes),
        whole("Shared", Range(0, 3)),
        round((_LANES.high if bays is None else bays) if storage and column[2] != "T" else 0),
        (storage + taper) * metres(file),
        volume,
        (number("HeavyVehicles", Range(0, 100)) or 0) / 100,
        number("IdealFlow", _VOLUMES) or _IDEAL_FLOW,
        phases.protected,
        phases.permitted,
        column[2] == "R" and bool(whole("Allow RTOR")),
        whole("Right Channeled") if column[2] == "R" else 0,
        whole("SignControl"),
        _peak_hour_factor(file, node, column) if volume else 1.0,
        taper * metres(file),
    )


def _peak_hour_factor(file: Utdf, node: int, column: str) -> float:
    """The movement's own, or else the file's default. A factor of 0 is one that was not set."""
    for place in (("lanes", "PHF", node, column), ("network", "PHF", 0, "DATA")):
        if file.optional(*place, FINITE):
            return file.number(*place, _PEAK_HOUR_FACTORS)
    return 1.0
