"""The files that `network new` writes: their roads, clearances and first timing."""

import csv
import json
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from greenwave import corridor, network
from greenwave.network._new import new_street
from greenwave.network._sources.utdf.source import UtdfSource
from relations import check_plan, check_safe, tables

MOVEMENTS = [way + turn for way in ("NB", "SB", "EB", "WB") for turn in "LTR"]
COUNTS = dict(zip(MOVEMENTS, [40, 100, 30, 50, 120, 40, 60, 600, 50, 40, 500, 60], strict=True))
ROW = {"name": "Elm", "distance_ft": "", "speed_mph": 35, **COUNTS}
# The movements that come from each leg, or go to it.
LEGS = {
    "north": ["SBL", "SBT", "SBR", "NBT", "EBL", "WBR"],
    "south": ["NBL", "NBT", "NBR", "SBT", "WBL", "EBR"],
    "west": ["EBL", "EBT", "EBR", "WBT", "NBL", "SBR"],
}
WESTBOUND = ["WBL", "WBT", "WBR", "NBL", "SBR"]


def save(rows, path="table.csv"):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return Path(path)


def lanes(data, record, node=1):
    """A record of [Lanes] by column, read without greenwave."""
    rows = list(csv.reader(data.decode().split("[Lanes]\r\n")[1].splitlines()))
    row = next(row for row in rows if row[:2] == [record, str(node)])
    return {name: cell for name, cell in zip(rows[1][2:], row[2:], strict=True) if cell}


@pytest.fixture
def made(tmp_path):
    """The file for some signals a quarter of a mile apart, each given by what it has of its own."""

    def make(*changes):
        rows = [
            ROW | {"name": f"Road {at}", "distance_ft": 1_320 if at else ""} | each
            for at, each in enumerate(changes)
        ]
        return new_street(save(rows, tmp_path / "table.csv")).data

    return make


def phases(data, record, node=1):
    cells = tables(data)[str(node)]
    return {
        int(name[1:]): float(it[record])
        for name, it in cells.items()
        if name[1:].isdigit() and record in it
    }


def test_clearances_and_walkers_times_by_hand(made):
    widths = {"width_ft": 120, "cross_width_ft": 48}
    data = made({"speed_mph": 45, "cross_speed_mph": 20, "EBL_phasing": "protected", **widths})
    # 52 mph is 76.3 ft/s, 45 is 66, 27 is 39.6, and 20 is 29.3.
    assert phases(data, "Yellow") == {2: 4.9, 6: 4.9, 5: 4.3, 4: 3, 8: 3}
    # 83 / 66 is 1.26, and 155 / 29.3 is 5.28.
    assert phases(data, "AllRed") == {2: 1.3, 6: 1.3, 5: 5.3, 4: 5.3, 8: 5.3}
    # 48 / 3.5 is 13.7, and 120 / 3.5 is 34.3. A slow walker needs 126 / 3, which is just 7 more.
    assert phases(data, "DontWalk") == {2: 14, 6: 14, 4: 35, 8: 35}
    assert set(phases(data, "Walk").values()) == {7}
    assert phases(data, "MinSplit") == {2: 27.2, 6: 27.2, 5: 14.6, 4: 50.3, 8: 50.3}
    assert phases(made({"width_ft": 140}), "Walk")[4] == 9  # 146 / 3 is 48.7, and 140 / 3.5 is 40


def test_a_yellow_beyond_six_seconds_goes_to_the_all_red(made):
    data = made({"speed_mph": 70, "cross_width_ft": 36})  # 1 + 112.9 / 20 is 6.65
    assert (phases(data, "Yellow")[2], phases(data, "AllRed")[2]) == (6, 1.7)


def test_websters_cycle_and_splits_by_critical_flows(made):
    plain = dict.fromkeys(MOVEMENTS, "") | {"lanes": 1, "phf": 1, "heavy_pct": 0}
    busy = plain | {"EBT": 950, "WBT": 300, "NBT": 570, "SBT": 100, "ped_calls": "none"}
    data = made(busy, busy | {"NBT": 100})
    # The ratios are 0.5 and 0.3, and 5.3 + 5.2 s are lost: (1.5 x 10.5 + 5) / 0.2 is 103.75.
    assert [tables(data)[node]["DATA"]["Cycle Length"] for node in "12"] == [105, 105]
    assert phases(data, "MaxGreen")[2] == pytest.approx((105 - 10.5) * 5 / 8, abs=1)
    assert phases(data, "MaxGreen", 2)[2] > 80


