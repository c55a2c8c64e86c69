"""Invented scenarios, read by us and run by SUMO itself: the same vehicles and the same signals."""

import subprocess
from bisect import bisect
from dataclasses import replace
from itertools import accumulate, count
from xml.etree import ElementTree

import pytest

import greenwave as gw
from scenes import ENDS, FEW, program, tool, town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUTE = "west-mill mill-market market-church church-east"
MILL = ("GGGgrrrGGGgrrr", "yyyyrrryyyyrrr", "rrrrGGgrrrrGGg", "rrrryyyrrrryyy")
SIGNALS = ("mill", "church")
OUTPUTS = "".join(
    f'<timedEvent type="SaveTLSStates" source="{name}" dest="{name}.xml"/>' for name in SIGNALS
)


def sumo(path, *options):
    command = [tool("sumo").path, "-c", path, *options]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def trip(name, depart, more=ENDS, inside=""):
    return f'<trip id="{name}" depart="{depart}" {more}>{inside}</trip>'


def flow(name, timing, more=ENDS, inside=""):
    return f'<flow id="{name}" {timing} {more}>{inside}</flow>'


TRIPS = "".join(trip(f"t{at}", 7 * at) for at in range(12))
FLOWS = (
    flow("a", 'begin="0" end="70" period="10"')
    + flow("b", 'begin="3" end="200" vehsPerHour="130"')
    + flow("c", 'begin="5" period="9.5" number="7"')
    + flow("d", 'begin="50" end="150" number="3"')
    + flow("e", 'begin="0:01:00" end="0:02:00" perHour="200"')
    + flow("f", 'begin="70" end="70" number="2"')
)
TYPES = '<vType id="half" scale="0.5"/><vType id="bus" vClass="bus" scale="2"/>'
TYPES += '<vType id="short" refId="bus" length="8"/>'
DISTRICTS = """
    <taz id="west" edges="west-mill mill-west mill_s-mill"/>
    <taz id="north">
        <tazSource id="school_n-school" weight="1"/>
        <tazSink id="school-school_n" weight="1"/><tazSink id="church-church_n" weight="1"/>
    </taz>"""
WALKER = '<person id="p" depart="90"><walk edges="west-mill"/></person>'
# The traffic, the additional file and the options.
TRAFFIC = {
    "trips": (TRIPS, "", {"begin": 20}),
    "flows": (FLOWS, "", {}),
    "flows under way at the beginning": (FLOWS, "", {"begin": 45}),
    "a period that is rounded down": (flow("a", 'end="900" vehsPerHour="520"'), "", {"end": 900}),
    "an interval": (
        f'<interval begin="10" end="50"><flow id="a" number="3" {ENDS}/></interval>', "", {}
    ),
    **{f"trips at scale {x}": (TRIPS, "", {"scale": x}) for x in (0.3, 1.5, 2.25)},
    **{f"flows at scale {x}": (FLOWS, "", {"scale": x, "begin": 12}) for x in (0.7, 1.5)},
    "flows of scaled types": (
        "".join(
            flow(name, 'end="90" period="15"', f'{ENDS} type="{name}"')
            for name in ("half", "bus", "short")
        ),
        TYPES,
        {"scale": 1.5},
    ),
    "a scaled default type": (TRIPS, '<vType id="DEFAULT_VEHTYPE" scale="2"/>', {}),
    "parts of routes": (
        f'<route id="r" edges="{ROUTE}"/>'
        + flow("a", 'end="30" period="10"', 'route="r" departEdge="1"')
        + '<vehicle id="b" depart="5" route="r" departEdge="1" arrivalEdge="2"/>'
        + '<vehicle id="c" depart="6" route="r"><route edges="mill-west"/></vehicle>'
        + trip("d", 7, f'{ENDS} arrivalEdge="1"'),
        "",
        {},
    ),
    "vias, stops and districts": (
        trip("a", 0, f'{ENDS} via="mill_n-school"')
        + trip("b", 1, 'from="west-mill"', '<stop busStop="s" duration="9"/>')
        + trip("c", 2, 'fromTaz="west" toTaz="north"')
        + trip("d", 3, 'fromTaz="north" toTaz="west"')
        + trip("e", 4, f'{ENDS} fromTaz="north" toTaz="west"')
        + trip("f", 5, 'fromJunction="east" toJunction="west" viaJunctions="school"'),
        DISTRICTS + '<busStop id="s" lane="market-school_0" endPos="-10"/>',
        {"junction_taz": "true"},
    ),
    "districts before edges": (
        trip("a", 0, f'{ENDS} fromTaz="north" toTaz="west"'),
        DISTRICTS,
        {"with_taz": "true"},
    ),
    "an unsorted file": (
        trip("a", 10) + trip("late", 5) + trip("bus", 70, f'{ENDS} line="1"') + trip("b", 20)
        + flow("late", 'begin="0" end="50" period="10"') + WALKER + trip("behind", 60)
        + trip("c", 95) + trip("beyond", 5_000) + trip("lost", 100),
        "",
        {},
    ),
    "unsorted before the beginning": (
        trip("early", 30) + flow("over", 'begin="20" end="30" period="5"')
        + flow("a", 'begin="10" end="99" period="20"')
        + flow("b", 'begin="5" end="99" period="20"'),
        "",
        {"begin": 40},
    ),
    "freely unsorted": (trip("a", 9) + trip("b", 5), trip("c", 9) + trip("d", 5), {"s": 0}),
    "wrapped and included": (f'<group>{trip("a", 0)}<include href="inner.xml"/></group>', "", {}),
}  # fmt: skip


