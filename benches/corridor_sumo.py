"""Time lost in SUMO under greenwave's offsets, tlsCoordinator.py's and each street's own.

    python benches/corridor_sumo.py [TABLE ...] [--invented 6] [--volume 300 300] [--seeds 3]

It needs the eclipse-sumo package. Under one seed every plan meets the same arrivals: SUMO's
default cars, at random for an hour, in one lane each way. tlsCoordinator.py is shown the very
vehicles of each run, and greenwave only the volumes.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, geometric_mean
from xml.etree import ElementTree

import sumo

import greenwave as gw
from corridor_streets import invented

HOME = Path(sumo.SUMO_HOME)
Volume = tuple[float, float]


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)


def time_lost(street: gw.corridor.Corridor, volume: Volume, seed: int, folder: Path) -> float:
    """The mean over one run's vehicles, with any wait to enter. Its files stay in `folder`."""
    scenario = gw.corridor.write_sumo(street, volume, folder, seed=seed)
    outputs = ["--tripinfo-output", folder / "trips.xml", "--vehroute-output", folder / "cars.xml"]
    run(HOME / "bin/sumo", "-c", scenario, "--no-warnings", *outputs)
    trips = ElementTree.parse(folder / "trips.xml").iter("tripinfo")
    return fmean(
        float(trip.attrib["timeLoss"]) + float(trip.attrib["departDelay"]) for trip in trips
    )


def coordinated(street: gw.corridor.Corridor, folder: Path) -> gw.corridor.Corridor:
    """The street under the offsets that tlsCoordinator.py gives for the run in `folder`."""
    inputs = ["-n", folder / "corridor.net.xml", "-r", folder / "cars.xml"]
    run(sys.executable, HOME / "tools/tlsCoordinator.py", *inputs, "-o", folder / "offsets.xml")
    logics = ElementTree.parse(folder / "offsets.xml").iter("tlLogic")
    found = {logic.attrib["id"]: float(logic.attrib["offset"]) for logic in logics}
    return street.with_offsets([found[f"s{row + 1}"] for row in range(len(street.signals))])


def compare(street: gw.corridor.Corridor, volume: Volume, seeds: int) -> list[tuple[float, float]]:
    """SUMO's time lost and greenwave's delay, under the own, tlsCoordinator's and our offsets."""
    ours = gw.corridor.optimize(street, volume).corridor
    with tempfile.TemporaryDirectory() as folder:

        def both(plan: gw.corridor.Corridor, seed: int) -> tuple[float, float]:
            return time_lost(plan, volume, seed, Path(folder)), gw.corridor.evaluate(
                plan, volume
            ).delay

        runs = [
            (both(street, seed), both(coordinated(street, Path(folder)), seed), both(ours, seed))
            for seed in range(1, seeds + 1)
        ]
    return [
        (fmean(a for a, _ in plan), fmean(b for _, b in plan)) for plan in zip(*runs, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", type=Path, nargs="*", metavar="TABLE")
    parser.add_argument("--invented", type=int, default=0, help="how many invented streets to add")
    parser.add_argument("--volume", type=float, nargs=2, default=(300, 300))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    streets = [(table.stem, gw.corridor.read(table)) for table in options.tables]
    streets += [(f"invented {n}", invented(6 + 2 * (n % 7), n)) for n in range(options.invented)]
    if not streets:
        parser.error("give corridor tables, or --invented N")

    print("Seconds a vehicle: lost in SUMO, and in brackets the delay that greenwave predicts.\n")
    print("| street | signals | own offsets | tlsCoordinator.py | greenwave | ratio |")
    print("|-|-|-|-|-|-|")
    ratios = []
    for name, street in streets:
        results = compare(street, options.volume, options.seeds)
        ratios.append(results[2][0] / results[1][0])
        cells = " | ".join(f"{lost:.0f} ({delay:.0f})" for lost, delay in results)
        print(f"| {name} | {len(street.signals)} | {cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"\ngreenwave over tlsCoordinator.py, geometric mean: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
