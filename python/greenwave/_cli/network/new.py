"""The ``network new`` command."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from greenwave._base.files import as_path, atomic, writable
from greenwave._base.text import counted
from greenwave._cli.network.cells import NO_FIGURE
from greenwave._cli.output import Blocks, JsonFlag, print_blocks, print_json, print_saved
from greenwave._formats.table.typed import METRES
from greenwave.network._new import NewStreet, new_street
from greenwave.network._new.assumptions import Assumption
from greenwave.network._new.intervals import SECOND
from greenwave.network._new.street import Junction
from greenwave.network._new.timing import Timing
from greenwave.network._notes import shortened

_WIDTH = 100
_TIMES = {
    "min_green": "min green",
    "walk": "walk",
    "dont_walk": "don't walk",
    "yellow": "yellow",
    "all_red": "all-red",
    "min_split": "min split",
}


def new(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="CSV or .xlsx, with a row a signal from west to east: name, distance_ft or "
            "distance_m, speed_mph or speed_kmh, and hourly counts NBL to WBR.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="UTDF", help="Write the UTDF file here: .csv.")],
    encoding: Annotated[
        str | None, typer.Option(help="The table's encoding, if it is neither Unicode nor cp1252.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="The sheet of a workbook with several tables.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a UTDF file, with a first timing, from a table of signals and counts."""
    path, target = as_path("table", table), writable(out, [".csv"])
    if target.exists() and path.exists() and target.samefile(path):
        raise ValueError(f"cannot write {target}: it is the table itself")
    street = new_street(path, encoding, sheet)
    with atomic(target) as draft:
        draft.write_bytes(street.data)
    data = _data(street)
    if as_json:
        print_json({"file": str(target)} | data)
    else:
        print_blocks(_blocks(data, street.assumed.listed()))
        print_saved(target)


def _data(street: NewStreet) -> dict[str, Any]:
    unit = street.assumed.length_unit
    pairs = zip(street.junctions, street.timings, strict=True)
    return {
        "cycle": street.timings[0].cycle,
        "length_unit": unit,
        "signals": [_signal(*pair, METRES[unit]) for pair in pairs],
        "assumptions": list(map(asdict, street.assumed.listed())),
    }


def _signal(junction: Junction, timing: Timing, metres: float) -> dict[str, Any]:
    def length(value: float) -> float:
        return round(value / metres, 1)

    return {
        "node": junction.node,
        "name": junction.name,
        "position": length(junction.position),
        "width": length(junction.width),
        "cross_width": length(junction.cross_width),
        "control": junction.control,
        "offset": timing.offset,
        "movements": {
            way + turn: {
                "volume": each.volume,
                "lanes": each.lanes,
                "bay": length(each.bay) or None,
                "phasing": approach.phasing if turn == "L" else None,
            }
            for way, approach in junction.approaches.items()
            for turn, each in approach.turns.items()
        },
        "phases": [
            {"phase": each.number, "serves": each.serves}
            | {name: getattr(each, name) / SECOND or None for name in _TIMES}
            | {"split": timing.splits[each.number], "v_c": round(timing.load(each), 2)}
            for each in timing.phases
        ],
    }


def _blocks(data: dict[str, Any], assumptions: list[Assumption]) -> Blocks:
    signals, unit = data["signals"], data["length_unit"]
    yield (
        f"{counted(len(signals), 'signal')} on a cycle of {data['cycle']} s. This is a first "
        "timing, and not the one on the street."
    )
    lengths = ("position", "width", "cross_width")
    header = ["node", "name", *(f"{it.replace('_', ' ')} ({unit})" for it in lengths)]
    yield [[*header, "control", "offset (s)"]] + [
        [
            each["node"],
            shortened(each["name"]),
            *(each[it] for it in (*lengths, "control", "offset")),
        ]
        for each in signals
    ]
    yield [["node", "approach", "left lanes", "through lanes", "right lanes", "left turn"]] + [
        [each["node"], way, *_approach(each["movements"], way, unit)]
        for each in signals
        for way in dict.fromkeys(name[:2] for name in each["movements"])
    ]
    yield [["node", "phase", "serves", *_TIMES.values(), "split (s)", "v/c"]] + [
        [each["node"], phase["phase"], phase["serves"]]
        + [phase[name] or NO_FIGURE for name in (*_TIMES, "split")]
        + [f"{phase['v_c']:.2f}"]
        for each in signals
        for phase in each["phases"]
    ]
    lines = (_assumption(each, len(signals)) for each in assumptions)
    yield "\n".join(["Review these assumptions. The columns in brackets replace them.", *lines])


def _approach(movements: dict[str, Any], way: str, unit: str) -> list[str]:
    def lanes(movement: dict[str, Any] | None) -> str:
        if not movement or not movement["lanes"]:
            return "shared" if movement else NO_FIGURE
        bay = f", bay of {movement['bay']:g} {unit}" if movement["bay"] else ""
        return f"{movement['lanes']}{bay}"

    left, through, right = (movements.get(way + turn) for turn in "LTR")
    return [lanes(left), lanes(through), lanes(right), left["phasing"] if left else NO_FIGURE]


def _assumption(assumption: Assumption, signals: int) -> str:
    nodes = assumption.nodes
    where = f", at node{'s' * (len(nodes) > 1)} {', '.join(map(str, nodes))}"
    text = f"{assumption.topic.capitalize()}{where * (len(nodes) < signals)}: {assumption.text}"
    text += f" [{assumption.columns}]" * bool(assumption.columns)
    return textwrap.fill(
        text, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )
