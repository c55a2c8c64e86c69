"""--control, and what the network commands say of actuated signals."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import greenwave as gw
from greenwave._formats.sumo import run
from greenwave._formats.utdf.file import Utdf
from greenwave.network._sumo import driven
from scenes import FEW, program, tool, town
from towns import TWO_PHASES, crossroads

QUICK = ("--effort", 0.002, "--no-sumo")
MAIN, SIDE = "GGGgrrrGGGgrrr", "rrrrGGgrrrrGGg"
LIMITS = 'minDur="5" maxDur="50"'
STAGES = [(30, MAIN, LIMITS), (3, "yyyyrrryyyyrrr"), (30, SIDE, LIMITS), (3, "rrrryyyrrrryyy")]
# The cross road's green is too short for its traffic.
STARVED = [[[(2, 60)], [(6, 60)]], [[(4, 12)], [(8, 12)]]]
OTHERS = ("--keep", "church", "--keep", "market", "--keep", "school")


@pytest.fixture
def no_sumo(monkeypatch):
    monkeypatch.setattr(run, "find", lambda name="sumo": None)


@pytest.fixture
def actuated_mill(tmp_path):
    return town(tmp_path, FEW, program("mill", *STAGES, kind="actuated"), end=300)


def utdf(control, *barriers, northbound=200):
    place = crossroads(*barriers, Control_Type=control)
    place.put("Lanes", 1, "NBT", {"Volume": northbound})
    for phase in range(1, 9):
        if f"D{phase}" in place.sections["Phases"][1, "Start"]:
            place.put("Phases", 1, f"D{phase}", {"Recall": 0 if control else 3, "VehExt": 2})
    return place.save(Path("a.csv"))


def cells(path, section, record):
    return {
        key: float(cell) for key, cell in Utdf(Path(path), None).cells(section, record, 1).items()
    }


def flowed(text):
    return " ".join(text.split())


def test_evaluate_runs_a_utdf_file_under_either_control(cli, no_sumo):
    def evaluated(control, *flags):
        done = cli("network", "evaluate", utdf(control), "--draws", 1, "--json", *flags)
        return json.loads(done.out)

    actuated, fixed = evaluated(3), evaluated(0)
    assert actuated["time_lost"] < fixed["time_lost"]
    assert evaluated(3, "--control", "fixed")["time_lost"] == fixed["time_lost"]
    offered = evaluated(0, "--control", "actuated")
    assert offered["time_lost"] < fixed["time_lost"]
    assert {row["control"] for row in offered["phases"]} == {"coordinated"}
    assert "needs detectors" in offered["caveats"][0] and actuated["caveats"] == []


def test_evaluate_says_when_it_has_put_signals_on_fixed_time(cli, actuated_mill):
    text = cli("network", "evaluate", actuated_mill, "--control", "fixed").out
    assert "with 1 actuated signal on fixed time: mill." in text and "gap out" not in text
    text = cli("network", "evaluate", actuated_mill).out
    assert "on fixed time" not in text
    assert re.search(r"\nmill +free +[\d.]+\n  0 +[\d.]+ +0% .*\n  2 +5\.0 +0% +100% +0%\n", text)


def test_the_printed_usage_of_a_utdf_file_is_that_of_the_json(cli, no_sumo):
    command = "network", "evaluate", utdf(2), "--draws", 1
    text, data = flowed(cli(*command).out), json.loads(cli(*command, "--json").out)
    rows = data["phases"]
    greens = " ".join(f"{row['mean_green']:.1f}" for row in rows)
    assert f"D8 1 free {rows[0]['mean_cycle']:.1f} {greens} " in text
    shares = "/".join(f"{100 * rows[0][key]:.0f}" for key in ("skipped", "gap_out", "max_out"))
    assert f"D8 1 {shares} " in text
    assert data["running_free"] == [1]


@pytest.mark.parametrize("control", [2, 3])
def test_a_utdf_signal_keeps_its_control_and_gets_its_mean_greens(cli, no_sumo, control):
    path = utdf(control, STARVED, northbound=330)
    plan = json.loads(cli("network", "optimize", path, "--out", "b.csv", "--json", *QUICK).out)
    assert plan["improved"] and plan["changed"]
    assert cells("b.csv", "timeplans", "Control Type") == {"DATA": control}
    means = {f"D{row['phase']}": round(row["mean_green"], 1) for row in plan["after"]["phases"]}
    assert cells("b.csv", "phases", "ActGreen") == means != cells("b.csv", "phases", "MaxGreen")
    again = json.loads(cli("network", "evaluate", path, "--plan", "b.csv", "--json").out)
    assert again["phases"] == plan["after"]["phases"]


@pytest.mark.parametrize("control", [2, 3])
def test_a_fixed_plan_is_written_even_if_it_loses_to_the_actuation(cli, no_sumo, control):
    path, flags = utdf(control), ("--control", "fixed", "--cycle", 130, 150, *QUICK)
    done = cli("network", "optimize", path, "--out", "b.csv", *flags)
    assert re.search(r"The model predicts \d+% more time lost on fixed time", done.out)
    assert "does not beat the given actuation" in done.out and "is kept" not in done.out
    assert re.search(r"\n +after +fixed +1[345]\d ", done.out)
    assert "The movement that loses most" in done.out and "An engineer must review" in done.out
    assert cells("b.csv", "timeplans", "Control Type") == {"DATA": 0}
    assert cells("b.csv", "phases", "ActGreen") == cells("b.csv", "phases", "MaxGreen")

    plan = json.loads(cli("network", "optimize", path, "--json", *flags).out)
    assert (plan["changed"], plan["improved"]) == (True, False)
    both = json.loads(cli("network", "evaluate", path, "--plan", "b.csv", "--json").out)
    assert both["before"]["time_lost"] == plan["before"]["time_lost"]
    assert both["time_lost"] == plan["after"]["time_lost"]


def test_a_pretimed_utdf_signal_is_offered_actuation(cli, no_sumo):
    done = cli("network", "optimize", utdf(0), "--out", "b.csv", "--control", "actuated", *QUICK)
    assert flowed(done.out).count("needs detectors on the approaches to 1 signal") == 1
    assert re.search(r"before +fixed +90 .*\n +after +coordinated ", done.out)
    assert cells("b.csv", "timeplans", "Control Type") == {"DATA": 3}
    # Phases 2 and 6 have walkers, and no count of their calls.
    assert list(cells("b.csv", "phases", "Recall").values()) == [0, 2, 0, 0, 0, 2, 0, 0]
    written = gw.network.evaluate(gw.network.read("b.csv"))
    assert f" {written.time_lost:.1f}\nstops" in done.out


def test_a_free_signal_is_printed_with_maximum_greens_and_no_cycle(cli, no_sumo):
    text = cli("network", "optimize", utdf(2, STARVED, northbound=330), *QUICK).out
    assert re.search(r"\n1 +before +free +- +- +55 +7 +55 +7\n +after +free +- +- ", text)
    assert "has maximum greens in place of splits" in text


def test_an_actuated_program_stays_so_and_its_written_times_are_reported(cli, actuated_mill):
    flags = "--out", "p.xml", "--json", *QUICK
    mill = json.loads(cli("network", "optimize", actuated_mill, *flags).out)["timings"][2]
    logic = ElementTree.parse("p.xml").find("*[@id='mill']")
    assert logic.get("type") == "actuated" and mill["control_after"] != "fixed"
    minima = [float(each.get("minDur")) for each in logic.findall("phase[@minDur]")]
    gap = float(logic.find("param[@key='max-gap']").get("value"))
    assert (mill["min_greens_after"], mill["gaps_after"]) == (minima, [gap, gap])
    assert mill["offset_after"] == float(logic.get("offset"))


def test_an_actuated_program_is_put_on_fixed_time(cli, actuated_mill):
    flags = "--out", "p.xml", "--control", "fixed", *QUICK
    plan = json.loads(cli("network", "optimize", actuated_mill, *flags, "--json").out)
    assert {each.get("type") for each in ElementTree.parse("p.xml").getroot()} == {"static"}
    mill = plan["timings"][2]
    assert (mill["control_before"], mill["control_after"]) == ("free", "fixed")
    assert (mill["min_greens_before"], mill["min_greens_after"]) == ([5, 5], [])
    both = json.loads(cli("network", "evaluate", actuated_mill, "--plan", "p.xml", "--json").out)
    assert both["phases"] == plan["after"]["phases"]
    assert both["before"]["signals"] == plan["before"]["signals"]
    assert both["before"]["approaches"] == plan["before"]["approaches"]


def test_a_kept_signal_is_said_to_stay_actuated(cli, tmp_path):
    logics = (program(name, *STAGES, kind="actuated") for name in ("mill", "church"))
    path = town(tmp_path, FEW, "".join(logics), end=300)
    text = cli("network", "optimize", path, "--control", "fixed", "--keep", "mill", *QUICK).out
    assert "left alone stay actuated: mill." in text
    assert re.search(r"\nchurch +free -> fixed +- -> \d+", text)
    assert re.search(r"\nmill +free +- +- +50 50\n", text)


def test_fixed_programs_are_offered_actuation(cli, tmp_path):
    path = town(tmp_path, end=300)
    done = cli("network", "optimize", path, "--out", "p.xml", "--control", "actuated", *QUICK)
    assert "needs detectors on the approaches to 4 signals" in done.out
    assert {each.get("type") for each in ElementTree.parse("p.xml").getroot()} == {"actuated"}
    again = json.loads(cli("network", "evaluate", path, "--plan", "p.xml", "--json").out)
    assert f" {again['time_lost']:.1f}\nstops" in done.out


def test_sumo_says_what_a_fixed_plan_loses(cli, tmp_path):
    tool("sumo")
    side = '<flow id="side" from="mill_n-mill" to="mill-mill_s" begin="0" period="10"/>'
    path = town(tmp_path, FEW + side, program("mill", *STAGES, kind="actuated"), end=300)
    flags = "--control", "fixed", "--cycle", 140, 150, "--effort", 0.002, *OTHERS
    text = cli("network", "optimize", path, *flags).out
    assert re.search(r"SUMO finds \d+% more time lost on fixed time, over 2 runs", text)
    assert "The approach that loses most is" in text


@pytest.mark.parametrize("has_libsumo", [True, False])
def test_a_figure_from_sumos_own_controller_says_so(cli, monkeypatch, has_libsumo):
    tool("sumo")
    if not has_libsumo:
        monkeypatch.setattr(driven, "is_available", lambda: False)
    elif not driven.is_available():
        pytest.skip("needs libsumo")
    command = "network", "evaluate", utdf(3, TWO_PHASES), "--draws", 1
    said = flowed(cli(*command, "--sumo").out)
    assert "time lost in SUMO" in said
    assert ("1 actuated signal under its own type NEMA" in said) != has_libsumo
    assert ('pip install "greenwave-traffic[sumo]"' in said) != has_libsumo
    assert "libsumo" not in cli(*command).out


def test_without_libsumo_a_signal_that_fits_no_nema_program_is_said_to_run_fixed(cli, monkeypatch):
    tool("sumo")
    monkeypatch.setattr(driven, "is_available", lambda: False)
    three_sides = [[[(1, 14)], [(5, 14)]], *TWO_PHASES]
    done = cli("network", "evaluate", utdf(3, three_sides), "--draws", 1, "--sumo", "--json")
    [caveat] = (each for each in json.loads(done.out)["caveats"] if "libsumo" in each)
    assert "SUMO ran 1 actuated signal on fixed time" in caveat
