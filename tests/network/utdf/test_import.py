"""The SUMO scenario of a UTDF file: its roads and its traffic."""

import subprocess
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from greenwave import network
from greenwave._formats.sumo import run
from towns import TWO_PHASES, Town, crossroads, maple_avenue


def turns(source, edge):
    """Where each lane of an edge leads, from the right."""
    net = source.built.net
    return [
        "".join(sorted({x.direction.lower() for x in net.connections if x.start is lane}))
        for lane in net.edges[edge].lanes
    ]


def made(source):
    """How many vehicles make each movement."""
    passed = Counter(pair for each in source.built.journeys for pair in pairwise(each.edges))
    return {each: passed[pair] for pair, each in source.built.layout.movements.items()}


def five_legs():
    """A diagonal road joins the crossroads from the north-east, and has a phase of its own."""
    town = crossroads([[[(2, 34)], [(6, 34)]], [[(4, 26)], [(8, 26)]], [[(9, 18)]]], metric=True)
    town.node(6, 150, 150)
    town.road([6, 1], "Slant Way", 50)
    town.turn(1, "SWL", 1, 40, 9, to=5, Shared=2)
    town.turn(1, "SWR", 0, 50, to=4)
    town.turn(1, "NBR", 0, 30, to=6)
    town.turn(1, "NBR2", 0, 20, to=2)
    town.turn(1, "EBU", 0, 10, to=4)
    return town


def diamond():
    """Two close nodes on one controller, with one-way ramps."""
    town = Town()
    for number, place in enumerate([(0, 0), (300, 0), (-600, 0), (900, 0)], 1):
        town.node(number, *place, int(number > 2))
    for number, place in enumerate([(0, 500), (0, -500), (300, -500), (300, 500)], 5):
        town.node(number, *place)
    town.road([3, 1, 2, 4], "Bridge Street", lanes=2)
    town.road([5, 1, 6], "South Ramp", two_way=False)
    town.road([7, 2, 8], "North Ramp", two_way=False)
    for node, outer, inner, ramp, (left, through, off) in [
        (1, "EB", "WB", "SB", (1, 2, 4)),
        (2, "WB", "EB", "NB", (5, 6, 8)),
    ]:
        town.turn(node, f"{outer}T", 2, 300, through, Shared=2)
        town.turn(node, f"{outer}R", 0, 80)
        town.turn(node, f"{inner}L", 1, 90, left)
        town.turn(node, f"{inner}T", 2, 310, (left, through))
        town.turn(node, f"{ramp}L", 2, 100, off)
        town.turn(node, f"{ramp}R", 1, 70, permitted=off, Storage=150)
    town.plan(1, [[[(2, 30), (1, 20)], [(6, 30), (5, 20)]], [[(4, 20)], [(8, 20)]]], drives=[2])
    return town


def all_way_stop():
    town = maple_avenue()
    for name in ("EBT", "WBT"):
        town.put("Lanes", 3, name, {"SignControl": 1})
    return town


def unmapped():
    town = maple_avenue()
    town.places = dict.fromkeys(town.places, 0j)
    return town


def bare():
    """Only the records that say who goes where, how many they are, and when."""
    town = maple_avenue()
    town.drop("Lanes", "Lanes", "Shared", "Storage", "SignControl", "Allow RTOR", "HeavyVehicles")
    town.drop("Links", "Lanes", "Name")
    town.drop("Phases", "BRP", "MinSplit", "MinGreen", "MaxGreen", "Yield", "LocalYield")
    town.drop("Timeplans", "Control Type", "Lock Timings", "Referenced To", "Reference Phase")
    return town


TOWNS = [maple_avenue, five_legs, diamond, all_way_stop, unmapped, bare]


@pytest.mark.parametrize("town", TOWNS)
def test_every_turn_is_made_as_often_as_it_was_counted(town, load, no_sumo):
    source = load(town())
    counted = {each: count for each, count in made(source).items() if each.volume}
    assert counted == {each: each.volume for each in counted} != {}


