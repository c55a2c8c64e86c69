"""The ``simulate`` command."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from greenwave import theory
from greenwave._cli import options
from greenwave._cli.options import HELP
from greenwave._cli.output import JsonFlag, print_json, print_table
from greenwave._simulate import Run, simulate

app = typer.Typer()


@app.command("simulate")
def simulate_command(
    r_c: Annotated[float, typer.Option(help=HELP["r_c"])],
    r_delta: Annotated[float, typer.Option(help=HELP["r_delta"])],
    density: Annotated[float, typer.Option(help=HELP["density"])],
    seed: Annotated[int, typer.Option(help="Fixes the start and every other draw.")] = 0,
    spacing_sd: Annotated[float, typer.Option(help=HELP["spacing_sd"])] = 0.0,
    speed_sd: Annotated[float, typer.Option(help=HELP["speed_sd"])] = 0.0,
    lights: options.Lights = None,
    cycle_steps: options.CycleSteps = None,
    warmup: options.Warmup = 30,
    cycles: options.Cycles = 30,
    rule: options.Rule = "platoon",
    v_max: options.VMax = None,
    slowdown: options.Slowdown = None,
    east_weight: options.EastWeight = 0.5,
    as_json: JsonFlag = False,
) -> None:
    """Run one two-way street, and measure its efficiency."""
    settings: dict[str, Any] = {
        "seed": seed,
        "spacing_sd": spacing_sd,
        "speed_sd": speed_sd,
        "lights": lights,
        "cycle_steps": cycle_steps,
        "warmup": warmup,
        "cycles": cycles,
        "rule": rule,
        "v_max": v_max,
        "slowdown": slowdown,
        "east_weight": east_weight,
    }
    _report(simulate(r_delta, r_c, density, **settings), as_json)


def _report(run: Run, as_json: bool) -> None:
    street = run.r_delta, run.r_c, run.density
    exact = theory.total_efficiency(*street, east_weight=run.east_weight)
    if as_json:
        print_json(asdict(run) | {"theory": exact})
        return
    print(f"r_c {run.r_c:.6g}, r_delta {run.r_delta:.6g}, density {run.density:.6g}")
    print(
        f"{run.lights:,} lights, {run.vehicles:,} vehicles on {run.cells:,} cells each way, "
        f"{run.cycle_steps:,} steps a cycle, rule {run.rule}, seed {run.seed}\n"
    )
    is_ideal = run.rule == "platoon" and run.spacing_sd == run.speed_sd == 0
    print_table(
        [
            (
                "efficiency",
                "simulated",
                "exact" if is_ideal else "exact, for platoon with no spread",
            ),
            ("east", run.east, theory.efficiency(*street)),
            ("west", run.west, theory.efficiency(*street, direction="west")),
            ("total", run.total, exact),
        ]
    )
