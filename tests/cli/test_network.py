import json
from pathlib import Path

import pytest

import greenwave as gw
from processes import printed_command
from scenes import FEW, TOWN, program, town

QUICK = ["--effort", "0.005", "--no-sumo"]


def test_evaluate_gives_tables_for_people_and_the_same_for_programs(cli):
    result = gw.network.evaluate(gw.network.read(TOWN))
    data = json.loads(cli("network", "evaluate", TOWN, "--json").out)
    assert (data["time_lost"], data["sumo_time_lost"]) == (result.time_lost, None)
    assert data["approaches"] == result.approaches.reset_index().to_dict("records")
    text = cli("network", "evaluate", TOWN).out
    assert f"{result.time_lost:.1f}" in text and "  west-mill (High Street)" in text


def test_optimize_writes_a_plan_and_a_map_and_says_how_to_run_it(cli, tmp_path):
    path = town(tmp_path, end=300)
    outcome = cli(
        "network", "optimize", path, "--out", "my plan.add.xml", "--plot", "map.svg", *QUICK
    )
    assert (outcome.status, outcome.err) == (0, "")
    assert "This is unconfirmed" in outcome.out and "42 42 -> " in outcome.out
    command = printed_command(outcome.out)
    assert Path(command[0]).stem == "sumo"
    assert command[1:] == [
        "-c",
        str(path),
        "-a",
        f"{tmp_path / 'more.add.xml'},my plan.add.xml",
    ]
    assert "After: " in (tmp_path / "map.svg").read_text()
    data = json.loads(cli("network", "evaluate", path, "--plan", "my plan.add.xml", "--json").out)
    assert data["time_lost"] < data["before"]["time_lost"]


def test_optimize_gives_json(cli, tmp_path):
    data = json.loads(cli("network", "optimize", town(tmp_path, end=300), "--json", *QUICK).out)
    assert (data["improved"], data["confirmed"], data["command"]) == (True, False, None)
    assert [row["signal"] for row in data["timings"]] == ["church", "market", "mill", "school"]


def test_a_signals_name_stays_text_on_the_map_and_in_the_plan(cli, tmp_path):
    name = r"$\x{&amp;$"
    net = TOWN.with_name("old_town.net.xml").read_text()
    net = net.replace('tl="mill"', f'tl="{name}"').replace('Logic id="mill"', f'Logic id="{name}"')
    (tmp_path / "odd.net.xml").write_text(net)
    path = town(tmp_path, end=300, net_file="odd.net.xml")
    assert cli("network", "optimize", path, "--out", "p.xml", "--plot", "m.png", *QUICK).status == 0
    assert f'id="{name}"' in (tmp_path / "p.xml").read_text()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["evaluate", "gone.sumocfg"], "cannot read gone.sumocfg"),
        (["evaluate", "scene.sumocfg", "--plan", "traffic.rou.xml"], "is no plan"),
        (["evaluate", "scene.sumocfg", "--plan", "short.xml"], "for each of 14 links"),
        (["optimize", "scene.sumocfg", "--out", "more.add.xml"], "one of the scenario's files"),
        (["optimize", "scene.sumocfg", "--out", "plan.csv"], "must end in .xml"),
        (["optimize", "scene.sumocfg", "--plot", "no/map.png"], "there is no folder"),
    ],
)
def test_a_mistake_ends_with_one_message(cli, tmp_path, arguments, complaint):
    town(tmp_path, FEW)
    (tmp_path / "short.xml").write_text(f"<additional>{program('mill', (9, 'G'))}</additional>")
    outcome = cli("network", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.count("\n") == 1 and complaint in outcome.err


def test_the_maps_of_a_plan_share_one_scale(tmp_path):
    plan = gw.network.optimize(gw.network.read(town(tmp_path, end=300)), effort=0.005, sumo=False)
    before, after, scale = gw.network.draw(plan).axes
    assert before.get_title() == f"Before: {plan.before.time_lost:.1f} s lost a vehicle"
    assert before.get_xlim() == after.get_xlim() and "time lost" in scale.get_ylabel()
    with pytest.raises(TypeError, match="an Evaluation or a Plan"):
        gw.network.draw(plan.before.scenario)
