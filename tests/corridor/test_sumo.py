import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from greenwave.corridor import write_sumo


def network(corridor, folder):
    write_sumo(corridor, (300, 300), folder)
    return ElementTree.parse(folder / "corridor.net.xml")


def program(net, signal):
    logic = net.find(f"tlLogic[@id='{signal}']")
    phases = [(float(phase.get("duration")), phase.get("state")) for phase in logic]
    return float(logic.get("offset")), phases


@pytest.fixture
def run_sumo():
    home = Path(pytest.importorskip("sumo", reason="needs the eclipse-sumo package").SUMO_HOME)

    def run(scenario, *options):
        command = [home / "bin/sumo", "-c", scenario, *options]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    return run


@pytest.mark.parametrize(("offset", "written"), [(20, 20), (-20, 40)])
def test_a_positive_offset_is_written_later(street, tmp_path, offset, written):
    net = network(street(0, offset), tmp_path)
    assert program(net, "s2") == (written, [(30, "GG"), (3, "yy"), (27, "rr")])


def test_a_wrapping_green_in_a_fractional_cycle(street, tmp_path):
    net = network(street(0, 5.5, cycle_s=73.2, green_start_reverse_s=60), tmp_path)
    phases = [(16.8, "GG"), (3, "Gy"), (10.2, "Gr"), (3, "yr"), (27, "rr"), (13.2, "rG")]
    assert program(net, "s2") == (5.5, phases)


def test_each_direction_has_its_speed_and_its_volume(street, tmp_path):
    write_sumo(street(0, 0, speed_reverse_kmh=[None, 72]), (0, 360), tmp_path)
    net = ElementTree.parse(tmp_path / "corridor.net.xml")
    lanes = [net.find(f"edge[@id='{way}1']/lane") for way in ("forward", "reverse")]
    assert [(x.get("length"), x.get("speed")) for x in lanes] == [("200", "10"), ("200", "20")]
    (flow,) = ElementTree.parse(tmp_path / "corridor.rou.xml").iter("flow")
    assert (flow.get("period"), flow[0].get("edges")) == ("exp(0.1)", "reverse2 reverse1 reverse0")


def test_names_stay_text(street, tmp_path):
    net = network(street(0, 0, 0, 0, name=["=1+1", "<a&b>", "$x_$", "a\x07b"]), tmp_path)
    names = [node.get("name") for node in net.iterfind("junction[@type='traffic_light']")]
    assert names == ["=1+1", "<a&b>", "$x_$", "a b"]


def test_sumo_runs_the_scenario_and_agrees_on_the_sign(street, tmp_path, run_sumo):
    lost = {}
    for offset in (20, -20):
        corridor = street(0, offset, name=["<a&b>", "=1+1"])
        scenario = write_sumo(corridor, (300, 0), tmp_path, duration=900)
        assert run_sumo(scenario, "--tripinfo-output", tmp_path / "trips.xml") == ""
        trips = list(ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo"))
        lost[offset] = sum(float(trip.get("timeLoss")) for trip in trips) / len(trips)
    assert lost[20] < lost[-20] - 5


def test_a_fractional_cycle_does_not_drift_in_sumo(street, tmp_path, run_sumo):
    scenario = write_sumo(street(0, 20, cycle_s=73.2), (1, 0), tmp_path, duration=60)
    (tmp_path / "log.xml").write_text(
        '<additional><timedEvent type="SaveTLSSwitchStates" source="s2" dest="s2.xml"/>'
        "</additional>"
    )
    run_sumo(scenario, "--additional-files", tmp_path / "log.xml", "--end", "73250")
    switches = ElementTree.parse(tmp_path / "s2.xml").iter("tlsState")
    greens = [float(each.get("time")) for each in switches if each.get("state") == "GG"]
    assert greens[1000] == 20 + 73_200


def test_a_fractional_green_is_as_long_under_any_offset(street, tmp_path, run_sumo):
    (tmp_path / "log.xml").write_text(
        '<additional><timedEvent type="SaveTLSStates" source="s2" dest="s2.xml"/></additional>'
    )
    for offset in (20, 20.57):
        scenario = write_sumo(street(0, offset, green_s=22.8), (1, 0), tmp_path, duration=60)
        run_sumo(scenario, "--additional-files", tmp_path / "log.xml", "--end", "60")
        states = ElementTree.parse(tmp_path / "s2.xml").iter("tlsState")
        assert [each.get("state") for each in states].count("GG") == 23


def test_sumo_runs_a_one_way_street(street, tmp_path, run_sumo):
    corridor = street(0, 20, green_s=None, green_forward_s=30)
    scenario = write_sumo(corridor, (300, 0), tmp_path, duration=120)
    assert run_sumo(scenario, "--tripinfo-output", tmp_path / "trips.xml") == ""
    assert list(ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo"))
