"""The ``network`` commands."""

from pathlib import Path
from typing import Annotated

import typer

from greenwave import network
from greenwave._base.files import as_path
from greenwave._cli.network import report, synchro
from greenwave._cli.network.counts import Counts, Period, counts_data
from greenwave._cli.network.new import new
from greenwave._cli.network.report_file import ReportFile, ReportFlag
from greenwave._cli.network.saving import Saving, print_file
from greenwave._cli.network.sumo_command import SumoCommand, plan_command, sumo_command
from greenwave._cli.output import JsonFlag, print_blocks, print_json, print_saved
from greenwave.network._evaluate import DRAWS, checked_control
from greenwave.network._model import SPREAD
from greenwave.network._plan import plan_path
from greenwave.network._scenario import assemble, source_for
from greenwave.network._search.bounds import CYCLE
from greenwave.network._sources.utdf.source import UtdfSource

app = typer.Typer(help="Cycles, splits and offsets for a real network.", no_args_is_help=True)

Scenario = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A SUMO .sumocfg, or a UTDF file from Synchro.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw a map of time lost: .png, .pdf or .svg.")
]
Spread = Annotated[
    float, typer.Option(metavar="S", help="Each draw moves departures by up to this many seconds.")
]
Seed = Annotated[int, typer.Option(help="Picks the random draws.")]
Threads = Annotated[int | None, typer.Option(help="By default, one a core.")]

app.command()(new)


