"""Small invented SUMO scenarios. netconvert builds their roads."""

import subprocess
from pathlib import Path

import pytest

from greenwave._formats.sumo import run

TOWN = Path(__file__).parents[1] / "examples/old_town/old_town.sumocfg"
ENDS = 'from="west-mill" to="church-east"'
FEW = f'<flow id="few" {ENDS} begin="0" end="300" period="10"/>'
ARMS = {"w": (-1, 0), "e": (1, 0), "s": (0, -1), "n": (0, 1)}


def tool(name):
    return run.find(name) or pytest.skip("needs SUMO")


def build(folder, nodes, edges, *options):
    """A network from the insides of netconvert's files of nodes and edges."""
    folder.mkdir(exist_ok=True)
    (folder / "in.nod.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "in.edg.xml").write_text(f"<edges>{edges}</edges>")
    files = ["-n", "in.nod.xml", "-e", "in.edg.xml", "-o", "roads.net.xml"]
    command = [tool("netconvert").path, *files, "--no-turnarounds", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


def crossroads(folder, kind="traffic_light", *options, lanes=1, arm=300, exit=300):
    """Edges such as `wc` and `ce` meet at `c`, where east and west have priority.

    An unused signal lies apart, since a scenario must have one.
    """
    nodes = f'<node id="c" x="0" y="0" type="{kind}"/>'
    nodes += '<node id="x" x="0" y="2000"/><node id="y" x="99" y="2000" type="traffic_light"/>'
    nodes += '<node id="z" x="200" y="2000"/>'
    edges = '<edge id="xy" from="x" to="y"/><edge id="yz" from="y" to="z"/>'
    for name, (x, y) in ARMS.items():
        nodes += f'<node id="{name}" x="{x * arm}" y="{y * arm}"/>'
        road = f'speed="13.89" priority="{1 + abs(x)}" numLanes="{lanes if x else 1}"'
        edges += f'<edge id="{name}c" from="{name}" to="c" {road}/>'
        edges += f'<edge id="c{name}" from="c" to="{name}" {road} length="{exit}"/>'
    return build(folder, nodes, edges, *options)


def flow(way, rate, period=None, **more):
    """Vehicles an hour from one arm to another, as in "we"; at random unless `period` is true."""
    timing = f'vehsPerHour="{rate}"' if period else f'probability="{rate / 3600}"'
    extra = "".join(f' {name}="{value}"' for name, value in more.items())
    return f'<flow id="{way}" from="{way[0]}c" to="c{way[1]}" begin="0" {timing}{extra}/>'


def program(signal, *phases, offset=0, name="own", kind="static"):
    """Each phase is a duration, a state and perhaps more attributes."""
    inside = "".join(
        f'<phase duration="{duration}" state="{state}" {" ".join(more)}/>'
        for duration, state, *more in phases
    )
    head = f'id="{signal}" programID="{name}" type="{kind}" offset="{offset}"'
    return f"<tlLogic {head}>{inside}</tlLogic>"


def configure(folder, traffic, additional="", net="roads.net.xml", **options):
    """Writes a scenario, and returns its configuration. Options have `_` in place of `-`."""
    (folder / "traffic.rou.xml").write_text(f"<routes>{traffic}</routes>", encoding="utf-8")
    (folder / "more.add.xml").write_text(f"<additional>{additional}</additional>", encoding="utf-8")
    options = {
        "net_file": net,
        "route_files": "traffic.rou.xml",
        "additional_files": "more.add.xml",
        "end": 900,
        **options,
    }
    lines = [
        f'<{name.replace("_", "-")} value="{value}"/>'
        for name, value in options.items()
        if value is not None
    ]
    path = folder / "scene.sumocfg"
    path.write_text(f"<configuration>{''.join(lines)}</configuration>", encoding="utf-8")
    return path


def town(folder, traffic=FEW, additional="", **options):
    """A scenario on the example's roads, which needs no SUMO."""
    return configure(folder, traffic, additional, TOWN.with_name("old_town.net.xml"), **options)
