"""Pins pickles of networks, as the release that is on the path makes them.

    PYTHONPATH=RELEASE:tests python tests/release/pin_networks.py /tmp/town networks_1.pickle.xz

It needs SUMO. The pickles name the folder, so choose one that says nothing of the machine. For each
scene the file holds a pickle, what its objects showed, and the files that it was read from.
"""

import contextlib
import lzma
import pickle
import shutil
import sys
from pathlib import Path
from unittest import mock

import scenes
import towns
from greenwave import network
from greenwave._formats.sumo import run

TRIPS = """
<vType id="bus" vClass="bus"/>
<flow id="east" from="west-mill" to="church-east" begin="0" end="300" period="8"/>
<flow id="west" from="east-church" to="mill-west" begin="0" end="300" period="exp(0.05)"/>
<flow id="side" from="school_n-school" to="church-east" begin="0" end="300" period="30"/>
<trip id="bus" type="bus" from="west-mill" to="church-east" depart="9">
    <stop lane="west-mill_0" endPos="60" duration="20"/>
</trip>
"""


def town(folder):
    """Trips on fixed time, but for one signal that an additional file actuates."""
    shutil.copy(scenes.TOWN.with_name("old_town.net.xml"), folder / "roads.net.xml")
    limits = 'minDur="8" maxDur="50"'
    phases = [(30, "GGgrrrGGgrrr", limits), (3, "yyyrrryyyrrr")]
    phases += [(20, "rrrGGgrrrGGg", limits), (3, "rrryyyrrryyy")]
    program = scenes.program("school", *phases, kind="actuated")
    program = program.replace("<phase", '<param key="max-gap" value="2"/><phase', 1)
    return scenes.configure(folder, TRIPS, program, end=300)


def crossroads(*options):
    def write(folder):
        scenes.crossroads(folder, "traffic_light", *options)
        flows = scenes.flow("we", 600) + scenes.flow("sn", 90) + scenes.flow("en", 60)
        return scenes.configure(folder, flows, end=300)

    return write


def utdf(town):
    """A fifth of the traffic keeps the pickle small."""
    for (_, record), cells in town.sections["Lanes"].items():
        if record == "Volume":
            cells.update({column: volume // 5 for column, volume in cells.items()})
    return lambda folder: town.save(folder / "town.csv")


# How each scene is written, the options for reading it, and whether SUMO is installed.
SCENES = {
    "town": (town, {}, False),
    "town with SUMO": (town, {}, True),
    "crossings": (crossroads("--sidewalks.guess", "--crossings.guess"), {}, False),
    "actuated network": (crossroads("--tls.default-type", "actuated"), {}, False),
    "NEMA network": (crossroads("--tls.default-type", "NEMA"), {}, False),
    "avenue": (utdf(towns.maple_avenue()), {"start": 1, "end": 2}, False),
    "actuated UTDF with SUMO": (
        utdf(towns.crossroads(Control_Type=3, Lock_Timings=1)),
        {"unlock": True},
        True,
    ),
}


def shown(result):
    """An evaluation's figures and tables, as plain values."""
    names = ("time_lost", "stops", "unfinished", "sumo_time_lost")
    tables = {"signals": result.signals, "approaches": result.approaches}
    if result.scenario.path.suffix == ".csv":
        reports = (network.by_movement, network.by_signal, network.by_phase)
        tables |= {report.__name__: report(result) for report in reports}
    figures = {name: getattr(result, name) for name in names}
    return figures, {name: table.to_dict() for name, table in tables.items()}


def pinned(write, options, sumo):
    path = write(Path())
    files = {each.name: each.read_bytes() for each in Path().iterdir()}
    with contextlib.nullcontext() if sumo else mock.patch.object(run, "find", return_value=None):
        scenario = network.read(path, **options)
        plan = network.optimize(scenario, effort=0.02, sumo=sumo, threads=1)
        plan_path = Path("plan.csv" if path.suffix == ".csv" else "plan.xml")
        plan.write(plan_path)
        from_file = network.evaluate(scenario, plan_path, draws=2, spread=30, seed=5)
    return {
        "pickle": pickle.dumps((scenario, plan, from_file)),
        "path": str(path),
        "options": options,
        "files": files | {plan_path.name: plan_path.read_bytes()},
        "results": [shown(each) for each in (plan.before, plan.after, from_file)],
        "timings": plan.timings.to_dict(),
        "plan": (repr(plan), plan.improved, plan.confirmed, plan.worst_approach),
    }


def by_name():
    return {name: pickle.dumps(getattr(network, name)) for name in network.__all__}


if __name__ == "__main__":
    stored = {"by name": by_name()}
    for name, scene in SCENES.items():
        folder = Path(sys.argv[1], name)
        folder.mkdir(parents=True)
        with contextlib.chdir(folder):
            stored[name] = pinned(*scene)
    target = Path(__file__).with_name("stored") / sys.argv[2]
    target.write_bytes(lzma.compress(pickle.dumps(stored)))
