"""The printed tables of how actuated signals used their phases. Fixed-time signals are left out."""

from typing import Any

from greenwave._cli.network.cells import NO_FIGURE, change
from greenwave._cli.output import Blocks
from greenwave.network import Evaluation
from greenwave.network._inventory import Label
from greenwave.network._notes import shortened
from greenwave.network._reports.tables import phase_rows
from greenwave.network._reports.timings import timing_rows

# The rows of a controller's phases, by their numbers.
_Phases = dict[int, dict[str, Any]]

_SHARES = ("skipped", "gap_out", "max_out")


def by_signal(results: list[Evaluation]) -> Blocks:
    """A line for each phase, with its figures under each result in which it is actuated."""
    found = [_actuated(each) for each in results]
    if not found[-1]:
        return
    table = [["signal, phase", "control", "mean cycle (s)", "mean green (s)"]]
    table[0] += [name.replace("_", " ") for name in _SHARES]
    forms = {"mean_green": ".1f"} | dict.fromkeys(_SHARES, ".0%")
    for signal, phases in found[-1].items():
        both = [each[signal] for each in found if each.get(signal, {}).keys() == phases.keys()]
        firsts = [next(iter(each.values())) for each in both]
        control = change(row["control"] for row in firsts)
        cycle = change(_figure(row["mean_cycle"], ".1f") for row in firsts)
        table.append([shortened(str(signal)), control, cycle, *[""] * len(forms)])
        for phase in phases:
            cells = (change(_figure(it[phase][key], forms[key]) for it in both) for key in forms)
            table.append([f"  {phase}", "", "", *cells])
    yield table


def by_node(results: list[Evaluation]) -> Blocks:
    """Two tables of the last result, with a line for each node and a column for each phase."""
    if not (found := _actuated(results[-1])):
        return
    numbers = sorted({phase for phases in found.values() for phase in phases})
    columns = [f"D{phase}" for phase in numbers]
    greens, shares = [["node", "control", "mean cycle", *columns]], [["node", *columns]]
    for node, phases in found.items():
        first, rows = next(iter(phases.values())), [phases.get(phase) for phase in numbers]
        means = (_figure(row["mean_green"], ".1f") if row else "" for row in rows)
        greens.append([str(node), first["control"], _figure(first["mean_cycle"], ".1f"), *means])
        shares.append([str(node), *(_percentages(row) if row else "" for row in rows)])
    when = " under the new plan" * (len(results) > 1)
    yield f"Simulated mean greens{when}, in seconds a cycle:"
    yield greens
    yield "Per cent of the cycles in which a phase is skipped / gaps out / maxes out:"
    yield shares


def _actuated(result: Evaluation) -> dict[Label, _Phases]:
    """The actuated controllers, in the order of the timing tables."""
    found: dict[Label, _Phases] = {row.node: {} for row in timing_rows([result])}
    for row in phase_rows(result):
        if row["control"] != "fixed":
            found[row["node"]][row["phase"]] = row
    return {node: phases for node, phases in found.items() if phases}


def _percentages(row: dict[str, Any]) -> str:
    if row["skipped"] is None:
        return NO_FIGURE
    return "/".join(f"{100 * row[name]:.0f}" for name in _SHARES)


def _figure(value: float | None, form: str) -> str:
    return NO_FIGURE if value is None else format(value, form)