@pytest.mark.filterwarnings("ignore:town.csv")
@pytest.mark.parametrize("town", TOWNS)
def test_sumo_runs_it_without_complaint(town, with_sumo, tmp_path):
    config = network.import_utdf(town().save(tmp_path / "town.csv"), tmp_path / "out")
    options = ["--end=400", "--tripinfo-output=trips.xml", "--xml-validation=never"]
    done = subprocess.run(
        [run.find().path, "-c", config, *options], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert len(run.read_losses(tmp_path / "trips.xml")) > 60


@pytest.mark.filterwarnings("ignore:town.csv")
@pytest.mark.parametrize("town", TOWNS)
def test_the_model_gets_everyone_through_without_sumo(town, no_sumo, tmp_path):
    scenario = network.read(town().save(tmp_path / "town.csv"))
    assert network.evaluate(scenario, draws=1).unfinished == 0


def test_junctions_and_signals_have_the_files_numbers(with_sumo, tmp_path):
    config = network.import_utdf(diamond().save(tmp_path / "town.csv"), tmp_path / "out")
    times = ElementTree.parse(config).find("time")
    assert [(each.tag, each.get("value")) for each in times] == [("begin", "0"), ("end", "3600")]
    net = ElementTree.parse(config.with_name("network.net.xml"))
    lit = [each.get("id") for each in net.iter("junction") if each.get("type") == "traffic_light"]
    assert (lit, [each.get("id") for each in net.iter("tlLogic")]) == (["1", "2"], ["1"])
    assert not {"1-5", "6-1"} & {each.get("id") for each in net.iter("edge")}


@pytest.mark.parametrize("metric", [False, True])
def test_lengths_speeds_and_a_bay(metric, load, either):
    source = load(crossroads(metric=metric))
    trunk, bay = (source.built.net.edges[name].lanes for name in ("4-1.1", "4-1"))
    assert (len(trunk), turns(source, "4-1")) == (1, ["rs", "l"])
    assert trunk[0].speed == pytest.approx(15.6, abs=0.1)
    assert (trunk[0].length, bay[0].length) == pytest.approx((139, 50), abs=5)


def test_a_stated_distance_beats_the_map(load, either):
    town = crossroads(metric=True)
    town.put("Links", 1, "EB", {"Distance": "*500"})
    edges = load(town).built.net.edges
    assert sum(edges[name].lanes[0].length for name in ("4-1.1", "4-1")) == pytest.approx(489)


@pytest.mark.parametrize(
    ("lanes", "shared", "expected"),
    [
        ((0, 1, 0), 3, ["lrs"]),
        ((0, 2, 0), 0, ["rs", "ls"]),
        ((1, 2, 1), 0, ["r", "s", "s", "l"]),
        ((1, 2, 1), 3, ["r", "rs", "ls", "l"]),
        ((2, 1, 0), 2, ["rs", "l", "l"]),
    ],
)
def test_shared_lanes(lanes, shared, expected, load, either):
    town = crossroads()
    for name, count in zip(("EBL", "EBT", "EBR"), lanes, strict=True):
        town.put("Lanes", 1, name, {"Lanes": count, "Shared": shared * (name == "EBT")})
    assert turns(load(town), "4-1") == expected


def test_a_double_turn_gets_a_second_lane_that_ends(load, either):
    town = maple_avenue()
    town.put("Lanes", 1, "SBL", {"Lanes": 3})
    edges = load(town).built.net.edges
    assert [len(edges[name].lanes) for name in ("1-2.1", "1-2.2", "1-2")] == [3, 2, 3]


def test_a_free_right_turn_gives_way_to_nobody(load, either):
    town = crossroads()
    town.turn(1, "NBR", 1, 300, permitted=-1)
    town.put("Lanes", 1, "NBT", {"Shared": 0})
    links = load(town).scenario.net.connections
    [turn] = [each for each in links if (each.start.edge, each.end.edge) == ("5-1", "1-2")]
    assert not turn.yields


def test_stop_signs(load, either):
    def states(town):
        links = load(town).built.net.connections
        return {x.start.edge: x.state for x in links if x.junction == "3" and x.end.edge != "3-31"}

    assert states(maple_avenue()) == {"31-3": "s", "2-3": "M", "4-3": "M"}
    assert set(states(all_way_stop()).values()) == {"w"}


def test_the_difference_between_neighbours_enters_or_leaves_between_them(load, no_sumo):
    journeys = load(maple_avenue()).built.journeys
    entering = Counter(each.edges[0] for each in journeys if each.depart_pos)
    leaving = Counter(each.edges[-1] for each in journeys if each.arrival_pos)
    assert entering == {"1-2.1": 10, "5-6.1": 10}
    assert leaving == {"2-3": 5, "3-4.1": 15, "6-5": 10, "4-3": 5, "3-2.1": 10}


def test_traffic_goes_straight_through_a_signal_with_no_counts(load, no_sumo):
    town = maple_avenue()
    volumes = town.sections["Lanes"][2, "Volume"]
    volumes |= dict.fromkeys(volumes, 0)
    source = load(town)
    passing = {each.name for each, count in made(source).items() if each.node == 2 and count}
    assert passing == {"EBT", "WBT"}
    assert any("no counts" in note and note.endswith(": 2") for note in source.notes())


def test_nobody_downstream_relies_on_a_count_that_cannot_be_carried(load, no_sumo):
    town = maple_avenue()
    town.put("Lanes", 1, "EBT", {"Volume": 5_000})
    source = load(town)
    assert not any({"10-1", "1-2"} <= set(each.edges) for each in source.built.journeys)
    assert all(count == each.volume for each, count in made(source).items() if each.volume)
    assert any("check them at nodes: 1" in note for note in source.notes())


def test_a_counted_column_that_names_no_movement_is_mentioned(no_sumo, tmp_path):
    (tmp_path / "town.csv").write_text(crossroads().text().replace("WBR", "Ramp"))
    with pytest.warns(UserWarning, match="name no movement are left out: RAMP"):
        assert network.read(tmp_path / "town.csv").vehicles == 4 * 270 - 30


def test_growth_scales_the_counts(load, no_sumo):
    town = crossroads()
    town.put("Lanes", 1, "EBT", {"Growth": 150})
    assert len(load(town).built.journeys) == 4 * 270 + 100


def test_traffic_depends_on_the_seed_and_not_on_the_timing(with_sumo, tmp_path):
    def routes(town, seed):
        config = network.import_utdf(town.save(tmp_path / "town.csv"), tmp_path, seed=seed)
        return config.with_name("network.rou.xml").read_bytes()

    assert routes(crossroads(), 1) == routes(crossroads(TWO_PHASES), 1) != routes(crossroads(), 2)


def test_a_street_is_cut_out_with_its_side_approaches(load, no_sumo):
    source = load(maple_avenue(), 2, 4)
    assert list(source.area.signals) == [2, 4]
    assert set(source.area.places) == {1, 2, 21, 22, 3, 31, 4, 41, 5}


def test_a_street_takes_in_all_that_its_controllers_drive(load, no_sumo):
    assert load(diamond(), 5, 6).area.signals == {1: 1, 2: 1}


def test_names_stay_text(with_sumo, tmp_path):
    town = crossroads()
    town.put("Links", 1, "EB", {"Name": "A & <B>\x07"})
    config = network.import_utdf(town.save(tmp_path / "town.csv"), tmp_path)
    net = ElementTree.parse(config.with_name("network.net.xml"))
    assert net.find("edge[@id='4-1']").get("name") == "A & <B> "


@pytest.mark.parametrize(
    ("section", "column", "cells", "message"),
    [
        ("Lanes", "EBT", {"Volume": -5}, r"column EBT: \[Lanes\] Volume of node 1"),
        ("Lanes", "EBT", {"Lanes": 99}, r"column EBT: \[Lanes\] Lanes of node 1"),
        ("Lanes", "EBT", {"Dest Node": ""}, r"column EBT: \[Lanes\] Dest Node of node 1"),
        ("Lanes", "EBT", {"Dest Node": 77}, r"\[Lanes\] Dest Node of node 1, in column EBT"),
        ("Lanes", "EBT", {"Up Node": 1}, r"\[Lanes\] Up Node of node 1, in column EBT"),
        ("Links", "EB", {"Distance": 0}, r"column EB: \[Links\] Distance of node 1"),
        ("Links", "EB", {"Speed": 900}, r"\[Links\] Speed and Time of node 1, in column EB"),
    ],
)
def test_a_fault_is_placed(section, column, cells, message, load):
    town = crossroads()
    town.put(section, 1, column, cells)
    with pytest.raises(ValueError, match=message):
        load(town)


def test_the_example_is_the_town_of_these_tests(examples):
    assert (examples / "maple_avenue_utdf.csv").read_text() == maple_avenue().text()
