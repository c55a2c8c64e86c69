"""The ``corridor`` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from greenwave import corridor
from greenwave._base.files import as_path, writable
from greenwave._base.style import PICTURE_SUFFIXES, file_figure, save_figure
from greenwave._cli.corridor import report
from greenwave._cli.corridor.backup import write_keeping_old
from greenwave._cli.flags import with_flags
from greenwave._cli.output import JsonFlag, print_blocks, print_json, print_saved
from greenwave._formats.sumo.straight import scenario_folder
from greenwave.corridor import _diagram, _traffic

app = typer.Typer(help="Offsets for a real street.", no_args_is_help=True)

Table = Annotated[Path, typer.Argument(metavar="TABLE", help="A corridor table: CSV or .xlsx.")]
Volume = Annotated[
    tuple[float, float],
    typer.Option(metavar="FORWARD REVERSE", help=_traffic.VOLUME.help),
]
Speeds = Annotated[
    tuple[float, float],
    typer.Option(metavar="LOW HIGH", help=_traffic.SPEEDS.help),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw a time-space diagram: .png, .pdf or .svg.")
]
Sumo = Annotated[Path | None, typer.Option(metavar="DIR", help="Write a SUMO scenario here.")]
Encoding = Annotated[
    str | None, typer.Option(help="The file's encoding, if it is neither Unicode nor cp1252.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook with several tables.")]


@app.command("import")
def import_(
    utdf: Annotated[
        Path, typer.Argument(metavar="UTDF", help="A combined UTDF file, as Synchro exports it.")
    ],
    start: Annotated[int | None, typer.Option("--from", metavar="NODE", help="First node.")] = None,
    end: Annotated[int | None, typer.Option("--to", metavar="NODE", help="Last node.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the corridor table here: .csv.")
    ] = None,
    encoding: Encoding = None,
    units: Annotated[
        str | None,
        typer.Option(
            metavar="ft|m", help="Feet and mph, or metres and km/h, if the file omits it."
        ),
    ] = None,
    sheet: Sheet = None,
    as_json: JsonFlag = False,
) -> None:
    """Take a corridor from a Synchro export. Without nodes, list its streets and signals."""
    if start is None and end is None:
        streets = corridor.utdf_streets(utdf, encoding=encoding, units=units, sheet=sheet)
        if as_json:
            print_json({"streets": list(map(report.as_data, streets))})
        else:
            print_blocks(report.streets(streets))
        if out is not None:
            raise ValueError(f"{out} was not written: choose two nodes, with --from and --to")
        return
    if start is None or end is None:
        raise ValueError("give both --from and --to, or neither to list the file's streets")
    _check_outputs(utdf, out)
    street = corridor.read_utdf(utdf, start, end, encoding=encoding, units=units, sheet=sheet)
    if out is not None:
        write_keeping_old(street, out)
    if as_json:
        print_json(report.as_data(street))
    else:
        print_blocks(report.corridor(street))
        print_saved(out)


@app.command()
@with_flags(_traffic.SINGLES)
def evaluate(
    table: Table,
    volume: Volume,
    speeds: Speeds = _traffic.SPEEDS.default,
    plot: Plot = None,
    sumo: Sumo = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Measure through traffic's delay, stops and green bands under the table's offsets."""
    traffic = _traffic.traffic(volume, speeds, **options)
    street = corridor.read(table, encoding=encoding, sheet=sheet)
    _traffic.check_directions(street, traffic)
    _check_outputs(table, None, plot, sumo)
    result = corridor.evaluate(street, **vars(traffic))
    _draw_and_export(result, traffic, plot, sumo)
    if as_json:
        print_json(report.as_data(result))
    else:
        print_blocks(report.evaluation(result))
        print_saved(plot, sumo)


@app.command()
@with_flags(_traffic.SINGLES)
def optimize(
    table: Table,
    volume: Volume,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan here: .csv.")
    ] = None,
    speeds: Speeds = _traffic.SPEEDS.default,
    threads: Annotated[int | None, typer.Option(help="By default, one a core.")] = None,
    plot: Plot = None,
    sumo: Sumo = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Search for the offsets with the least delay to through traffic. Cycle and greens are kept."""
    traffic = _traffic.traffic(volume, speeds, **options)
    street = corridor.read(table, encoding=encoding, sheet=sheet)
    _traffic.check_directions(street, traffic)
    _check_outputs(table, out, plot, sumo)
    plan = corridor.optimize(street, **vars(traffic), threads=threads)
    if out is not None:
        plan.corridor.write(out)
    _draw_and_export(plan, traffic, plot, sumo)
    if as_json:
        print_json(
            {"improved": plan.improved, "offsets": plan.corridor.offsets, **report.as_data(plan)}
        )
    else:
        print_blocks(report.plan(plan))
        print_saved(out, plot, sumo)


def _check_outputs(
    source: Path, out: Path | None, plot: Path | None = None, sumo: Path | None = None
) -> None:
    if out is not None:
        target, given = writable(out, [".csv"]), as_path("path", source)
        if target.exists() and given.exists() and target.samefile(given):
            raise ValueError(f"cannot write {out}: it is the input, which would be lost")
    if plot is not None:
        writable(plot, PICTURE_SUFFIXES)
    if sumo is not None:
        scenario_folder(sumo)


def _draw_and_export(
    result: corridor.Plan | corridor.Evaluation,
    traffic: _traffic.Traffic,
    plot: Path | None,
    sumo: Path | None,
) -> None:
    if plot is not None:
        save_figure(_diagram.draw(result, file_figure), plot)
    if sumo is not None:
        corridor.write_sumo(
            result.corridor, traffic.volume, sumo, duration=traffic.duration, seed=traffic.seed
        )
