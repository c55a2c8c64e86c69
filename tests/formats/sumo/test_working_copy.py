"""SUMO runs our copy of a scenario as it would run the user's, and writes nothing of the user's."""

import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import greenwave as gw
from greenwave._formats.sumo.nodes import as_bytes
from greenwave._formats.sumo.scenario import read_scenario
from greenwave._formats.sumo.working_copy import ADDITIONAL, CONFIG, WorkingCopy
from greenwave._formats.sumo.working_copy.options import SECTIONS_LEFT_OUT, SET_ANEW, list_options
from scenes import ENDS, FEW, TOWN, build, configure, program, tool, town

# These scenarios hold much that the model leaves out.
pytestmark = pytest.mark.filterwarnings("ignore:scene.sumocfg")

EDGES = "west-mill mill-market market-church church-east"
STOP = '<stop lane="west-mill_0" endPos="-30" until="70" arrival="20"/>'
ROUTE = f'<route edges="{EDGES}">{STOP}</route>'
BUSES = 'id="bus" begin="10" end="400" period="120"'


def sumo(config, output, *more):
    """The elements of one of SUMO's outputs, such as "stop"."""
    path = config.with_name("output.xml")
    command = [tool("sumo").path, "-c", config, f"--{output}-output", path, *map(str, more)]
    subprocess.run(command, check=True, capture_output=True)
    return list(ElementTree.parse(path).getroot())


def copied(path, output, moved=0):
    """The same for a working copy, in which each vehicle leaves `moved` seconds later."""
    scenario, folder = read_scenario(path), path.parent / "copy"
    folder.mkdir(exist_ok=True)
    copy = WorkingCopy(scenario, tool("sumo"), folder)
    routes = copy.traffic.routes(each.due + moved for each in scenario.vehicles)
    (folder / "r.xml").write_bytes(as_bytes(routes))
    files = ["-r", folder / "r.xml", "-a", folder / ADDITIONAL]
    return sumo(folder / CONFIG, output, *files, "-b", scenario.begin, "-e", scenario.end + 1800)


def in_sumo(path, plan=None):
    return gw.network.evaluate(gw.network.read(path), plan, sumo=True, draws=1).sumo_time_lost


@pytest.mark.parametrize(
    ("traffic", "options"),
    [
        (f"<flow {BUSES} {ENDS}>{STOP}</flow>", {}),
        (f"<flow {BUSES} {ENDS}>{STOP}</flow>", {"begin": 100}),
        (f"<flow {BUSES} {ENDS}>{STOP}</flow>", {"scale": 2}),
        (f'<flow id="bus" end="300" number="3" {ENDS}>{STOP}</flow>', {}),
        (f"<flow {BUSES}>{ROUTE}</flow>", {}),
        (ROUTE.replace("<route", '<route id="r"') + f'<flow {BUSES} route="r"/>', {}),
        (f'<vehicle id="bus" depart="10">{ROUTE}</vehicle>', {}),
    ],
)
def test_a_timetable_shifts_as_in_plain_sumo_and_with_the_departure(tmp_path, traffic, options):
    path = town(tmp_path, traffic, **options)
    theirs = [float(each.get("ended")) for each in sumo(path, "stop")]
    assert theirs
    for moved in (0, 37):
        assert [float(each.get("ended")) - moved for each in copied(path, "stop", moved)] == theirs


def test_the_timetable_of_a_random_flow_is_not_shifted(tmp_path):
    path = town(tmp_path, f'<flow id="bus" end="400" probability="0.02" {ENDS}>{STOP}</flow>')
    for stops in (sumo(path, "stop"), copied(path, "stop")):
        late = [each for each in stops if float(each.get("started")) > 70]
        assert {float(each.get("ended")) - float(each.get("started")) for each in late} == {1}


