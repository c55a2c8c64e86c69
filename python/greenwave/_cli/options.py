"""The flags that ``simulate`` and ``sweep`` share."""

from typing import Annotated

import typer

HELP = {
    "r_c": "Time to drive one block, over the cycle.",
    "r_delta": "Delay of each light after its western neighbour, over the cycle.",
    "density": "Share of each lane that vehicles fill; 0 is a lone vehicle.",
    "spacing_sd": "Relative standard deviation of the block lengths.",
    "speed_sd": "Relative standard deviation of the free speeds.",
}

Lights = Annotated[
    int | None, typer.Option(help="Lights on the ring.  [default: the fewest from 50 that close]")
]
CycleSteps = Annotated[
    int | None,
    typer.Option(help="Steps in a cycle, even.  [default: the fewest from 100 that fit]"),
]
Warmup = Annotated[int, typer.Option(help="Cycles before the measurement.")]
Cycles = Annotated[int, typer.Option(help="Cycles measured.")]
Rule = Annotated[str, typer.Option(metavar="NAME", help="platoon, rule184 or nasch.")]
VMax = Annotated[
    int | None, typer.Option(help="For nasch: free speed in cells a step.  [default: 5]")
]
Slowdown = Annotated[
    float | None, typer.Option(help="For nasch: the chance of dawdling.  [default: 0.25]")
]
EastWeight = Annotated[float, typer.Option(help="Weight of the eastbound direction, 0 to 1.")]
