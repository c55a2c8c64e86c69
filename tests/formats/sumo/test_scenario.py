"""Reading a scenario as SUMO would, and refusing a broken one by its file and element."""

import gzip
from collections import Counter

import pytest

import greenwave as gw
from greenwave._formats.sumo.scenario import read_scenario
from scenes import ENDS, FEW, TOWN, configure, program, town

ROUTE = "west-mill mill-market market-church church-east"
GO, STOP = "G" * 14, "r" * 14


def dues(folder, traffic, **options):
    return [each.due for each in read_scenario(town(folder, traffic, **options)).vehicles]


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ('begin="10" end="40" period="10"', [10, 20, 30]),
        ('begin="0" end="20" vehsPerHour="360"', [0, 10]),
        ('begin="0" end="30" number="3"', [0, 10, 20]),
        ('begin="5" number="2" period="7"', [5, 12]),
        ('period="400"', [0, 400, 800]),
        ('begin="0:14:00" end="1:00:00" period="40"', [840, 880]),
        ('begin="900" end="999" period="1"', []),
    ],
)
def test_a_flow_gives_its_vehicles(tmp_path, timing, expected):
    assert dues(tmp_path, f'<flow id="f" {ENDS} {timing}/>') == pytest.approx(expected)


@pytest.mark.parametrize("rate", ['probability="0.1"', 'period="exp(0.1)"'])
def test_a_random_flow_has_its_mean_number_anywhere_in_its_time(tmp_path, rate):
    scenario = read_scenario(town(tmp_path, f'<flow id="f" {ENDS} begin="100" end="300" {rate}/>'))
    assert [(each.due, each.window) for each in scenario.vehicles] == [(200, 100)] * 20


def test_thin_random_flows_add_up(tmp_path):
    flows = "".join(f'<flow id="f{at}" {ENDS} probability="0.0004"/>' for at in range(100))
    assert len(dues(tmp_path, flows)) == 36


def test_a_random_flow_is_scaled_by_each_of_its_types(tmp_path):
    traffic = '<vTypeDistribution id="d"><vType id="a" scale="3"/><vType id="b"/>'
    traffic += f'</vTypeDistribution><flow id="f" type="d" {ENDS} probability="0.1"/>'
    vehicles = read_scenario(town(tmp_path, traffic)).vehicles
    counts = Counter(each.vehicle_type.id for each in vehicles)
    assert counts == pytest.approx({"a": 135, "b": 45}, abs=1)


def test_a_type_takes_what_it_does_not_set_from_its_reference(tmp_path):
    traffic = '<vType id="a" vClass="bus" tau="2"/><vType id="DEFAULT_VEHTYPE" refId="a" tau="3"/>'
    used = read_scenario(town(tmp_path, traffic + FEW)).vehicles[0].vehicle_type
    assert (used.id, used.length, used.tau) == ("DEFAULT_VEHTYPE", 12, 3)


def test_a_vehicle_that_departs_past_the_signals_loses_little(tmp_path):
    traffic = f'<route id="r" edges="{ROUTE}"/><flow id="f" route="r" period="9" departEdge="3"/>'
    assert gw.network.evaluate(gw.network.read(town(tmp_path, traffic))).time_lost < 3


def test_random_ends_cover_a_route(tmp_path):
    ends = 'departEdge="random" arrivalEdge="random"'
    traffic = f'<route id="r" edges="{ROUTE}"/><flow id="f" route="r" period="3" {ends}/>'
    routes = gw.network.read(town(tmp_path, traffic))._unrouted.routes
    edges = ROUTE.split()
    parts = {tuple(edges[first:end]) for end in range(5) for first in range(end)}
    assert {each[0] for each in routes} == parts


def test_only_those_due_from_begin_to_end_count(tmp_path):
    trips = "".join(f'<trip id="t{at}" depart="{at}" {ENDS}/>' for at in (5, 50, 99, 100))
    assert dues(tmp_path, trips, begin=50, end=100) == [50, 99]
    assert read_scenario(town(tmp_path, trips, end=None)).end == 101


def test_an_interval_times_its_flows_and_scale_multiplies(tmp_path):
    traffic = f'<interval begin="10" end="30"><flow id="f" {ENDS} number="2"/></interval>'
    traffic += f'<trip id="t" depart="99" {ENDS}/>'
    assert dues(tmp_path, traffic, scale=2) == [10, 15, 20, 25, 99, 99]


