"""Time lost in SUMO under greenwave's offsets, tlsCoordinator.py's and each table's own.

    python benches/corridor_sumo.py FOLDER [--volume 300 300] [--seeds 3]

FOLDER holds corridor tables. It needs the eclipse-sumo package. Every plan meets the same
vehicles: SUMO's default cars, arriving at random for an hour, in one lane each way.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import sumo

import greenwave as gw

HOME = Path(sumo.SUMO_HOME)


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)


def time_lost(street: gw.corridor.Corridor, volume: tuple[float, float], seeds: int) -> float:
    """The mean over vehicles and seeds, with any wait to enter the road."""
    losses = []
    with tempfile.TemporaryDirectory() as folder:
        scenario = gw.corridor.write_sumo(street, volume, folder)
        trips = Path(folder, "trips.xml")
        for seed in range(1, seeds + 1):
            run(HOME / "bin/sumo", "-c", scenario, "--seed", seed, "--tripinfo-output", trips, "-W")
            for trip in ElementTree.parse(trips).iter("tripinfo"):
                losses.append(float(trip.attrib["timeLoss"]) + float(trip.attrib["departDelay"]))
    return statistics.fmean(losses)


def coordinated(street: gw.corridor.Corridor, volume: tuple[float, float]) -> gw.corridor.Corridor:
    """The street under the offsets of tlsCoordinator.py, which is shown one run's vehicles."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = gw.corridor.write_sumo(street, volume, folder)
        vehicles, offsets = Path(folder, "vehicles.xml"), Path(folder, "offsets.xml")
        run(HOME / "bin/sumo", "-c", scenario, "--vehroute-output", vehicles, "-W")
        tool, network = HOME / "tools/tlsCoordinator.py", Path(folder, "corridor.net.xml")
        run(sys.executable, tool, "-n", network, "-r", vehicles, "-o", offsets)
        found = {
            logic.attrib["id"]: float(logic.attrib["offset"])
            for logic in ElementTree.parse(offsets).iter("tlLogic")
        }
    return street.with_offsets([found[f"s{row + 1}"] for row in range(len(street.signals))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--volume", type=float, nargs=2, default=(300, 300))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    tables = sorted(options.folder.glob("*.csv"))
    if not tables:
        parser.error(f"there is no .csv file in {options.folder}")

    print("Seconds a vehicle: lost in SUMO, and in brackets the delay that greenwave predicts.\n")
    print("| street | signals | the table's offsets | tlsCoordinator.py | greenwave | ratio |")
    print("|-|-|-|-|-|-|")
    ratios = []
    for table in tables:
        street = gw.corridor.read(table)
        ours = gw.corridor.optimize(street, options.volume).corridor
        plans = [street, coordinated(street, options.volume), ours]
        lost = [time_lost(plan, options.volume, options.seeds) for plan in plans]
        predicted = [gw.corridor.evaluate(plan, options.volume).delay for plan in plans]
        ratios.append(lost[2] / lost[1])
        cells = " | ".join(f"{a:.0f} ({b:.0f})" for a, b in zip(lost, predicted, strict=True))
        print(f"| {table.stem} | {len(street.signals)} | {cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"\ngreenwave over tlsCoordinator.py: {statistics.geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
