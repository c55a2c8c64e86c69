"""What the ``network`` commands have for UTDF files: flags, and tables by node and movement.

The timing sheet and the diagram are here too.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from greenwave._base.files import writable
from greenwave._base.style import PICTURE_SUFFIXES, file_figure
from greenwave._base.text import counted
from greenwave._cli.network import measure_tables, report, timing_tables, usage_tables
from greenwave._cli.network.counts import counts_data, counts_line
from greenwave._cli.network.report_file import ReportFile
from greenwave._cli.network.saving import Saving
from greenwave._cli.output import Blocks
from greenwave.network import Evaluation, Plan
from greenwave.network._inventory import Inventory, Street
from greenwave.network._reports import tables
from greenwave.network._reports.diagram import draw_diagram
from greenwave.network._reports.map import maps
from greenwave.network._reports.sheet import draw_sheet
from greenwave.network._reports.timings import timing_rows


def _option(*names: str, help: str, **more: Any) -> Any:
    return typer.Option(*names, help=f"UTDF: {help}", **more)


Start = Annotated[
    int | None, _option("--from", metavar="NODE", help="take only the street from this node.")
]
End = Annotated[
    int | None, _option("--to", metavar="NODE", help="the node at which that street ends.")
]
Unlock = Annotated[bool, _option("--unlock", help="retime signals under Lock Timings too.")]
TimingSheet = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw cycles, offsets and splits: .png, .pdf or .svg."),
]
Diagram = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw a street's time-space diagram.")
]
Along = Annotated[
    tuple[str, str] | None,
    typer.Option(
        metavar="NODE NODE",
        help="The street of the travel times and the diagram.  [default: the main one]",
    ),
]
Encoding = Annotated[
    str | None, _option(help="the file's encoding, if it is neither Unicode nor cp1252.")
]
Units = Annotated[
    str | None,
    _option(metavar="ft|m", help="feet and mph, or metres and km/h, if the file omits it."),
]
Sheet = Annotated[str | None, _option(help="the sheet of a workbook with several files.")]

_REVIEW = "An engineer must review the plan before it goes on a street."


@dataclass(frozen=True)
class Pictures:
    """The files of a map, a timing sheet, a diagram and a report, and the diagram's street."""

    plot: Path | None
    sheet: Path | None
    diagram: Path | None
    street: Street | None
    page: ReportFile

    def save(self, results: list[Evaluation], saving: Saving, plan: Plan | None = None) -> None:
        self.page.save(report.compared(plan) if plan else results, plan, self.street, saving)
        saving.picture(self.plot, lambda: maps(results, file_figure))
        saving.picture(self.sheet, lambda: draw_sheet(results, file_figure))
        if (street := self.street) is not None:
            saving.picture(self.diagram, lambda: draw_diagram(results, street, file_figure))


def pictures(
    inventory: Inventory,
    plot: Path | None,
    sheet: Path | None,
    diagram: Path | None,
    along: tuple[str, str] | None,
    page: ReportFile,
) -> Pictures:
    """Check, before any work is done, that all the pictures can be drawn."""
    paths = [writable(each, PICTURE_SUFFIXES).resolve() for each in (plot, sheet, diagram) if each]
    if len(set(paths)) < len(paths):
        raise ValueError("--plot, --timing-sheet and --diagram each need a file of their own")
    ends = _numbered(*along) if along and inventory.has_counts else along
    street = inventory.street(ends) if diagram or along else None
    return Pictures(plot, sheet, diagram, street, page)


def evaluations_data(results: list[Evaluation], street: Street | None) -> dict[str, Any]:
    return report.evaluations_data(results, street) | _kept(results[0])


def plan_data(plan: Plan, street: Street | None) -> dict[str, Any]:
    data, both = report.plan_data(plan, street), {"before": plan.before, "after": plan.after}
    splits = {
        str(row.node): {
            f"splits_{when}": each.splits for when, each in zip(both, row.entries, strict=True)
        }
        for row in timing_rows([plan.before, plan.after])
    }
    data["timings"] = [row | splits[row["signal"]] for row in data["timings"]]
    return data | _kept(plan.after)


def evaluations(results: list[Evaluation], street: Street | None) -> Blocks:
    """One result, or the given plan's and another's."""
    yield heading(tables.inventory_of(results[0]), results[0].scenario.vehicles)
    yield from report.summary(results)
    yield from measure_tables.by_node(results, every_movement=True)
    yield from measure_tables.along(results, street)
    yield from usage_tables.by_node(results)


def plan(plan: Plan, street: Street | None) -> Blocks:
    results = report.compared(plan)
    yield heading(tables.inventory_of(plan.before), plan.before.scenario.vehicles)
    yield from report.plan_summary(plan)
    yield from measure_tables.by_node(results, every_movement=False)
    yield from measure_tables.along(results, street)
    yield from timing_tables.by_node(results)
    yield from usage_tables.by_node(results)
    if worst := _worst(plan):
        before, after = worst
        yield (
            f"The movement that loses most is {after['movement']} at node {after['node']}: "
            f"{before['delay']:.1f} s -> {after['delay']:.1f} s "
            f"for {report.each_vehicle(after['vehicles'])}."
        )
    if plan._is_changed:
        yield _REVIEW


def _numbered(start: str, end: str) -> tuple[int, int]:
    try:
        return int(start), int(end)
    except ValueError:
        raise ValueError(f"--along needs two nodes' numbers, not {start!r} and {end!r}") from None


def _kept(result: Evaluation) -> dict[str, Any]:
    inventory = tables.inventory_of(result)
    timed = zip(inventory.timings(result._plan), result._plan, strict=True)
    free = [timing.controller for timing, controller in timed if controller.runs_free]
    return {"locked": list(inventory.locked), "running_free": free} | counts_data(inventory)


def heading(inventory: Inventory, vehicles: int) -> str:
    places = inventory.intersections
    count, controllers = len(places), len({each.controller for each in places})
    shared = f" on {counted(controllers, 'controller')}" * (controllers < count)
    return (
        f"{counted(count, 'signal')}{shared}, {counted(vehicles, 'vehicle')} in an hour"
        + counts_line(inventory)
    )


def _worst(plan: Plan) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """The rows, before and after, of the movement whose delay grows most, if any grows."""
    before = {(row["node"], row["movement"]): row for row in tables.movement_rows(plan.before)}
    pairs = [
        (before.get((row["node"], row["movement"]), row), row)
        for row in tables.movement_rows(plan.after)
    ]
    losing = [(old, new) for old, new in pairs if new["delay"] > old["delay"]]
    return max(losing, key=lambda pair: pair[1]["delay"] - pair[0]["delay"], default=None)