def test_sumo_writes_no_output_that_the_scenario_names(tmp_path):
    tool("sumo")
    folder = tmp_path / "a $(folder); of mine"
    folder.mkdir()
    names = []

    def mine():
        names.append(folder / f"mine{len(names)}.xml")
        names[-1].write_text("mine")
        return names[-1]

    def ssm():
        return (
            '<param key="has.ssm.device" value="true"/>'
            f'<param key="device.ssm.file" value="{mine()}"/>'
        )

    net = TOWN.with_name("old_town.net.xml").read_text().replace('type="static"', 'type="actuated"')
    net = net.replace('duration="42"', 'duration="42" minDur="5" maxDur="50"')
    net = net.replace("</tlLogic>", f'<param key="file" value="{mine()}"/></tlLogic>', 1)
    (folder / "roads.net.xml").write_text(net)
    lane = 'lane="west-mill_0" pos="9"'
    additional = f"""
        <inductionLoop id="a" {lane} period="60" file="{mine()}"/>
        <instantInductionLoop id="b" {lane} file="{mine().name}"/>
        <laneAreaDetector id="c" {lane} length="9" file="{mine()}"/>
        <routeProbe id="d" edge="west-mill" file="{mine()}"/>
        <vTypeProbe id="e" period="60" file="{mine()}"/>
        <calibrator id="f" {lane} output="{mine()}"/>
        <edgeData id="g" file="{mine()}"/>
        <timedEvent type="SaveTLSStates" source="mill" dest="{mine()}"/>
        <vType id="watched">{ssm()}</vType>"""
    traffic = f"""{FEW}
        <trip id="a" depart="3" {ENDS}>{ssm()}</trip>
        <trip id="b" depart="4" type="watched" {ENDS}/>
        <trip id="c" depart="5" {ENDS}>
            <param key="has.toc.device" value="true"/>
            <param key="device.toc.manualType" value="DEFAULT_VEHTYPE"/>
            <param key="device.toc.automatedType" value="DEFAULT_VEHTYPE"/>
            <param key="device.toc.file" value="{mine()}"/>
        </trip>"""
    outputs = ["tripinfo-output", "summary", "log", "device.rerouting.output", "netstate"]
    path = configure(folder, traffic, additional, **{name: mine() for name in outputs})
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert in_sumo(path) > 0
    assert {each: each.read_bytes() for each in folder.iterdir()} == before
    sumo(path, "stop")
    assert [each for each in names if each.read_text() == "mine"] == []


def test_each_option_that_names_a_file_is_known_to_read_it_or_to_write_it(tmp_path):
    options = list_options(tool("sumo"), tmp_path)
    assert {each.section for each in options.values()} >= SECTIONS_LEFT_OUT
    assert options["w"] == options["weight-files"]
    template = ElementTree.parse(tmp_path / "options.xml").getroot()
    for each in (each for section in template for each in section):
        option, words = options[each.tag], each.get("help").lower().split()
        if option.section in SECTIONS_LEFT_OUT or option.name in SET_ANEW:
            continue
        if option.is_file or "filename." in words:
            writes = words[0] in ("save", "write") or "output" in words
            assert option.reaches_sumo != writes, option


def test_options_for_driving_and_their_files_reach_sumo(tmp_path):
    weights = '<interval begin="0" end="9999"><edge id="market-church" cost="9999"/></interval>'
    (tmp_path / "weights.xml").write_text(f"<meandata>{weights}</meandata>")
    options = {"weight_files": "weights.xml", "weight_attribute": "cost", "default.speeddev": 0}
    options["default.departspeed"] = 3
    path = town(tmp_path, f'<trip id="a" depart="0" {ENDS}/>', **options)
    [theirs], [ours] = sumo(path, "tripinfo"), copied(path, "tripinfo")
    assert ours.attrib == theirs.attrib and ours.get("departSpeed") == "3.00"
    config = ElementTree.parse(tmp_path / "copy" / CONFIG).getroot()
    assert (tmp_path / "copy" / config.find("weight-files").get("value")).read_text().count(weights)


