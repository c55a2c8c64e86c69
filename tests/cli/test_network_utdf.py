"""The network commands on UTDF files."""

import json
from pathlib import Path

import pytest

from greenwave._formats.sumo import run
from greenwave.network._sources.utdf import source
from towns import TWO_PHASES, crossroads, maple_avenue

needs_sumo = pytest.mark.skipif(run.find() is None, reason="needs SUMO")
QUICKLY = ("--effort", 0.002)


@pytest.fixture
def no_sumo(monkeypatch):
    monkeypatch.setattr(run, "find", lambda name="sumo": None)


@pytest.fixture
def maple(cli):
    return maple_avenue().save(Path("maple.csv"))


def lopsided(**plan):
    return crossroads([[[(2, 100)], [(6, 100)]], [[(4, 20)], [(8, 20)]]], **plan).save(
        Path("a.csv")
    )


@needs_sumo
def test_import_writes_one_configuration(cli, maple):
    done = cli("network", "import", maple, "--out", "new/folder", "--from", 2, "--to", 4, "--json")
    assert json.loads(done.out)["signals"] == [2, 4]
    names = sorted(each.name for each in Path("new/folder").iterdir())
    assert names == ["network.net.xml", "network.rou.xml", "network.sumocfg"]


@needs_sumo
def test_import_writes_actuated_programs_in_an_additional_file(cli):
    assert cli("network", "import", lopsided(Control_Type=3), "--out", "new").status == 0
    assert 'type="NEMA"' in Path("new/network.add.xml").read_text()
    assert "network.add.xml" in Path("new/network.sumocfg").read_text()


def test_import_without_sumo_says_how_to_install_it(cli, maple, no_sumo):
    done = cli("network", "import", maple, "--out", "folder")
    assert done.status == 2
    assert "[sumo]" in done.err
    assert not Path("folder").exists()


def test_evaluate_reports_by_signal_and_movement(cli, maple, no_sumo):
    done = cli("network", "evaluate", maple, "--draws", 1, "--diagram", "d.svg", "--along", 2, 6)
    assert (done.status, done.err) == (0, "")
    assert "simulated LOS" in done.out
    assert "\n4 Station Road & Maple Avenue" in done.out
    assert "\n  SBL Station Road" in done.out
    assert "from node 2 to node 6" in Path("d.svg").read_text()


@needs_sumo
def test_sumo_confirms_a_retimed_file(cli):
    done = cli("network", "optimize", lopsided(), "--out", "b.csv", *QUICKLY, "--json")
    plan = json.loads(done.out)
    assert plan["confirmed"]
    assert plan["after"]["sumo_time_lost"] < 0.6 * plan["before"]["sumo_time_lost"]
    assert plan["timings"][0]["splits_before"] == {"2": 100, "4": 20, "6": 100, "8": 20}
    assert f"Cycle Length,1,{plan['timings'][0]['cycle_after']:.1f}\n" in Path("b.csv").read_text()


def test_without_sumo_a_plan_is_written_unconfirmed(cli, no_sumo):
    done = cli(
        "network", "optimize", lopsided(), "--out", "b.csv", *QUICKLY, "--timing-sheet", "t.pdf"
    )
    assert "unconfirmed" in done.out
    assert "An engineer must review" in done.out
    assert Path("t.pdf").read_bytes().startswith(b"%PDF")
    both = json.loads(cli("network", "evaluate", "a.csv", "--plan", "b.csv", "--json").out)
    assert both["nodes"][0]["delay"] < both["before"]["nodes"][0]["delay"]


def test_a_locked_signal_is_named_and_left_alone_and_a_free_one_is_retimed(cli, no_sumo):
    town = maple_avenue()
    town.put("Timeplans", 1, "DATA", {"Lock Timings": 1})
    town.put("Timeplans", 2, "DATA", {"Control Type": 2})
    path = town.save(Path("a.csv"))
    done = cli("network", "optimize", path, "--from", 1, "--to", 4, "--out", "b.csv", *QUICKLY)
    assert "unless unlocked: 1\n" in done.err
    changed = set(Path("b.csv").read_text().splitlines()) - set(town.text().splitlines())
    assert {line.split(",")[1] for line in changed} == {"2", "4"}
    assert "\n1     locked  fixed " in done.out
    assert "Control Type,2,2\n" in Path("b.csv").read_text()


def test_all_locked_is_said_and_can_be_unlocked(cli, no_sumo):
    command = "network", "optimize", lopsided(Lock_Timings=1), "--out", "b.csv", *QUICKLY
    done = cli(*command)
    assert (done.status, Path("b.csv").exists()) == (2, False)
    assert "all signals are locked" in done.err
    assert cli(*command, "--unlock").status == 0
    assert "Lock Timings,1,1\n" in Path("b.csv").read_text() != Path("a.csv").read_text()


def test_too_many_signals_are_refused_before_anything_is_built(cli, maple, monkeypatch):
    monkeypatch.setattr(source, "MAX_RETIMED", 3)
    monkeypatch.delattr(source, "build")
    done = cli("network", "optimize", maple)
    assert done.status == 2
    assert "the limit for retiming is 3. Cut out a street with --from" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["optimize", "maple.csv", "--out", "maple.csv"], "one of the scenario's files"),
        (["optimize", "maple.csv", "--out", "plan.add.xml"], "must end in .csv"),
        (["optimize", "free.csv", "--only", "offsets"], "there is nothing to retime"),
        (["optimize", "maple.csv", "--control", "smart"], "control must be"),
        (["evaluate", "maple.csv", "--control", "free"], "control must be"),
        (["optimize", "maple.csv", "--control", "fixed", "--only", "offsets"], "cannot change"),
        (["evaluate", "empty.csv"], "has no traffic"),
        (["evaluate", "missing.csv"], "cannot read missing.csv"),
        (["evaluate", "maple.csv", "--from", 1], "both --from and --to"),
        (["evaluate", "maple.csv", "--from", 1, "--to", 99], "has no node 99"),
        (["evaluate", "maple.csv", "--from", 3, "--to", 31], "no timed signal from node 3"),
        (["evaluate", "maple.csv", "--along", 1, "mill"], "needs two nodes' numbers"),
        (["evaluate", "maple.csv", "--plot", "a.png", "--diagram", "a.png"], "a file of their own"),
        (["evaluate", "maple.csv", "--plan", "free.csv"], "no [Phases] Start of node 2"),
        (["optimize", "city.sumocfg", "--unlock"], "is for UTDF files"),
    ],
)
def test_mistakes(arguments, message, cli, maple, no_sumo):
    town = crossroads(TWO_PHASES, Control_Type=2)
    town.save(Path("free.csv"))
    town.drop("Lanes", "Volume")
    town.save(Path("empty.csv"))
    done = cli("network", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert maple.read_text() == maple_avenue().text()
