"""Time lost in SUMO under each scenario's own plan, under ours, and under SUMO's own means.

    python benches/network_cities.py [--only own,ours,...] [--searches N] SUMOCFG...

"alone" is our plan when SUMO is not used in making it, and "offered" is ours with
`control="actuated"`. "scripts" and "actuated" are SUMO's means. "ours" is the mean of `--searches`
searches, each with another seed. All plans are judged on draws of the traffic that no search has
seen.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import greenwave as gw
from greenwave._formats.sumo import run
from greenwave._formats.sumo.includes import contents
from greenwave._formats.sumo.nodes import load
from greenwave._formats.sumo.programs import Program, read_programs
from greenwave.network._sumo.trials import trials

FRESH_SEED = 2**40
# SUMO runs each plan this often, or less often if a scenario has many vehicles.
DRAWS, FEWER_DRAWS, MANY = 24, 10, 5_000


def time_lost(scenario, programs):
    """In SUMO, with these programs loaded last."""
    source = SimpleNamespace(programs=lambda _: programs)
    with trials(run.find(), scenario._unrouted, source, FRESH_SEED, os.cpu_count()) as tried:
        [runs] = tried.of([()], DRAWS if scenario.vehicles < MANY else FEWER_DRAWS)
    return statistics.mean(each.time_lost for each in runs)


def ours(scenario, **options):
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    plan = gw.network.optimize(scenario, **options)
    wall, cpu = time.perf_counter() - wall, sum(os.times()[:4]) - cpu
    print(f"  {plan} in {wall:.0f} s, and {cpu:.0f} s of CPU", flush=True)
    timings = zip(plan.timings.control_after, plan.timings.cycle_after, strict=True)
    print("  " + ", ".join(f"{control} {cycle:g}" for control, cycle in timings))
    print(f"  in the model {plan.before.time_lost:.1f} s -> {plan.after.time_lost:.1f} s")
    return scenario._source.programs(plan.after._plan)


def actuated(scenario):
    """The same phases under SUMO's gap actuation, with greens of 5 to 50 s."""

    def freed(program, controller):
        greens = {int(each.name) for each in controller.phases if not each.fixed}
        phases = (
            replace(each, min_duration=5, max_duration=50) if at in greens else each
            for at, each in enumerate(program.phases)
        )
        return Program(program.signal, "gaps", program.offset, tuple(phases), "actuated")

    return list(map(freed, scenario._source.running.values(), scenario._source.given))


def scripts(scenario):
    """tlsCycleAdaptation.py and then tlsCoordinator.py, on routed vehicles and with no tuning."""
    model, tools = scenario._unrouted, run.find().home / "tools"
    net = model.scenario.config.files("net-file")[0]
    with tempfile.TemporaryDirectory() as folder:
        routes, cycles, offsets = (Path(folder, name) for name in ("r.xml", "c.xml", "o.xml"))
        lines = [
            f'<vehicle id="{at}" depart="{each.due}"><route edges="{" ".join(ways[0])}"/></vehicle>'
            for at, (each, ways) in enumerate(
                zip(model.scenario.vehicles, model.routes, strict=True)
            )
        ]
        routes.write_text("\n".join(["<routes>", *lines, "</routes>"]))
        for script, *options in (
            ["tlsCycleAdaptation.py", "-o", cycles, "-b", str(scenario.begin)],
            ["tlsCoordinator.py", "-o", offsets, "-a", cycles],
        ):
            command = [sys.executable, tools / script, "-n", net, "-r", routes, *options]
            subprocess.run(command, check=True, capture_output=True)
        known = read_programs(contents(load(cycles)), scenario.begin)
        return read_programs(contents(load(offsets)), scenario.begin, known)


PLANS = {
    "own": lambda scenario: [],
    "ours": ours,
    "alone": lambda scenario: ours(scenario, sumo=False),
    "offered": lambda scenario: ours(scenario, control="actuated"),
    "scripts": scripts,
    "actuated": actuated,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--only", default=",".join(PLANS))
    parser.add_argument("--searches", type=int, default=1)
    arguments = parser.parse_args()
    results = {name: [] for name in arguments.only.split(",")}
    for path in arguments.scenarios:
        scenario = gw.network.read(path)
        print(path.parent.name, scenario, flush=True)
        for name, losses in results.items():
            plans = [PLANS[name](scenario)]
            if name == "ours":
                plans += [ours(scenario, seed=seed) for seed in range(1, arguments.searches)]
            lost = [time_lost(scenario, plan) for plan in plans]
            losses.append(statistics.mean(lost))
            each = f" ({min(lost):.1f} to {max(lost):.1f})" * (len(lost) > 1)
            print(f"  {name}: {losses[-1]:.1f} s lost a vehicle{each}", flush=True)
    for name, losses in results.items() if "own" in results else ():
        ratios = [lost / own for lost, own in zip(losses, results["own"], strict=True)]
        print(f"{name}: {statistics.geometric_mean(ratios):.3f} of the scenarios' own plans")


if __name__ == "__main__":
    main()