def due_in_sumo(path):
    """Each vehicle's departure, type and edges. SUMO goes on until the last has entered."""
    options = ["--vehroute-output=routes.xml", "--vehroute-output.intended-depart"]
    sumo(path, *options, "--vehroute-output.last-route", "--end=2500")
    found = {}
    for each in ElementTree.parse(path.with_name("routes.xml")).iter("vehicle"):
        edges = each.find("route").get("edges").split()
        driven = edges[int(each.get("departEdge", 0)) : int(each.get("arrivalEdge", 99)) + 1]
        due = pytest.approx(float(each.get("depart")), abs=0.0051)  # it is given to two places
        found[each.get("id")] = due, each.get("type", "DEFAULT_VEHTYPE"), tuple(driven)
    return found


@pytest.mark.parametrize("name", TRAFFIC)
def test_the_vehicles_are_sumos(tmp_path, name):
    traffic, additional, options = TRAFFIC[name]
    (tmp_path / "inner.xml").write_text(f"<flows>{FEW}</flows>")
    path = town(tmp_path, traffic, additional, **options)
    model = gw.network.read(path)._unrouted
    ours = {
        each.id: (each.due, each.vehicle_type.id, routes[0])
        for each, routes in zip(model.scenario.vehicles, model.routes, strict=True)
    }
    assert ours == due_in_sumo(path) != {}


@pytest.mark.parametrize("options", [{}, {"begin": 100}, {"scale": 2}])
def test_the_stops_of_a_flow_are_shifted_as_in_sumo(tmp_path, options):
    stop = '<stop lane="west-mill_0" endPos="99" until="90"/>'
    traffic = flow("bus", 'begin="20" end="300" period="120"', inside=stop)
    path = town(tmp_path, traffic, **options)
    sumo(path, "--stop-output=stops.xml")
    stops = ElementTree.parse(tmp_path / "stops.xml").iter("stopinfo")
    vehicles = gw.network.read(path)._source.scenario.vehicles
    ended = {each.get("id"): float(each.get("ended")) for each in stops}
    assert {each.id: 90 + each.stop_shift for each in vehicles} == ended


def timed(name, green, offset=0):
    return program("mill", *zip((green, 4, 17, 3), MILL, strict=True), name=name, offset=offset)


def waut(*switches, start="a", more=""):
    inside = "".join(f'<wautSwitch time="{time}" to="{to}"/>' for time, to in switches)
    return (
        f"{timed('a', 10)}{timed('b', 20, 7)}{timed('c', 30)}{timed('d', 40)}"
        f'<WAUT id="w" startProg="{start}" {more}>{inside}</WAUT>'
        '<wautJunction wautID="w" junctionID="mill"/>'
    )


# The additional file, and the beginning. Each scenario lasts for 300 s.
PROGRAMS = {
    "the network's": ("", 0),
    "a late beginning": ("", 25_213),
    "the last of several": (timed("a", 10) + timed("b", 31, 12), 50),
    "a negative offset": (timed("a", 31, -70), 17),
    "an offset of more than a cycle": (timed("a", 31, 1_000), 0),
    "an offset at the beginning": (timed("a", 31, "begin"), 77),
    "a new offset alone": ('<tlLogic id="church" programID="0" offset="11"/>', 0),
    "a new offset for an idle program": (timed("a", 9) + '<tlLogic id="mill" programID="0"/>', 0),
    "included": ('<group><include href="inner.xml"/></group>', 5),
    "a WAUT with no switch": (waut(), 0),
    "a WAUT before its switch": (waut((900, "b")), 0),
    "a WAUT between switches": (waut((10, "c"), (50, "b"), (900, "a")), 50),
    "a WAUT after its switches": (waut((10, "c"), (20, "b")), 50),
    "a WAUT with a reference time": (waut((10, "b"), (99, "c"), more='refTime="1000"'), 50),
    "a WAUT past its first period": (waut((10, "c"), (60, "b"), more='period="100"'), 130),
    "a program after a WAUT": (waut((900, "b")) + timed("e", 25), 0),
}