def test_distributions_are_dealt_in_their_shares(tmp_path):
    traffic = f"""
        <vType id="a"/><vType id="b" vClass="bus" length="18"/>
        <vTypeDistribution id="types" vTypes="a b" probabilities="3 1"/>
        <route id="long" edges="{ROUTE}"/>
        <routeDistribution id="ways">
            <route refId="long" probability="0.2"/><route edges="west-mill" probability="0.8"/>
        </routeDistribution>
        <flow id="f" type="types" route="ways" begin="0" end="400" period="1"/>"""
    vehicles = read_scenario(town(tmp_path, traffic)).vehicles
    counts = Counter((each.vehicle_type.id, len(each.edges)) for each in vehicles)
    expected = {("a", 1): 240, ("a", 4): 60, ("b", 1): 80, ("b", 4): 20}
    assert counts == pytest.approx(expected, abs=3)
    bus = next(each.vehicle_type for each in vehicles if each.vehicle_type.id == "b")
    assert (bus.length, bus.accel, bus.factor[1]) == (18, 1.2, 0)


def test_trips_go_by_junctions_districts_vias_and_stops(tmp_path):
    places = '<taz id="z" edges="mill-west"/><busStop id="b" lane="market-school_0" endPos="-10"/>'
    traffic = """
        <trip id="a" depart="0" fromJunction="east" toTaz="z"/>
        <trip id="b" depart="1" from="west-mill" to="church-east" via="mill_n-school"/>
        <trip id="c" depart="2" from="west-mill"><stop busStop="b" duration="9"/></trip>"""
    model = gw.network.read(town(tmp_path, traffic, places))._unrouted
    by_zone, by_via, by_stop = (options[0] for options in model.routes)
    assert by_zone == ("east-church", "church-market", "market-mill", "mill-west")
    assert by_via[:3] == ("west-mill", "mill-mill_n", "mill_n-school")
    assert by_stop == ("west-mill", "mill-market", "market-school")
    [stop] = model.scenario.vehicles[2].stops
    assert (stop.position, stop.duration) == (stop.lane.length - 10, 9)


def test_the_last_program_loaded_runs_and_one_with_no_phases_moves_an_offset(tmp_path):
    programs = program("mill", (9, GO), name="a") + program("mill", (7, GO), (5, STOP), offset=-2)
    programs += '<tlLogic id="church" programID="0" offset="11"/>'
    given = {
        each.name: each for each in gw.network.read(town(tmp_path, FEW, programs))._source.given
    }
    assert (given["mill"].cycle, given["mill"].offset) == (12_000, 10_000)
    assert (given["church"].cycle, given["church"].offset) == (90_000, 11_000)


def test_files_may_be_gzipped_included_and_named_with_spaces(tmp_path):
    net = TOWN.with_name("old_town.net.xml").read_bytes()
    (tmp_path / "my roads.net.xml.gz").write_bytes(gzip.compress(net))
    (tmp_path / "inner.xml").write_text(f"<routes>{FEW}</routes>")
    path = configure(tmp_path, '<include href="inner.xml"/>', net="my%20roads.net.xml.gz")
    assert gw.network.read(path).vehicles == 30


def test_what_the_model_lacks_is_said(tmp_path):
    traffic = FEW + '<person id="p" depart="0"><walk edges="west-mill"/></person>'
    traffic += f'<vType id="i" carFollowModel="IDM"/><trip id="t" type="i" depart="0" {ENDS}/>'
    programs = program("mill", (9, GO), kind="delay_based")
    programs += program("church", (9, GO, 'next="0 1"'), (9, STOP))
    with pytest.warns(UserWarning) as said:
        scenario = gw.network.read(town(tmp_path, traffic, programs, step_length=0.5))
    assert [str(each.message) for each in said] == [f"scene.sumocfg: {n}" for n in scenario.notes]
    words = ["only roughly: mill", "left alone: church", "walkers", "IDM", "0.5 s"]
    assert all(word in note for word, note in zip(words, scenario.notes, strict=True))


def test_a_scenario_may_ask_to_skip_trips_with_no_way_through(tmp_path):
    traffic = FEW + '<trip id="lost" depart="0" from="mill-west" to="church-east"/>'
    with pytest.warns(UserWarning, match="no way through are left out: lost"):
        assert gw.network.read(town(tmp_path, traffic, ignore_route_errors="true")).vehicles == 30


