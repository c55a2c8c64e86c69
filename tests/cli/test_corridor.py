import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from greenwave.corridor import read, read_utdf

CASES = Path(__file__).parents[1] / "corridor" / "cases"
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


def test_the_headline_says_what_is_counted(corridor):
    outputs = [corridor(x, "linden.csv", *VOLUME).out for x in ("evaluate", "optimize")]
    corridor("optimize", "linden.csv", *VOLUME, "--out", "plan.csv")
    for output in [*outputs, corridor("optimize", "plan.csv", *VOLUME).out]:
        assert "through traffic only" in output.splitlines()[0]


def test_a_block_that_fills_is_named(corridor):
    out = corridor("evaluate", CASES / "spillback.csv", "--volume", 400, 0).out
    assert "Over capacity: the block from A to B fills, and passes 160 of 400 veh/h" in out
    assert (out.count("Over capacity"), "No offsets can" in out) == (1, False)


def test_the_listing_offers_only_what_imports(corridor):
    out = corridor("import", CASES / "utdf_mixed_cycles.csv").out
    assert re.findall(r"--from (\d+) --to (\d+)", out) == [("2", "3")]
    Path("none.csv").write_text(
        (CASES / "utdf_mixed_cycles.csv").read_text().replace("Length,2,90", "Length,2,80")
    )
    assert "Long Road: no part imports, as no two" in corridor("import", "none.csv").out
    assert "90 (not coordinated)" in corridor("import", CASES / "utdf_uncoordinated.csv").out


def test_units_for_a_file_that_omits_them(corridor):
    command = ("import", CASES / "utdf_no_nodes.csv", "--from", 2, "--to", 4)
    assert "--units ft" in corridor(*command).err
    assert "3 signals, cycle 90 s" in corridor(*command, "--units", "ft").out


def test_a_one_way_street_from_import_to_plan(corridor):
    done = corridor("import", CASES / "utdf_one_way.csv", "--from", 2, "--to", 4, "--out", "t.csv")
    assert "3 signals, cycle 90 s, one-way" in done.out
    for command in ("evaluate", "optimize"):
        done = corridor(command, "t.csv", "--volume", 400, 0)
        assert (done.status, done.err, "reverse" in done.out) == (0, "", False)


def test_import_keeps_an_edited_table_and_says_so(corridor):
    command = ("import", "elm.csv", "--from", 2, "--to", 8, "--out", "table.csv")
    assert [corridor(*command).err for _ in range(2)] == ["", ""]
    table = Path("table.csv")
    fresh = table.read_bytes()
    for edit, backup in ((b"Ash", "bak"), (b"Oak", "bak2"), (b"Ash", "bak")):
        table.write_bytes(edited := fresh.replace(b"Alder", edit))
        done = corridor(*command)
        assert (done.status, table.read_bytes()) == (0, fresh)
        assert done.err.endswith(f"the old table is kept as table.csv.{backup}\n")
        assert Path(f"table.csv.{backup}").read_bytes() == edited


def test_a_plan_names_the_signals_that_move_together(corridor):
    corridor("import", "elm.csv", "--from", 2, "--to", 8, "--out", "table.csv")
    out = corridor("optimize", "table.csv", *VOLUME).out
    assert "under controller 6: West Ramp, East Ramp." in out