@app.command("import")
def import_(
    utdf: Annotated[
        Path, typer.Argument(metavar="UTDF", help="A combined UTDF file, as Synchro exports it.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the scenario in this folder.")],
    start: synchro.Start = None,
    end: synchro.End = None,
    counts: Counts = None,
    period: Period = None,
    seed: Annotated[int, typer.Option(help="Picks the traffic.")] = 0,
    encoding: synchro.Encoding = None,
    units: synchro.Units = None,
    sheet: synchro.Sheet = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a Synchro export as a SUMO scenario, with an hour of its counted traffic."""
    source = UtdfSource(
        as_path("path", utdf),
        start,
        end,
        True,
        encoding,
        units,
        sheet,
        seed,
        counts=counts,
        period=period,
    )
    config = source.write(out)
    command = sumo_command(config)
    signals, vehicles = list(source.area.signals), len(source.built.journeys)
    if as_json:
        data = {"config": str(config), "signals": signals, "vehicles": vehicles}
        print_json(data | counts_data(source.inventory) | command.data())
        return
    print(synchro.heading(source.inventory, vehicles))
    print_saved(config)
    print(command)


@app.command()
def evaluate(
    context: typer.Context,
    scenario: Scenario,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Compare this plan with the given one.")
    ] = None,
    control: Annotated[
        str | None,
        typer.Option(
            metavar="fixed|actuated",
            help="Run the signals so, under --plan too.  [default: each as its file says]",
        ),
    ] = None,
    plot: Plot = None,
    report_path: ReportFlag = None,
    draws: Annotated[int, typer.Option(help="Samples of the traffic, in SUMO too.")] = DRAWS,
    spread: Spread = SPREAD,
    sumo: Annotated[
        bool, typer.Option("--sumo", help="Run SUMO too, and take its routes.")
    ] = False,
    seed: Seed = 0,
    threads: Threads = None,
    start: synchro.Start = None,
    end: synchro.End = None,
    counts: Counts = None,
    period: Period = None,
    timing_sheet: synchro.TimingSheet = None,
    diagram: synchro.Diagram = None,
    along: synchro.Along = None,
    encoding: synchro.Encoding = None,
    units: synchro.Units = None,
    sheet: synchro.Sheet = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure time lost, stops and queues, in all and by signal and approach or movement."""
    path, control = as_path("path", scenario), checked_control(control)
    page = ReportFile(report_path, context)
    source = source_for(
        path,
        start=start,
        end=end,
        encoding=encoding,
        units=units,
        sheet=sheet,
        counts=counts,
        period=period,
    )
    page.spare(*source.files, plan)
    pictures = synchro.pictures(source.inventory, plot, timing_sheet, diagram, along, page)
    city = assemble(path, source)
    results = [
        network.evaluate(
            city,
            each,
            control=control,
            draws=draws,
            spread=spread,
            sumo=sumo,
            seed=seed,
            threads=threads,
        )
        for each in ([None] if plan is None else [plan, None])
    ][::-1]
    shown = synchro if source.inventory.has_counts else report
    if as_json:
        print_json(shown.evaluations_data(results, pictures.street))
    else:
        print_blocks(shown.evaluations(results, pictures.street))
    with Saving() as saving:
        pictures.save(results, saving)
        if not as_json:
            print_saved(*saving.saved)


@app.command()
def optimize(
    context: typer.Context,
    scenario: Scenario,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the plan here: .add.xml, or .csv for UTDF."),
    ] = None,
    control: Annotated[
        str | None,
        typer.Option(
            metavar="fixed|actuated",
            help="Give a fixed-time plan, even at a loss; or offer actuation, which needs "
            "detectors.  [default: each signal keeps its control]",
        ),
    ] = None,
    plot: Plot = None,
    report_path: ReportFlag = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Leave this signal alone. Repeatable.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="offsets", help="Leave cycles and splits alone.")
    ] = None,
    cycle: Annotated[
        tuple[float, float],
        typer.Option(metavar="LOW HIGH", help="The shortest cycle and the longest, in seconds."),
    ] = CYCLE,
    min_green: Annotated[
        float | None, typer.Option(metavar="S", help="The shortest green.  [default: 5]")
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="UTDF: round cycles, splits and offsets to this.  [default: 1]"
        ),
    ] = None,
    mixed_cycles: Annotated[
        bool, typer.Option("--mixed-cycles", help="UTDF: let each signal have a cycle of its own.")
    ] = False,
    lead_lag: Annotated[
        bool, typer.Option("--lead-lag", help="UTDF: let protected left turns lead or lag.")
    ] = False,
    spread: Spread = SPREAD,
    effort: Annotated[float, typer.Option(help="Scales the work, and the time taken.")] = 1.0,
    sumo: Annotated[
        bool | None,
        typer.Option("--sumo/--no-sumo", help="Confirm in SUMO.  [default: if it is installed]"),
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    start: synchro.Start = None,
    end: synchro.End = None,
    counts: Counts = None,
    period: Period = None,
    unlock: synchro.Unlock = False,
    timing_sheet: synchro.TimingSheet = None,
    diagram: synchro.Diagram = None,
    along: synchro.Along = None,
    encoding: synchro.Encoding = None,
    units: synchro.Units = None,
    sheet: synchro.Sheet = None,
    as_json: JsonFlag = False,
) -> None:
    """Search for the cycles, splits and offsets under which all traffic loses the least time."""
    path, control = as_path("path", scenario), checked_control(control)
    page = ReportFile(report_path, context)
    source = source_for(
        path,
        start=start,
        end=end,
        unlock=unlock,
        encoding=encoding,
        units=units,
        sheet=sheet,
        counts=counts,
        period=period,
    )
    source.check_retiming()
    page.spare(*source.files, out)
    pictures = synchro.pictures(source.inventory, plot, timing_sheet, diagram, along, page)
    city = assemble(path, source)
    if out is not None:
        plan_path(city, out)
    plan = network.optimize(
        city,
        control=control,
        keep=keep or (),
        only=only,
        cycle=cycle,
        min_green=min_green,
        step=step,
        mixed_cycles=mixed_cycles,
        lead_lag=lead_lag,
        spread=spread,
        effort=effort,
        sumo=sumo,
        seed=seed,
        threads=threads,
    )
    with Saving() as saving:
        _deliver(plan, out, pictures, as_json, saving)


def _deliver(
    plan: network.Plan, out: Path | None, pictures: synchro.Pictures, as_json: bool, saving: Saving
) -> None:
    """Write the plan first, then print its figures, and draw the pictures last."""
    scenario = plan.before.scenario
    written = None if out is None else saving.plan(plan, out)
    is_unsaved = out is not None and written is None
    command = plan_command(scenario, as_path("out", written)) if written else SumoCommand([])
    shown = synchro if scenario._source.inventory.has_counts else report
    if as_json:
        unsaved = {"plan_file": plan._file.decode(errors="surrogateescape")} if is_unsaved else {}
        print_json(shown.plan_data(plan, pictures.street) | command.data() | unsaved)
    else:
        print_blocks(shown.plan(plan, pictures.street))
    pictures.save([plan.before, plan.after], saving, plan)
    if not as_json:
        print_saved(*saving.saved)
        if str(command):
            print(command)
        if is_unsaved:
            print_file(plan._file)