@pytest.mark.parametrize(
    ("traffic", "complaint"),
    [
        ("<trip", r"rou\.xml is not well-formed XML: .* line 1"),
        ("", "sumocfg has no traffic"),
        (
            '<trip id="t" depart="0" from="no" to="mill-west"/>',
            "rou.xml: <trip id=.t.> .* edge 'no'",
        ),
        ('<trip id="t" depart="0" from="mill-west" to="east-church"/>', "<trip id=.t.> has no way"),
        ('<vehicle id="v" depart="0"><route edges="west-mill church-east"/></vehicle>', "no way"),
        ('<vehicle id="v" depart="0" route="r"/>', "<vehicle id=.v.> names the route 'r'"),
        ('<trip id="t" depart="0" from="west-mill"/>', "needs a route"),
        (f'<trip id="t" depart="soon" {ENDS}/>', "for depart, and has 'soon'"),
        (f'<trip id="t" depart="0" type="x" {ENDS}/>', "names the type 'x'"),
        (f'<trip id="t" depart="0" {ENDS}/>' * 2, "has the id of another"),
        (f'<vType id="DEFAULT_VEHTYPE" accel="0"/>{FEW}', "<vType .* for accel"),
        (f'<flow id="f" {ENDS}/>', "<flow id=.f.> needs a number"),
        (f'<flow id="f" {ENDS} period="1e-6"/>', "limit of 500,000 vehicles"),
        (f'<flow id="f" {ENDS} number="1e300"/>', "limit of 500,000 vehicles"),
        (f'<flow id="f" {ENDS} period="exp(1e308)"/>', "limit of 500,000 vehicles"),
        (f'<vType id="DEFAULT_VEHTYPE" scale="-1"/>{FEW}', "<vType .* for scale"),
        (f'<vType id="DEFAULT_VEHTYPE" refId="DEFAULT_VEHTYPE"/>{FEW}', "leads back to itself"),
        (f'<trip id="t" depart="0" departEdge="-1" {ENDS}/>', "needs an index .* for departEdge"),
        (
            f'<vehicle id="v" depart="0" arrivalEdge="4"><route edges="{ROUTE}"/></vehicle>',
            "arrivalEdge 4, and a route of 4 edges",
        ),
        ('<include href="traffic.rou.xml"/>', "includes itself"),
    ],
)
def test_bad_traffic_is_refused(tmp_path, traffic, complaint):
    with pytest.raises(ValueError, match=complaint):
        gw.network.read(town(tmp_path, traffic))


@pytest.mark.parametrize(
    ("additional", "complaint"),
    [
        (
            program("nowhere", (9, GO)),
            "add.xml: <tlLogic id=.nowhere.> is for a signal that is not",
        ),
        ('<wautJunction wautID="w" junctionID="mill"/>', "names a <WAUT> that is not defined"),
        (
            '<WAUT id="w" startProg="x"/><wautJunction wautID="w" junctionID="mill"/>',
            "starts 'mill' with the program 'x', which is not defined",
        ),
        (program("mill", (9, "GG")), "<tlLogic id=.mill.> has states for 2 links"),
        (program("mill", (0, GO)), "<tlLogic id=.mill.> has a bad phase: .* for duration"),
        (program("mill", (9, "x" * 14)), "needs a state of the letters"),
        (program("mill", (9, GO), (9, "r")), "differ in length"),
        (program("mill", (9, GO), name="0"), "programID '0', which is taken"),
        (
            "".join(program(each, name="off") for each in ("mill", "market", "church", "school")),
            "no signals",
        ),
    ],
)
def test_bad_programs_are_refused(tmp_path, additional, complaint):
    with pytest.raises(ValueError, match=complaint):
        gw.network.read(town(tmp_path, FEW, additional))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('<connection from="west-mill"', '<connection from="gone"', '<connection from="gone"'),
        ('fromLane="0"', 'fromLane="7"', "<connection .* cannot be read"),
        (' speed="13.9"', ' speed="fast"', "<lane id=.* for speed"),
        ('<junction id="mill" ', '<junction id="other" ', "unknown junction"),
    ],
)
def test_a_bad_network_is_refused(tmp_path, old, new, complaint):
    text = TOWN.with_name("old_town.net.xml").read_text()
    (tmp_path / "roads.net.xml").write_text(text.replace(old, new, 1))
    with pytest.raises(ValueError, match=f"roads.net.xml.* {complaint}|roads.net.xml: {complaint}"):
        gw.network.read(configure(tmp_path, FEW))


def test_a_missing_file_is_named_with_the_file_that_names_it(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"roads\.net\.xml, which .*scene\.sumocfg names"):
        gw.network.read(configure(tmp_path, FEW))
    with pytest.raises(ValueError, match="must be a SUMO configuration"):
        gw.network.read(TOWN.with_name("old_town.net.xml"))
    with pytest.raises(ValueError, match="the limit is 48"):
        gw.network.read(town(tmp_path, f'<trip id="t" depart="1e6" {ENDS}/>', end=None))
