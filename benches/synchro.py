"""How well SUMO's traffic meets a UTDF file's counts, and the time lost before and after retiming.

    python benches/synchro.py FILE[:FROM:TO] ... [--effort 1] [--no-sumo] [--seeds 2] [--keep DIR]

It needs SUMO. Both files are imported with traffic that the search has not seen, and run for half
an hour past their end. Counts are those of the first hour, under the old timing. With
`--effort 0`, nothing is retimed.
"""

import argparse
import math
import tempfile
import time
import warnings
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import fmean, geometric_mean
from xml.etree.ElementTree import iterparse

from greenwave import network
from greenwave._formats.sumo import run
from greenwave.network._sources.utdf.source import UtdfSource

HOUR, RUN_ON = 3_600, 1_800
Turns = Counter[tuple[str, str]]


def simulate(path: Path, street: dict[str, int], seed: int) -> tuple[float, Turns]:
    """The mean time lost, and how often each edge led to each other within the hour."""
    with tempfile.TemporaryDirectory() as name:
        config = network.import_utdf(path, name, seed=seed, **street)
        options = [f"--end={HOUR + RUN_ON}", f"--seed={seed}", "--no-step-log", "--no-warnings"]
        options += ["--tripinfo-output=trips.xml", "--vehroute-output=routes.xml"]
        options += ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
        options += ["--vehroute-output.write-unfinished", "--vehroute-output.exit-times"]
        run.run_all([run.find().job(["-c", config.name, *options], config.parent)], 1)
        turns = Turns()
        for _, route in iterparse(Path(name, "routes.xml")):
            times = map(float, route.get("exitTimes", "").split())
            passed = zip(pairwise(route.get("edges", "").split()), times, strict=False)
            turns.update(turn for turn, when in passed if 0 <= when <= HOUR)
        return fmean(map(sum, run.read_losses(Path(name, "trips.xml")).values())), turns


def geh(seen: float, counted: float) -> float:
    return math.sqrt(2 * (seen - counted) ** 2 / (seen + counted))


def report_counts(path: Path, street: dict[str, int], runs: list[Turns]) -> None:
    movements = UtdfSource(path, **street).built.layout.movements
    seen = {
        each: fmean(one[turn] for one in runs) for turn, each in movements.items() if each.volume
    }
    missed = [each for each, count in seen.items() if geh(count, each.volume) >= 5]
    print(f"  GEH below 5: {len(seen) - len(missed)} of {len(seen)} counted movements")
    for each in missed:
        print(f"    node {each.node} {each.name}: {seen[each]:.0f} of {each.volume}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+")
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--no-sumo", action="store_true", help="search without SUMO's help")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the retimed files")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    ratios, seeds = [], range(101, 101 + options.seeds)
    for case in options.files:
        name, *ends = case.split(":")
        path, street = Path(name), dict(zip(("start", "end"), map(int, ends), strict=False))
        print(Path(case).name, flush=True)
        before, turns = zip(*(simulate(path, street, seed) for seed in seeds), strict=True)
        report_counts(path, street, list(turns))
        print(f"  time lost before: {fmean(before):.1f} s", flush=True)
        if not options.effort:
            continue
        began, scenario = time.perf_counter(), network.read(path, unlock=True, **street)
        plan = network.optimize(scenario, effort=options.effort, sumo=not options.no_sumo)
        print(f"  {scenario}\n  {plan} in {time.perf_counter() - began:.0f} s", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            new = Path(options.keep or folder, "-".join([path.stem, *ends, "retimed.csv"]))
            plan.write(new)
            after = fmean(simulate(new, street, seed)[0] for seed in seeds)
        ratios.append(after / fmean(before))
        print(f"  time lost after: {after:.1f} s, {ratios[-1]:.2f} of that before", flush=True)
    if ratios:
        print(f"geometric mean: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
