"""The ``theory`` and ``optimum`` commands."""

from dataclasses import asdict
from typing import Annotated, cast

import typer

from greenwave._base.checks import SHARE, Range, real
from greenwave._cli.output import JsonFlag, print_json, print_table
from greenwave._cli.theory.scale import (
    BlockOption,
    CycleOption,
    RcOption,
    Scale,
    SpeedOption,
    ratio,
)
from greenwave._cli.theory.timings import Record, Traffic
from greenwave.theory import Optimum, peaks
from greenwave.theory._parameters import DENSITY, EAST_WEIGHT, R_DELTA, SPLIT, WEST_DENSITY

app = typer.Typer()

DensityOption = Annotated[float, typer.Option(help=DENSITY.help)]
EastWeight = Annotated[float, typer.Option(help=EAST_WEIGHT.help)]
WestDensity = Annotated[float | None, typer.Option(help=WEST_DENSITY.help)]
SplitOption = Annotated[
    str, typer.Option(metavar="RATIO|TIME", help=f"{SPLIT.help} Or the green's length: 24s.")
]

_PEAKS_SHOWN = 5


@app.command("theory")
def theory_command(
    r_c: RcOption = None,
    block: BlockOption = None,
    speed: SpeedOption = None,
    cycle: CycleOption = None,
    r_delta: Annotated[str | None, typer.Option(metavar="RATIO", help=R_DELTA.help)] = None,
    offset: Annotated[
        str | None, typer.Option(metavar="TIME", help="The same delay in seconds: 9s.")
    ] = None,
    split: SplitOption = "0.5",
    density: DensityOption = 0.0,
    west_density: WestDensity = None,
    east_weight: EastWeight = 0.5,
    as_json: JsonFlag = False,
) -> None:
    """Exact efficiency, bandwidth and jamming density.

    Give the street as --r-c, or as --block, --speed and --cycle. Without --r-delta or --offset,
    shows the green wave, unison and the first peaks. Peaks, bandwidths and the paper's estimates
    are known at a split of 1/2 only.
    """
    street = Scale.read(r_c, block, speed, cycle)
    traffic = _traffic(street, split, density, west_density, east_weight)
    if r_delta is not None and offset is not None:
        raise ValueError("give either --r-delta or --offset, and not both")
    if r_delta is not None:
        _report_timing(traffic, ratio("--r-delta", r_delta), as_json)
    elif offset is not None:
        _report_timing(traffic, street.share_of_cycle("--offset", offset), as_json)
    else:
        _report_landmarks(traffic, as_json)


@app.command("optimum")
def optimum_command(
    r_c: RcOption = None,
    block: BlockOption = None,
    speed: SpeedOption = None,
    cycle: CycleOption = None,
    split: SplitOption = "0.5",
    density: DensityOption = 0.0,
    west_density: WestDensity = None,
    east_weight: EastWeight = 0.5,
    margin: Annotated[
        str,
        typer.Option(metavar="RATIO|TIME", help="Allow for this error in the offset: 0.02, 1s."),
    ] = "0",
    as_json: JsonFlag = False,
) -> None:
    """The best offset, beside the green wave and unison.

    Give the street as --r-c, or as --block, --speed and --cycle. With --cycle, offsets come in
    seconds.
    """
    street = Scale.read(r_c, block, speed, cycle)
    traffic = _traffic(street, split, density, west_density, east_weight, margin)
    best = traffic.optimum()
    timings = {"best": traffic.timing(traffic.setting(best)), **traffic.named_timings()}
    if as_json:
        answer = _optimum_record(traffic, best, timings["best"])
        print_json(traffic.record() | answer | {"timings": timings})
        return
    print(traffic.heading(), *_verdict(traffic, best), "", sep="\n")
    traffic.print_timings(timings)


def _traffic(
    street: Scale,
    split: str,
    density: float,
    west_density: float | None,
    east_weight: float,
    margin: str = "0",
) -> Traffic:
    return Traffic(
        street,
        street.ratio_or_time("--split", split, cast(Range, SPLIT.allowed)),
        real("--density", density, SHARE),
        real("--west-density", density if west_density is None else west_density, SHARE),
        real("--east-weight", east_weight, SHARE),
        street.ratio_or_time("--margin", margin, Range(0, 0.5)),
    )


def _optimum_record(traffic: Traffic, best: Optimum, setting: Record) -> Record:
    """The fields of `Optimum`, where the offset to set is the one that the table shows."""
    record = {"margin": traffic.margin, **asdict(best)}
    record["settable"] = setting["r_delta"]
    record["settable_efficiency"] = setting.get("worst", setting["total"])
    if cycle := traffic.street.cycle:
        record |= {"offset_s": best.r_delta * cycle, "settable_s": setting["offset_s"]}
    return record


def _verdict(traffic: Traffic, best: Optimum) -> list[str]:
    place = ("offset " if traffic.street.cycle else "r_delta ") + traffic.show(best.r_delta)
    value = f"{'worst-case ' if traffic.margin else ''}efficiency {best.efficiency:.6g}"
    if not best.attained:
        return [
            f"The best timing is a jump peak: {value}, approached just {best.side} {place}.",
            f"That limit itself gives only {traffic.worst(best.r_delta):.6g}, "
            "so set the offset in the first row.",
        ]
    name = {"green wave": "a green wave", "unison": "unison"}.get(best.kind)
    return [f"The best timing is {name or 'neither a green wave nor unison'}: {value} at {place}."]


def _report_timing(traffic: Traffic, r_delta: float, as_json: bool) -> None:
    timing = traffic.timing(r_delta % 1 % 1)  # twice, as -1e-20 % 1 rounds to 1
    if as_json:
        print_json(traffic.record() | timing)
        return
    offset = f" (offset {traffic.show(timing['r_delta'])})" if traffic.street.cycle else ""
    print(f"{traffic.heading()}, r_delta {timing['r_delta']:.6g}{offset}\n")
    east, west = (_for_people(traffic, timing[lane]) for lane in ("eastbound", "westbound"))
    print_table(
        [
            ["", "east", "west", "total"],
            ["efficiency", timing["east"], timing["west"], timing["total"]],
            *([name, east[name], west[name], ""] for name in east),
        ]
    )
    if not traffic.has_half_split:
        print("\nBandwidths and the paper's estimates are known at a split of 1/2 only.")


def _for_people(traffic: Traffic, lane: Record) -> Record:
    trip = {"lights a trip": lane["lights"] or "all", "wait a trip": traffic.show(lane["wait"])}
    return trip | {
        name.replace("_", " "): value
        for name, value in lane.items()
        if name not in ("lights", "wait") and value is not None
    }


def _report_landmarks(traffic: Traffic, as_json: bool) -> None:
    timings = traffic.named_timings()
    jumps = list(
        zip(*(each.tolist() for each in peaks(traffic.street.r_c, _PEAKS_SHOWN)), strict=True)
    )
    if as_json:
        listed = [{"r_delta": at, "height": high, "minimum": low} for at, high, low in jumps]
        print_json(
            traffic.record()
            | {"timings": timings, "peaks": listed if traffic.has_half_split else None}
        )
        return
    print(traffic.heading(), end="\n\n")
    traffic.print_timings(timings)
    if not traffic.has_half_split:
        print("\nPeaks and bandwidths are known at a split of 1/2 only.")
        return
    print("\nThe first jumps in a lone vehicle's eastbound efficiency:\n")
    heading = ("offset" if traffic.street.cycle else "r_delta", "there", "just above")
    print_table([heading, *((traffic.show(at), low, high) for at, high, low in jumps)])
