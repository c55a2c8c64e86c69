"""The printed tables of a plan's timing: greens for a SUMO scenario, and splits for UTDF."""

from collections.abc import Iterable

from greenwave._cli.network.cells import NO_FIGURE, change
from greenwave._cli.output import Blocks
from greenwave.network import Evaluation
from greenwave.network._notes import shortened
from greenwave.network._reports.timings import (
    DETECTOR_GAP,
    GAPS,
    MIN_GREENS,
    Entry,
    TimingRow,
    phases_of,
    timing_rows,
)


def by_signal(results: list[Evaluation]) -> Blocks:
    """A line for each signal, and another for each whose minimum greens or gaps have changed."""
    rows = timing_rows(results)
    table = [["signal", "control", "cycle (s)", "offset (s)", "greens (s)"]]
    for row in rows:
        cells = (
            [it.control, _seconds([it.cycle]), _seconds([it.offset]), _seconds(it.greens.values())]
            for it in row.entries
        )
        table.append([shortened(str(row.node)), *map(change, zip(*cells, strict=True))])
    yield table
    if _has_maxima(rows):
        yield "A free signal has no cycle or offset, and its greens are maximum greens."
    if changed := [row for row in rows if row.changed_settings]:
        yield _settings(changed)


def by_node(results: list[Evaluation]) -> Blocks:
    """A column for each phase, and for each controller a line before and a line after."""
    rows = timing_rows(results)
    phases = phases_of(rows)
    table = [["node", "", "control", "cycle", "offset", *(f"D{phase}" for phase in phases)]]
    for row in rows:
        before, after = row.entries[0], row.entries[-1]
        lines = (
            {row.kept or "kept": after} if before == after else {"before": before, "after": after}
        )
        for label, each in lines.items():
            times = (f"{each.times[at]:g}" if at in each.times else "" for at in phases)
            node = "" if label == "after" else str(row.node)
            clock = _seconds([each.cycle]), _seconds([each.offset])
            table.append([node, label, each.control, *clock, *times])
    yield table
    if _has_maxima(rows):
        yield "A free signal has no cycle or offset, and has maximum greens in place of splits."


def _settings(rows: list[TimingRow]) -> list[list[str]]:
    def cell(entry: Entry, name: str) -> str:
        """A gap that all phases share is given once."""
        times = list(entry.settings.get(name, {}).values())
        return _seconds(times[:1] if name != MIN_GREENS and len(set(times)) == 1 else times)

    names = [
        name
        for name in (MIN_GREENS, GAPS, DETECTOR_GAP)
        if any(name in row.changed_settings for row in rows)
    ]
    return [
        ["signal", *(f"{name} (s)" for name in names)],
        *(
            [
                shortened(str(row.node)),
                *(change(cell(it, name) for it in row.entries) for name in names),
            ]
            for row in rows
        ),
    ]


def _has_maxima(rows: list[TimingRow]) -> bool:
    return any(each.has_maxima for row in rows for each in row.entries)


def _seconds(times: Iterable[float | None]) -> str:
    return " ".join(f"{time:g}" for time in times if time is not None) or NO_FIGURE
