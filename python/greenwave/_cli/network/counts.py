"""``--counts`` and ``--period``: their flags, and what is printed of the hour that they pick."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from greenwave.network._inventory import Inventory
from greenwave.network._reports.sentences import counted_hour

_LINE_WIDTH = 100

Counts = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="UTDF: turning counts in place of its volumes, as Synchro's volume file or a table.",
    ),
]
Period = Annotated[
    str | None,
    typer.Option(
        metavar="am|midday|pm|TIME",
        help="That peak hour of --counts, or a time such as 16:30-17:30.  [default: the busiest]",
    ),
]


def counts_line(inventory: Inventory) -> str:
    """What follows the heading, with its line break. It is empty without a count file."""
    hour = inventory.counted_hour
    return (
        "\n" + textwrap.fill(counted_hour(hour), _LINE_WIDTH, break_on_hyphens=False)
        if hour
        else ""
    )


def counts_data(inventory: Inventory) -> dict[str, Any]:
    if (hour := inventory.counted_hour) is None:
        return {}
    start, end = hour.times or (None, None)
    lists = ["days", "nodes", "unmatched_junctions", "unmatched_movements"]
    lists += ["uncounted_nodes", "uncounted_movements"]
    return {
        "counts": {"file": hour.file, "period": hour.period or None, "start": start, "end": end}
        | {"peak_hour_factor": round(hour.peak_hour_factor, 3)}
        | {name: getattr(hour, name) for name in lists}
    }