@pytest.mark.parametrize(("busier", "phase", "lag"), [("EBT", 2, 30), ("WBT", 6, -30)])
def test_offsets_follow_the_busier_direction(busier, phase, lag, made):
    row = {"speed_mph": 30, busier: 800}  # 1,320 ft in 30 s
    data = made(row, row | {"EBL_phasing": "protected", "WBL_phasing": "permitted"})
    cycle = float(tables(data)["1"]["DATA"]["Cycle Length"])
    assert cycle != 60
    assert (phases(data, "Start", 2)[phase] - phases(data, "Start")[phase] - lag) % cycle == 0


def test_saturation_flows_are_those_of_real_exports(made):
    data = made({"NBT_lanes": 2, "NBR_lanes": 1, "EBT_lanes": 3, "EBT": 1_490, "EBR": 41})
    flows = lanes(data, "SatFlow")
    assert [flows[it] for it in ("NBL", "NBT", "NBR")] == ["1770", "3539", "1583"]
    assert int(flows["EBT"]) == pytest.approx(5_065, abs=5)


@pytest.mark.parametrize(
    ("row", "protected", "permitted"),
    [
        ({}, None, "2"),
        ({"EBL": 170}, "5", "2"),
        ({"EBL": 100, "WBT_lanes": 1}, "5", "2"),
        ({"EBL": 250, "WBT": 100}, "5", "2"),
        ({"EBL_lanes": 2}, "5", None),
        ({"speed_mph": 50}, "5", None),
        ({"speed_mph": 45}, None, "2"),
        ({"speed_mph": 50, "bay_ft": 0}, None, "2"),
        ({"EBL": 170, "phasing": "Perm"}, None, "2"),
        ({"phasing": "protected", "EBL_phasing": "pm+pt"}, "5", "2"),
    ],
)
def test_left_turn_phasing(row, protected, permitted, made):
    data = made(row)
    assert lanes(data, "Phase1").get("EBL") == protected
    assert lanes(data, "PermPhase1").get("EBL") == permitted


def test_lanes_and_bays_as_given(made):
    data = made({"lanes": 3, "WBT_lanes": 2, "bay_ft": 200, "EBR_bay_ft": 90, "NBL_lanes": 0})
    assert " ".join(lanes(data, "Lanes").values()) == "0 1 0 1 1 0 1 3 1 1 2 0"
    assert lanes(data, "Storage") == {"SBL": "150", "EBL": "200", "EBR": "90", "WBL": "200"}
    shared = lanes(data, "Shared")
    assert [shared[way + "T"] for way in ("NB", "SB", "EB")] == ["3", "2", "0"]


@pytest.mark.parametrize("nothing", ["", 0, "-", "*"])
def test_a_t_junction(nothing, made):
    data = made(dict.fromkeys(LEGS["south"], nothing))
    assert list(lanes(data, "Volume")) == ["SBL", "SBR", "EBL", "EBT", "WBT", "WBR"]
    assert set(phases(data, "Start")) == {2, 4, 6}
    assert set(phases(data, "Walk")) == {4, 6}


def test_a_zero_is_a_movement_and_an_empty_cell_a_ban(made):
    volumes = lanes(made({"EBL": 0, "WBL": ""}), "Volume")
    assert (volumes["EBL"], volumes.get("WBL")) == ("0", None)


def test_the_cross_street_is_recalled_only_where_skipping_it_would_trap(made):
    data = made({"phasing": "protected-permitted"}, {"phasing": "protected"}, {})
    assert [phases(data, "Recall", node)[4] for node in (1, 2, 3)] == [1, 0, 0]


def test_what_cannot_be_served_is_named(made):
    with pytest.warns(UserWarning, match=r"exceed capacity.* NB at node 2 \(1\.\d\d\)$"):
        made({}, {"NBT": 1_500, "NBR": 200, "SBL": "", "EBT": 400, "EBL": 0, "WBL": 0, "NBL": 0})
    wide = {"width_ft": 190, "cross_width_ft": 190, "phasing": "protected"}
    with (
        pytest.warns(UserWarning, match="minimum splits need a cycle of 1[6-9]. s"),
        pytest.warns(UserWarning, match="all-red is longer than the usual 6 s.* node 1"),
    ):
        made(wide)