def states_in_sumo(path, *options):
    sumo(path, *options)
    files = {name: ElementTree.parse(path.with_name(f"{name}.xml")) for name in SIGNALS}
    return {name: [each.get("state") for each in files[name].iter("tlsState")] for name in files}


def states_of(plan, begin):
    states = {}
    for each in (each.program("any") for each in plan if each.name in SIGNALS):
        ends = list(accumulate(phase.duration for phase in each.phases))
        times = ((time - each.offset) % ends[-1] for time in range(begin, begin + 300))
        states[each.signal] = [each.phases[bisect(ends, time)].state for time in times]
    return states


def signal_scene(folder, additional, begin):
    (folder / "inner.xml").write_text(f"<tlLogics>{timed('a', 23, 5)}</tlLogics>")
    traffic = flow("a", 'period="9"')
    return town(folder, traffic, additional + OUTPUTS, begin=begin, end=begin + 300)


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_signals_show_what_sumos_show(tmp_path, name):
    additional, begin = PROGRAMS[name]
    path = signal_scene(tmp_path, additional, begin)
    given = gw.network.read(path)._source.given
    assert states_of(given, begin) == states_in_sumo(path)
    assert not any(each.kept for each in given)


@pytest.mark.parametrize(
    ("additional", "is_switched"),
    [
        (waut((349, "b")), True),
        (waut((350, "b")), False),
        (waut((50, "b")), False),
        (waut((50, "b"), (200, "b"), (350, "c")), False),
        (waut((200, "a")), False),
        (waut((10, "b"), more='refTime="100"'), True),
        (waut((10, "b"), (1_060, "c"), more='period="1000"'), True),
        (waut((10, "b"), (50, "c"), more='period="100"'), True),
        (waut((10, "b"), (20, "c"), more='period="100"'), False),
        (waut((50, "b"), (50, "c"), (99, "d")), False),
    ],
    ids=count(),
)
def test_a_plan_runs_in_sumo_unless_a_waut_switches_the_signal(tmp_path, additional, is_switched):
    path = signal_scene(tmp_path, additional, 50)
    source, shown = gw.network.read(path)._source, states_in_sumo(path)
    ran = {each.get("programID") for each in ElementTree.parse(tmp_path / "mill.xml").getroot()}
    [mill] = [each for each in source.given if each.name == "mill"]
    assert mill.kept == (len(ran) > 1) == is_switched
    if not is_switched:
        assert states_of(source.given, 50) == shown
        plan = tuple(replace(each, offset=each.offset + 9_000) for each in source.given)
        (tmp_path / "plan.xml").write_bytes(source.plan_file(plan))
        assert states_in_sumo(path, "-a", "more.add.xml,plan.xml") == states_of(plan, 50) != shown
        assert states_of(source.read_plan(tmp_path / "plan.xml"), 50) == states_of(plan, 50)


def test_a_signal_under_a_waut_is_retimed_and_can_be_retimed_again(tmp_path):
    path = signal_scene(tmp_path, waut((0, "c"), (900, "b")), 0)
    plan = gw.network.optimize(gw.network.read(path), effort=0.002, sumo=False)
    plan.write(tmp_path / "plan.add.xml")
    path.write_text(path.read_text().replace("more.add.xml", "more.add.xml,plan.add.xml"))
    source = gw.network.read(path)._source
    assert source.scenario.running["mill"].name == "greenwave"
    assert states_of(source.given, 0) == states_in_sumo(path)
    assert not any(each.kept for each in source.given)


def test_a_plan_that_a_waut_would_undo_is_warned_of(tmp_path):
    scenario = gw.network.read(signal_scene(tmp_path, waut((0, "c")), 0))
    (tmp_path / "plan.xml").write_text(timed("mine", 13))
    with pytest.warns(UserWarning, match="a WAUT takes over from the programs of .* at mill"):
        assert scenario._source.read_plan(tmp_path / "plan.xml") == scenario._source.given


def test_sumo_runs_our_copy_of_files_with_prefixes_wrappers_and_another_encoding(tmp_path):
    tool("sumo")
    path, marked = town(tmp_path), flow("車", 'period="30" my:note="1"')
    text = f'<routes xmlns="u" xmlns:my="v"><my:note id="1"/><group>{marked}</group></routes>'
    declaration = '<?xml version="1.0" encoding="Shift_JIS"?>'
    (tmp_path / "traffic.rou.xml").write_bytes((declaration + text).encode("shift_jis"))
    result = gw.network.evaluate(gw.network.read(path), sumo=True, draws=1)
    assert result.sumo_time_lost == pytest.approx(result.time_lost, rel=0.3)
