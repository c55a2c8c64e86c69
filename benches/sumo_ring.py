"""The paper's ring in SUMO: a cell is 7.5 m and a step half a second."""

import math
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import sumo

LIGHTS, BLOCK_M, SPEED_MS, CYCLE_S = 50, 255, 15, 50
_PROGRAMS = Path(sumo.SUMO_HOME, "bin")


def build(folder: Path, r_delta: float) -> None:
    """Write the network. Edge ``n`` ends at light ``n + 1``."""
    radius, nodes, edges, plans = LIGHTS * BLOCK_M / math.tau, [], [], []
    phases = "".join(f'<phase duration="{CYCLE_S / 2}" state="{state}"/>' for state in "Gr")
    for n in range(LIGHTS):
        x, y = (radius * part(math.tau * n / LIGHTS) for part in (math.cos, math.sin))
        nodes.append(f'<node id="n{n}" x="{x}" y="{y}" type="traffic_light"/>')
        ends = f'from="n{n}" to="n{(n + 1) % LIGHTS}"'
        edges.append(f'<edge id="e{n}" {ends} speed="{SPEED_MS}" length="{BLOCK_M}"/>')
        offset = round(n * r_delta * CYCLE_S, 6) % CYCLE_S
        plans.append(
            f'<tlLogic id="n{n}" programID="0" offset="{offset}" type="static">{phases}</tlLogic>'
        )
    command = [
        _PROGRAMS / "netconvert",
        "--no-internal-links",
        "--no-warnings",
        "-o",
        "ring.net.xml",
    ]
    for flag, root, items in (
        ("-n", "nodes", nodes),
        ("-e", "edges", edges),
        ("-i", "tlLogics", plans),
    ):
        (folder / f"{root}.xml").write_text(f"<{root}>{''.join(items)}</{root}>")
        command += [flag, f"{root}.xml"]
    subprocess.run(command, check=True, cwd=folder, stdout=subprocess.DEVNULL)


def place(folder: Path, vehicles: int, car: str = "") -> None:
    """Write evenly spaced vehicles that circle for ever. `car` adds attributes to their type."""
    items = [f'<vType id="car" length="5" minGap="2.5" speedDev="0" {car}/>']
    for n in range(LIGHTS):
        lap = " ".join(f"e{(n + k) % LIGHTS}" for k in range(LIGHTS))
        items.append(f'<route id="r{n}" edges="{lap}" repeat="20"/>')
    for number in range(vehicles):
        block, metres = divmod(number * LIGHTS * BLOCK_M / vehicles, BLOCK_M)
        where = f'route="r{block:.0f}" departPos="{metres:.2f}" departSpeed="0"'
        items.append(f'<vehicle id="{number}" type="car" depart="0" {where}/>')
    (folder / "ring.rou.xml").write_text(f"<routes>{''.join(items)}</routes>")


def run(folder: Path, seconds: float, step: float = 0.5) -> list[float]:
    """The metres driven by each vehicle."""
    files = "-n ring.net.xml -r ring.rou.xml --tripinfo-output trips.xml"
    flags = "--tripinfo-output.write-unfinished --no-step-log --no-warnings --time-to-teleport -1"
    command = [_PROGRAMS / "sumo", *f"{files} {flags} --end {seconds} --step-length {step}".split()]
    subprocess.run(command, check=True, cwd=folder)
    trips = ElementTree.parse(folder / "trips.xml").iter("tripinfo")
    return [float(trip.attrib["routeLength"]) for trip in trips]