@st.composite
def streets(draw):
    def maybe(*values):
        return draw(st.sampled_from(["", *values]))

    unit, speed = draw(st.sampled_from([("ft", "mph"), ("m", "kmh")]))
    one_way, rows = draw(st.integers(0, 5)) == 5, []
    for at in range(draw(st.integers(1, 3))):
        row = {it: draw(st.integers(1, 900 if it[2] == "T" else 300)) for it in MOVEMENTS}
        shapes = [[], ["north"], ["south"], ["north", "south"], *[["west"]] * (not at)]
        missing = draw(st.sampled_from(shapes[: 3 if one_way else None]))
        absent = [it for leg in missing for it in LEGS[leg]] + WESTBOUND * one_way
        row |= dict.fromkeys(absent, maybe(0))
        row |= {
            "name": f"Road {at}",
            f"distance_{unit}": draw(st.integers(130, 3_000)) if at else "",
            f"speed_{speed}": draw(st.integers(20, 70)),
            f"cross_speed_{speed}": maybe(20, 55),
            f"width_{unit}": maybe(20, 55),
            "lanes": maybe(1, 3, 4),
            "cross_lanes": maybe(2),
            "control": maybe("fixed", "free"),
            "ped_calls": maybe(0, 40, *["none"] * (len(missing) < 2)),
            "phf": maybe(0.8, 1),
        }
        for prefix in ("", "cross_"):
            row[f"{prefix}bay_{unit}"] = bay = maybe(0, 60, 120)
            own = ["protected", "protected-permitted"] * (bay != 0)
            row[f"{prefix}phasing"] = maybe("permitted", *own, *["split"] * bool(prefix))
        for name in draw(st.lists(st.sampled_from(["EBR", "NBR", "SBR"]), max_size=2)):
            row[f"{name}_lanes"] = draw(st.integers(1, 2)) if row[name] else ""
        rows.append(row)
    return rows


def check_first_timing(plan, permitted):
    check_plan(plan, plan)
    timed = {int(name[1:]): each for name, each in plan.items() if "Start" in each}
    assert plan["DATA"]["Cycle Length"] % 1 == plan["DATA"]["Offset"] % 1 == 0
    for each in timed.values():
        green = max(each["MinGreen"], each.get("Walk", 0) + each.get("DontWalk", 0))
        assert each["split"] >= each["MinSplit"] == green + each["Yellow"] + each["AllRed"]
        assert each["Start"] % 1 == each["End"] % 1 == 0
        assert 3 <= each["Yellow"] <= 6
        assert each["AllRed"] >= 1
    for column, phase in permitted.items():
        if column.endswith("L"):
            opposing = (int(phase) + 3) % 8 + 1
            assert timed[int(phase)]["Yield"] == timed[opposing]["Yield"]


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rows=streets())
def test_any_table(rows, no_sumo, tmp_path):
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".*(counts exceed capacity|minimum splits need|an all-red)"
        )
        data = new_street(save(rows, tmp_path / "table.csv")).data
    (tmp_path / "new.csv").write_bytes(data)
    source = UtdfSource(tmp_path / "new.csv")
    assert [note for note in source.notes() if "counts exceed" not in note] == []
    assert source.plan_file(source.given) == data
    assert source.faults(data) == {}
    if any(row["NBT"] for row in rows):
        check_safe(source, source.given)
    assert len({plan["DATA"]["Cycle Length"] for plan in tables(data).values()}) == 1
    for node, row in enumerate(rows, 1):
        counts = {each.name: each.volume for each in source.area.movements[node]}
        assert counts == {name: row[name] for name in MOVEMENTS if row[name]}
        check_first_timing(tables(data)[str(node)], lanes(data, "PermPhase1", node))


def test_records_are_those_of_a_real_export_and_in_its_order(made, shared):
    def records(text):
        sections = (each.splitlines() for each in text.split("[")[1:])
        rows = {lines[0]: list(csv.reader(lines[2:])) for lines in sections}
        return {
            name: [row[0] for row in each if row[1:2] == ["1"] or (name == "Network]" and row)]
            for name, each in rows.items()
            if name != "Nodes]"
        }

    real = records((shared / "corridors/utdf/grand_ave_UTDF8.csv").read_text())
    ours = records(made({}).decode())
    assert list(ours) == list(real)
    for section, names in ours.items():
        assert names == [each for each in real[section] if each in names]
    assert (ours["Timeplans]"], ours["Phases]"]) == (real["Timeplans]"], real["Phases]"])