def test_a_scenario_cannot_switch_off_or_reshape_the_outputs_that_we_read(tmp_path):
    tool("sumo")
    plain = in_sumo(town(tmp_path))
    hidden = '<vType id="DEFAULT_VEHTYPE"><param key="has.tripinfo.device" value="false"/></vType>'
    options = {"output_prefix": "x", "human_readable_time": "true", "output.format": "csv"}
    options |= {"device.tripinfo.probability": 0.1, "max_num_teleports": 0, "remote_port": 1}
    assert in_sumo(town(tmp_path, hidden + FEW, **options)) == plain


def test_the_mesoscopic_model_gives_way_to_one_that_heeds_signals(tmp_path):
    tool("sumo")
    plain = in_sumo(town(tmp_path))
    with pytest.warns(UserWarning, match="mesosim.*from its microscopic model"):
        assert in_sumo(town(tmp_path, mesosim="true")) == plain


def test_a_saved_state_is_loaded_and_does_not_undo_a_plan(tmp_path):
    sumo(town(tmp_path), "stop", "--save-state.times=100", f"--save-state.files={tmp_path}/s.xml")
    path = town(tmp_path, begin=100, load_state="s.xml")
    assert len(copied(path, "tripinfo")) == len(sumo(path, "tripinfo")) > 20
    red = program("mill", (200, "r" * 14), (20, "G" * 14), offset=100)
    (tmp_path / "red.xml").write_text(f"<additional>{red}</additional>")
    assert in_sumo(path, tmp_path / "red.xml") > in_sumo(path) + 30


@pytest.mark.parametrize("scale", [1, 3])
def test_persons_are_as_many_as_in_plain_sumo_and_set_out_at_the_same_times(tmp_path, scale):
    walk = '<walk from="west-mill" to="west-mill" arrivalPos="9"/>'
    traffic = f'{FEW}<personFlow id="p" begin="0" number="3">{walk}</personFlow>'
    traffic += f'<trip id="car" depart="50" {ENDS}/><person id="driver" depart="triggered">'
    path = town(tmp_path, traffic + f'<ride {ENDS} lines="car"/></person>', scale=scale)
    theirs, ours = sumo(path, "tripinfo"), copied(path, "tripinfo")
    assert len(ours) == len(theirs) >= 34 * scale

    def departures(trips):
        return sorted(each.get("depart") for each in trips if each.find("walk") is not None)

    assert departures(ours) == departures(theirs)


def test_trains_that_meet_no_road_run_in_sumo_and_stay_out_of_the_mean(tmp_path):
    """A road passes a signal and then a level crossing. Far up the track, a shunter halts."""
    places = {"a": (0, 0), "s": (200, 0), "x": (400, 0), "b": (600, 0), "end": (400, 300)}
    places |= {"yard": (400, -1500), "p": (400, -1000), "q": (400, -500)}
    kinds = {"s": "traffic_light", "x": "rail_crossing", "p": "rail_signal"}
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}" type="{kinds.get(name, "priority")}"/>'
        for name, (x, y) in places.items()
    )
    edges = "".join(
        f'<edge id="{a}-{b}" from="{a}" to="{b}" allow="{allowed}"/>'
        for allowed, line in [("passenger", "a s x b"), ("rail", "yard p q x end")]
        for a, b in pairwise(line.split())
    )
    build(tmp_path, nodes, edges)
    traffic = """<vType id="train" vClass="rail"/>
        <trip id="shunter" type="train" depart="0" from="p-q" to="p-q">
            <stop edge="p-q" duration="{}"/></trip>
        <trip id="{}" type="train" depart="5" from="yard-p" to="{}"/>
        <trip id="car" depart="9" from="a-s" to="x-b"/>"""

    def lost(halt, *other):
        scenario = gw.network.read(configure(tmp_path, traffic.format(halt, *other)))
        result = gw.network.evaluate(scenario, sumo=True, draws=1, spread=0)
        return scenario.vehicles, result.sumo_time_lost

    (counted, brief), (_, long) = (lost(halt, "express", "x-end") for halt in (100, 300))
    assert counted == 2 and long - brief == pytest.approx(200 / 2, abs=5)
    (counted, brief), (_, long) = (lost(halt, "local", "p-q") for halt in (100, 300))
    assert counted == 1 and long == pytest.approx(brief, abs=5)
