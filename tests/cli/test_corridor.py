import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from greenwave.corridor import read, read_utdf

VOLUME = ("--volume", 400, 300)


@pytest.fixture
def corridor(cli, examples):
    """Runs a corridor command beside copies of the examples."""
    shutil.copy(examples / "linden_avenue.csv", "linden.csv")
    shutil.copy(examples / "elm_street_utdf.csv", "elm.csv")
    return lambda *arguments: cli("corridor", *arguments)


def test_import_lists_streets_then_writes_a_table(corridor):
    assert "Elm Street: --from 2 --to 8" in corridor("import", "elm.csv").out
    listed = json.loads(corridor("import", "elm.csv", "--json").out)
    assert listed["streets"][0]["nodes"] == [2, 4, 6, 7, 8]
    done = corridor("import", "elm.csv", "--from", 2, "--to", 8, "--out", "table.csv")
    assert "40 from 0, 20 from 50" in done.out
    assert read("table.csv") == read_utdf("elm.csv", 2, 8)


def test_evaluate_reports_by_direction_and_signal(corridor, linden_plan):
    result = json.loads(corridor("evaluate", "linden.csv", *VOLUME, "--json").out)
    assert result["delay"] == linden_plan.before.delay
    assert result["reverse"]["signals"][2]["stops"] == linden_plan.before.reverse.signals[2].stops
    crowded = corridor("evaluate", "linden.csv", "--volume", 800, 0).out
    assert crowded.count("Over capacity") == 1
    assert "Over capacity: Market Street passes 765 of 800 veh/h forward." in crowded


def test_optimize_writes_a_plan_a_picture_and_a_scenario(corridor, linden_plan):
    outputs = ("--out", "plan.csv", "--plot", "plan.png", "--sumo", "sumo")
    done = corridor("optimize", "linden.csv", *VOLUME, *outputs, "--json")
    assert (done.status, done.err) == (0, "")
    assert json.loads(done.out)["offsets"] == list(linden_plan.corridor.offsets)
    assert read("plan.csv") == linden_plan.corridor
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    offset = linden_plan.corridor.offsets[1]
    assert f'offset="{offset:g}"' in Path("sumo/corridor.net.xml").read_text(encoding="utf-8")
    assert "already the best" in corridor("optimize", "plan.csv", *VOLUME).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["import", "elm.csv", "--from", 2], "give both --from and --to"),
        (["import", "elm.csv", "--out", "x.csv"], "choose two nodes"),
        (["import", "linden.csv"], "not a whole UTDF file"),
        (["evaluate", "elm.csv", *VOLUME], "import a corridor from it first"),
        (["evaluate", "nothing.csv", *VOLUME], "cannot read nothing.csv"),
        (["optimize", "linden.csv", "--volume", 0, 0], "volume must be above 0"),
        (["optimize", "linden.csv", *VOLUME, "--out", "linden.csv"], "it is the input"),
        (["optimize", "linden.csv", *VOLUME, "--out", "x.csv", "--plot", "x.doc"], "must end in"),
        (["optimize", "linden.csv", *VOLUME, "--out", "x.csv", "--sumo", "elm.csv"], "elm.csv"),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(corridor, arguments, message):
    done = corridor(*arguments)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert sorted(path.name for path in Path().iterdir()) == ["elm.csv", "linden.csv"]


def test_a_name_that_the_terminal_cannot_show_is_escaped(street, tmp_path):
    street(0, 20, name=["Café", "B"]).write(tmp_path / "street.csv")
    command = [sys.executable, "-m", "greenwave", "corridor", "evaluate", tmp_path / "street.csv"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"Caf\\xe9" in subprocess.check_output([*command, "--volume", "9", "9"], env=ascii_only)