def test_names_stay_text(cli, no_sumo):
    names = ['Rue "A", Nord', "=SUM(A1)", "강남대로", "@home; [Links]", "-1 St\nEast"]
    rows = [ROW | {"name": it, "distance_ft": 900 * bool(at)} for at, it in enumerate(names)]
    outcome = cli("network", "new", save(rows), "--out", "new.csv", "--json")
    names[-1] = "-1 St East"
    assert [each["name"] for each in json.loads(outcome.out)["signals"]] == names
    cells = csv.reader(Path("new.csv").read_text(encoding="utf-8").splitlines())
    assert not [it for row in cells for it in row if it.startswith(("=", "@", "-1 "))]
    assert [each.name for each in UtdfSource(Path("new.csv")).inventory.intersections] == names
    assert [each.name for each in corridor.read_utdf("new.csv", 1, 5).signals] == names


@pytest.fixture
def birch(cli, examples):
    outcome = cli("network", "new", examples / "birch_street.csv", "--out", "birch.csv")
    assert (outcome.status, outcome.err) == (0, "")
    return Path("birch.csv")


@pytest.mark.parametrize("control", [None, "fixed"])
def test_optimize_takes_the_file(control, cli, no_sumo):
    light = {name: count // 5 for name, count in COUNTS.items()} | {"phf": 1}
    cli("network", "new", save([ROW | light | {"intid": 3}]), "--out", "one.csv")
    scenario = network.read("one.csv")
    network.optimize(scenario, control=control, effort=0.002, sumo=False).write("plan.csv")
    plan = tables(Path("plan.csv").read_bytes())["3"]
    assert plan["DATA"]["Control Type"] == (0 if control else 3)
    check_plan(tables(Path("one.csv").read_bytes())["3"], plan)


@pytest.mark.parametrize(("column", "labels"), [("INTID", [71, 52]), ("name", ["Elm", "Oak"])])
def test_other_counts_are_matched_by_number_or_name(column, labels, cli, no_sumo):
    rows = [ROW | {"intid": 71}, ROW | {"intid": 52, "name": "Oak", "distance_ft": 900}]
    cli(
        "network",
        "new",
        save([each | {"street": "High Street"} for each in rows]),
        "--out",
        "a.csv",
    )
    counts = [{column: it, **dict.fromkeys(MOVEMENTS, at)} for at, it in enumerate(labels, 5)]
    scenario = network.read("a.csv", counts=save(counts[::-1], "counts.csv"))
    volumes = network.by_signal(network.evaluate(scenario, draws=1)).volume
    assert volumes.to_dict() == {71: 60, 52: 72}


def test_import_takes_the_file(birch, cli, with_sumo):
    outcome = cli("network", "import", birch, "--out", "scenario")
    assert (outcome.status, outcome.err) == (0, "")


def test_every_default_is_listed_until_a_column_replaces_it(cli):
    def assumptions(*rows):
        outcome = cli("network", "new", save(rows), "--out", "new.csv", "--json")
        return [each for each in json.loads(outcome.out)["assumptions"] if each["columns"]]

    stated = {"lanes": 2, "cross_lanes": 1, "bay_ft": 99, "cross_bay_ft": 99, "width_ft": 60}
    stated |= {"cross_width_ft": 40, "cross_speed_mph": 25, "control": "fixed", "ped_calls": 3}
    stated |= {"phasing": "permitted", "cross_phasing": "permitted", "phf": 0.9, "heavy_pct": 3}
    own = {f"{name}_lanes": 1 for name in MOVEMENTS if name[2] == "L"}
    own |= {f"{name}_lanes": 0 for name in MOVEMENTS if name[2] == "R"}
    found = assumptions(ROW | stated | own, ROW | {"name": "Oak", "distance_ft": 900})
    assert {tuple(each["nodes"]) for each in found} == {(2,)}
    assert set(stated) <= {it for each in found for it in each["columns"].split(", ")}
    printed = " ".join(cli("network", "new", "table.csv", "--out", "new.csv").out.split())
    assert all(f"at node 2: {each['text']} [{each['columns']}]" in printed for each in found)
