"""Count files in the place of a UTDF file's volumes."""

import csv
import datetime
import io
import json
import pickle
import re
import warnings
from pathlib import Path

import openpyxl
import pytest

from greenwave import network
from greenwave._formats.utdf.file import Utdf
from greenwave.network._sources.utdf.source import UtdfSource
from towns import crossroads, maple_avenue

pytestmark = pytest.mark.usefixtures("no_sumo")

COLUMNS = [way + turn for way in ("NB", "SB", "EB", "WB") for turn in "LTR"]
# What each movement of node 1 counts in a quarter hour. Node 2 counts a flat 5.
PROFILE = {700: 4, 715: 8, 730: 10, 745: 12, 800: 10, 815: 6}
PROFILE |= {1200: 5, 1215: 5, 1230: 5, 1245: 5}
PROFILE |= {1600: 9, 1615: 10, 1630: 11, 1645: 16, 1700: 12, 1715: 11, 1730: 3, 1745: 3}
TITLE = "Turning Movement Count\n15 Minute Counts\n"
HEADER = ",".join(COLUMNS)


def row(*cells):
    """Its last cell is the count of every movement."""
    return ",".join(map(str, [*cells[:-1], *[cells[-1]] * 12])) + "\n"


def bins(profile=PROFILE, day="3/4/2025", flat=5):
    counts = [(1, profile), (2, dict.fromkeys(profile, flat))]
    return "".join(row(day, time, node, own[time]) for node, own in counts for time in own)


def volume_file(rows=None, title=TITLE):
    return f"{title}DATE,TIME,INTID,{HEADER}\n{rows or bins()}"


TABLE = f"name,period,{HEADER},PHF\n" + "".join(
    row(name, period, count)[:-1] + ",0.85\n"
    for name, own in {"Mill Road": (40, 50), "Chapel Street": (20, 22)}.items()
    for period, count in zip(("AM", "PM"), own, strict=True)
)


@pytest.fixture
def take(tmp_path):
    """The source of the first two signals of Maple Avenue, with some counts."""

    def take(contents, period=None, town=None, ends=(1, 2), **options):
        path = tmp_path / "counts.csv"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        street = (town or maple_avenue()).save(tmp_path / "town.csv")
        return UtdfSource(street, *ends, counts=path, period=period, **options)

    return take


def volumes(source):
    return {
        (node, each.name): (each.volume, each.peak_hour_factor)
        for node, own in source.area.movements.items()
        for each in own
    }


def said(source):
    return "\n".join(source.counted_hour.notes)


def workbook(sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for each in rows:
            sheet.append(each)
    book.save(data)
    return data.getvalue()


def cells(text):
    return [
        [int(it) if it.isdigit() else it for it in each] for each in csv.reader(text.splitlines())
    ]


@pytest.mark.parametrize(
    ("period", "times", "volume", "own_factor", "factor"),
    [
        ("am", ("07:15", "08:15"), 40, 0.83, 60 / 68),
        ("Midday", ("12:00", "13:00"), 20, 1, 1),
        ("PM", ("16:30", "17:30"), 50, 0.78, 70 / 84),
        ("16:00-17:00", ("16:00", "17:00"), 46, 0.72, 66 / 84),
        ("4:00 \u2013 5:00 p.m.", ("16:00", "17:00"), 46, 0.72, 66 / 84),
        ("1600", ("16:00", "17:00"), 46, 0.72, 66 / 84),
        ("16:00-18:00", ("16:00", "18:00"), 38, 0.59, 57.5 / 84),
        ("7:30-8:00", ("07:30", "08:00"), 44, 0.92, 64 / 68),
    ],
)
def test_a_period_gives_its_hour_and_its_factor(take, period, times, volume, own_factor, factor):
    source = take(volume_file(), period)
    assert source.counted_hour.times == times
    assert source.counted_hour.peak_hour_factor == pytest.approx(factor)
    assert set(volumes(source).values()) == {(volume, own_factor), (20, 1)}


def test_the_peak_is_that_of_the_street_that_was_read_and_not_of_one_junction(take):
    late = "".join(row("3/4/2025", time, 6, 90 if time == 815 else 1) for time in PROFILE)
    text = volume_file(bins() + late)
    assert take(text, "am", ends=(None, None)).counted_hour.times == ("07:30", "08:30")
    street = take(text, "am")
    assert street.counted_hour.times == ("07:15", "08:15")
    assert "beyond the street are left as they are: 6" in said(street)


def test_with_no_period_the_busiest_hour_is_taken_and_the_others_are_named(take):
    source = take(volume_file())
    assert source.counted_hour.period == "pm"
    assert "it also has am, midday" in said(source)
    assert take(TABLE).counted_hour.period == "pm"


def test_several_days_are_averaged_unless_one_is_asked_for(take):
    doubled = {time: 2 * count for time, count in PROFILE.items()}
    text = volume_file(bins() + bins(doubled, "3/8/2025"))
    both = take(text, "am")
    assert volumes(both)[1, "EBT"] == (60, 0.83)
    assert both.counted_hour.days == ("2025-03-04", "2025-03-08")
    assert "a weekend (2025-03-08)" in said(both)
    assert volumes(take(text, "2025-03-08 am"))[1, "EBT"] == (80, 0.83)


def test_a_short_gap_is_filled_and_named_and_a_long_one_keeps_the_files_volume(take):
    source = take(volume_file().replace(row("3/4/2025", 730, 1, 10), ""), "am")
    assert volumes(source)[1, "EBT"][0] == 8 + (8 + 12) // 2 + 12 + 10
    assert "gaps are filled from the bins beside them, at: node 1" in said(source)
    starred = re.sub(r"(,7(15|30|45),1),\d+", r"\1,*", volume_file())
    source = take(starred, "7:15-8:15")
    assert (volumes(source)[1, "NBL"][0], volumes(source)[1, "NBT"][0]) == (50, 40)
    assert source.counted_hour.uncounted_movements == ("1 NBL",)


def test_bins_of_five_minutes_give_what_their_quarters_do(take):
    fives = {time + more: count for time, count in PROFILE.items() for more in (0, 5, 10)}
    tripled = {time: 3 * count for time, count in PROFILE.items()}
    wanted = volumes(take(volume_file(bins(tripled, flat=15)), "pm"))
    assert volumes(take(volume_file(bins(fives), title=""), "pm")) == wanted


def test_a_lone_quarter_hour_is_not_taken_for_an_hour(take):
    text = volume_file(bins().partition("3/4/2025,715,2")[0], title="")
    assert take(text, "7:00-8:00").counted_hour.uncounted_nodes == (2,)


def test_hourly_bins_keep_the_files_factor(take):
    town = maple_avenue()
    town.put("Lanes", 1, "EBT", {"PHF": 0.9})
    text = volume_file(bins({730: 100, 1600: 80, 1700: 120}), "60 Minute Counts\n")
    source = take(text, "am", town)
    assert (volumes(source)[1, "EBT"], source.counted_hour.has_own_factor) == ((100, 0.9), False)
    source = take(text, "16:30-17:30", town)
    assert volumes(source)[1, "EBT"][0] == 100
    assert "taken in proportion" in said(source)


@pytest.mark.parametrize(
    "name", ["1", "MILL RD.", "Maple Ave & Mill Rd", "mill at maple", "Mill Road / Maple Avenue"]
)
def test_a_typed_table_names_its_junctions_as_people_do(take, name):
    source = take(TABLE.replace("Mill Road", name), "am")
    assert set(volumes(source).values()) == {(40, 0.85), (20, 0.85)}
    assert (source.counted_hour.notes, source.counted_hour.has_own_factor) == ((), True)


def test_what_does_not_match_is_named_either_way(take):
    text = f"name,{HEADER},Peds\n" + row("Station Road", 30)[:-1] + ",4\n" + row("Elm Street", 9)
    source = take(text.replace("30,4\n", "*,4\n"), ends=(2, 4))
    hour, found = source.counted_hour, volumes(source)
    assert hour.unmatched_junctions == ("Elm Street",)
    assert hour.unmatched_movements == ("4 NBL", "4 NBT", "4 NBR", "4 SBT", "4 EBR", "4 WBL")
    assert (hour.uncounted_nodes, hour.uncounted_movements) == ((2, 3), ("4 WBR",))
    assert [found[each][0] for each in ((4, "EBT"), (4, "WBR"), (2, "EBT"))] == [30, 60, 590]
    for words in ("Elm Street", "4 NBL (30 vehicles)", "town.csv: 2, 3", "town.csv: 4 WBR", "Peds"):
        assert words in said(source)


def test_more_legs_have_more_columns(take):
    town = crossroads()
    town.turn(1, "EBU", 0, 0, to=4)
    source = take("INTID,EBU,EB Thru\n1,7,300\n", town=town, ends=(None, None))
    assert [volumes(source)[1, each][0] for each in ("EBU", "EBT")] == [7, 300]


def test_growth_does_not_scale_fresh_counts_and_still_scales_the_others(take):
    town = maple_avenue()
    for node in (1, 2):
        town.put("Lanes", node, "EBT", {"Growth": 150})
    source = take(f"INTID,{HEADER}\n" + row(1, 100), town=town)
    assert [volumes(source)[node, "EBT"][0] for node in (1, 2)] == [100, 885]
    assert "Growth is set to 100%, so that the new counts are not scaled, at nodes: 1" in said(
        source
    )


def spelled_times(spell):
    def change(text):
        return re.sub(r"2025,(\d+)(\d\d),", lambda it: f"2025,{spell(int(it[1]), it[2])},", text)

    return change


def as_workbook(text):
    rows = cells(text)
    for each in rows[3:]:
        each[:2] = datetime.datetime(2025, 3, 4), datetime.time(*divmod(each[1], 100))
    return workbook({"notes": [["counted on video"]], "counts": rows})


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "a mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "small letters": str.lower,
    "spaces": lambda text: text.replace(",", " , "),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "trailing commas": lambda text: re.sub(r"(\d)\n", r"\1,\n", text),
    "no title": lambda text: text.removeprefix(TITLE),
    "a remark and a total": lambda text: f"{text}Dry weather\n{row('', '', 'Total', 999)}",
    "units": lambda text: text.replace("WBR\n", "WBR\n" + row("", "", "", "veh")),
    "numbers of a spreadsheet": lambda text: re.sub(r"(2025,\d+,\d)", r"\1.00E+00", text),
    "joined files": lambda text: text.replace("3/4/2025,700,2,", volume_file("3/4/2025,700,2,")),
    "twice over": lambda text: text + bins(),
    "backwards": lambda _: volume_file("".join(bins().splitlines(True)[::-1])),
    "one date": lambda text: text.replace("3/4/2025", "").replace("\n,", "\n3/4/2025,", 1),
    "ISO dates": lambda text: text.replace("3/4/2025", "2025-03-04"),
    "short years": lambda text: text.replace("3/4/2025", "03/04/25"),
    "dotted dates": lambda text: text.replace("3/4/2025", "04.03.2025"),
    "worded dates": lambda text: text.replace("3/4/2025", '"Tuesday, March 4th, 2025"'),
    "numbered dates": lambda text: text.replace("3/4/2025", "45720"),
    "guarded times": spelled_times(lambda h, m: f'="{h:02}{m}"'),
    "colons": spelled_times(lambda h, m: f"{h}:{m}:00"),
    "twelve hours": spelled_times(lambda h, m: f"{(h - 1) % 12 + 1}:{m} {'AP'[h // 12]}M"),
    "one column": lambda text: re.sub(r"2025,(\d+)(\d\d)", r"2025 \1:\2", text).replace(
        "E,T", "E T"
    ),
    "worded headers": lambda text: text.replace("NBL", "Northbound Left").replace("EBT", "eb_thru"),
    "a workbook": as_workbook,
}


@pytest.mark.parametrize("form", SAVED)
def test_a_volume_file_as_people_save_it_gives_the_same_hour(take, form):
    source = take(SAVED[form](volume_file()), "pm")
    hour = source.counted_hour
    assert set(volumes(source).values()) == {(50, 0.78), (20, 1)}
    assert (hour.times, hour.days, hour.notes) == (("16:30", "17:30"), ("2025-03-04",), ())


TYPED = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "per cent": lambda text: text.replace("0.85", "85%"),
    "a title": lambda text: f"Maple Avenue, spring counts\n\n{text}",
    "worded periods": lambda text: text.replace("PM", "P.M. peak").replace("AM", "Morning"),
    "periods as times": lambda text: text.replace("period", "Time"),
    "each name once": lambda text: re.sub(r"\n[\w ]+,PM", "\n,PM", text),
    "an unnamed column": lambda text: text.removeprefix("name"),
    "a sheet a period": lambda text: workbook(
        {
            name: [[it[0], *it[2:]] for it in cells(text) if it[1] in ("period", name)]
            for name in ("AM", "PM")
        }
    ),
}


@pytest.mark.parametrize("form", TYPED)
def test_a_table_as_people_type_it_gives_the_same_hour(take, form):
    source = take(TYPED[form](TABLE), "pm")
    assert (set(volumes(source).values()), said(source)) == ({(50, 0.85), (22, 0.85)}, "")


def test_grouped_digits_and_a_code_page(take):
    town = maple_avenue()
    town.put("Links", 1, "NB", {"Name": "Lodz Road"})
    text = 'name;EBT;WBT\nLód\u017a Road;1.250;"1,100"\n'.encode("cp1250")
    found = volumes(take(text, town=town, encoding="cp1250"))
    assert [found[1, each][0] for each in ("EBT", "WBT")] == [1250, 1100]


@pytest.mark.parametrize(
    ("text", "period", "message"),
    [
        (volume_file(), "9:00-10:00", "for all of 09:00-10:00: it covers 07:00-08:30, 12:00-13:00"),
        (volume_file(bins({700: 5})), "am", "for a whole hour .* it covers 07:00-07:15"),
        (volume_file(), "night", "no period 'night'. Ask for am"),
        (volume_file(), "25:00-26:00", "period must be"),
        (volume_file(), "17:30-16:30", "15 minutes to 12 hours"),
        (volume_file(), "2025-03-05 am", "its days are 2025-03-04"),
        (volume_file().replace(",715,1,8", ",715,1,-8"), "am", "row 5, column NBL: .*got '-8'"),
        (volume_file().replace(",715,1,8", ",715,1,1,208"), "am", "row 5 has more cells"),
        (volume_file().replace(",715,", ",775,"), "am", "row 5: '775' is no time"),
        (volume_file().replace("3/4/", "2/30/"), "am", "row 4: '2/30/2025' is no date"),
        (volume_file().replace(",715,", ",700,"), "am", "row 5 has other counts .*row 4"),
        (volume_file().replace("15 Min", "60 Min"), "am", "title says that these are 60 minute"),
        (volume_file().replace("NBT", "NBL"), "am", "two columns hold the counts of NBL"),
        (volume_file().replace("INTID", "Where"), "am", "no column names the junction"),
        (volume_file(bins(dict.fromkeys(PROFILE, 0), flat=0)), "am", "counts no vehicle"),
        (volume_file("\n"), "am", "no counts under its header"),
        (TABLE, "midday", "for 'midday': its periods are 'am', 'pm'"),
        (TABLE.replace("0.85", "85"), "am", "row 2: PHF must be from 0.25 to 1"),
        (TABLE.replace("Mill Road", "Maple Avenue"), "am", "fits nodes 1 and 2"),
        (f"INTID,{HEADER}\n" + row(1, 5), "am", "no column of times or periods"),
        (f"INTID,{HEADER}\n" + row(99, 5), None, "It has 99, and the street has 1 Mill Road"),
        (f"id,name,{HEADER}\n" + row(1, "Chapel Street", 5), None, "is node 2 .* the number 1"),
        (maple_avenue().text(), None, "is a UTDF file"),
        ("just,some\nwords,here\n", None, "no header row"),
    ],
    ids=lambda each: str(each)[-20:],
)
def test_a_fault_is_named(take, text, period, message):
    with pytest.raises(ValueError, match=message):
        take(text, period)


def test_counts_need_a_utdf_file_and_a_period_needs_counts(cli):
    old_town = Path(__file__).parents[3] / "examples/old_town/old_town.sumocfg"
    Path("counts.csv").write_text(TABLE)
    street = maple_avenue().save(Path("maple.csv"))
    for arguments, words in (
        (("evaluate", old_town, "--counts", "counts.csv"), "--counts (counts= in Python) is for"),
        (("evaluate", street, "--period", "am"), "give --counts too"),
        (("import", street, "--out", "new", "--period", "am"), "give --counts too"),
        (("optimize", street, "--counts", "counts.csv", "--out", "counts.csv"), "would be lost"),
    ):
        done = cli("network", *arguments)
        assert (done.status, words in done.err) == (2, True)
    with pytest.raises(TypeError, match="period"):
        network.read(street, counts="counts.csv", period=7)


UTDF_FORMS = {
    "plain": str.encode,
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "quoted in UTF-16": lambda text: re.sub(r"(?<=,)([^,\n]*)", r'"\1"', text).encode("utf-16"),
    "short rows": lambda text: re.sub(",*\n", "\r\n", text).encode(),
    "no volumes": lambda text: re.sub(r"Volume,.*\n", "", text).encode(),
    "a workbook": lambda text: workbook({"all": cells(re.sub(",*\n", "\n", text))}),
}


@pytest.mark.parametrize("form", UTDF_FORMS)
def test_the_written_file_holds_the_counts_though_the_timing_is_kept(tmp_path, form):
    town = maple_avenue()
    town.put("Lanes", 1, "NBL", {"Growth": 120, "PHF": 0.5})
    for column in ("EBL", "EBT", "EBR"):
        town.put("Lanes", 1, column, {"Lane Group Flow": 1})
    (street := tmp_path / "town.csv").write_bytes(UTDF_FORMS[form](town.text()))
    (counts := tmp_path / "counts.csv").write_text(volume_file())
    source = UtdfSource(street, 1, 2, counts=counts, period="pm")
    (plan := tmp_path / "plan.csv").write_bytes(source.plan_file(source.given))
    assert pickle.loads(pickle.dumps(source)).plan_file(source.given) == plan.read_bytes()
    again = UtdfSource(plan, 1, 2)
    assert set(volumes(again).values()) == {(50, 0.78), (20, 1)}
    assert again.built.journeys == source.built.journeys
    assert again.file.integers("lanes", "Lane Group Flow", 1) == {"EBL": 64, "EBT": 128, "EBR": 0}

    def others(file):
        changed = ("Volume", "PHF", "Growth", "Lane Group Flow")
        records = (each for name in ("links", "lanes", "phases") for each in file.records(name))
        return [(it.name, it.cells) for it in records if it.node > 2 or it.name not in changed]

    assert others(again.file) == others(Utdf(street, None))


def test_a_plan_reports_its_hour_and_its_file_gives_the_same_figures(cli):
    Path("counts.csv").write_text(volume_file(bins({time: 4 * it for time, it in PROFILE.items()})))
    street, part = maple_avenue().save(Path("maple.csv")), ("--from", 1, "--to", 2)
    counted = (street, *part, "--counts", "counts.csv", "--period", "am")
    done = cli(
        "network", "optimize", *counted, "--effort", 0.002, "--out", "am.csv", "--report", "am.html"
    )
    assert "the AM peak hour, 07:15-08:15 on 2025-03-04" in Path("am.html").read_text("utf-8")
    assert (
        "Counts from counts.csv: the AM peak hour, 07:15-08:15 on 2025-03-04. "
        "The peak hour factor is 0.85."
    ) in " ".join(done.out.split())
    with_counts, alone = (
        json.loads(cli("network", "evaluate", *each, "--draws", 1, "--json").out)
        for each in ((*counted, "--plan", "am.csv"), ("am.csv", *part))
    )
    assert with_counts["movements"] == alone["movements"]
    hour = with_counts["counts"]
    assert (hour["start"], hour["end"], hour["peak_hour_factor"]) == ("07:15", "08:15", 0.849)


def test_import_writes_the_counted_traffic(tmp_path, monkeypatch, request):
    monkeypatch.undo()
    request.getfixturevalue("with_sumo")
    (counts := tmp_path / "counts.csv").write_text(
        f"INTID,{HEADER},PHF\n" + row(1, 20)[:-1] + ",.5"
    )
    with warnings.catch_warnings(action="error"):
        network.import_utdf(crossroads().save(tmp_path / "a.csv"), tmp_path / "new", counts=counts)
    departures = re.findall(r'depart="([\d.]+)"', (tmp_path / "new/network.rou.xml").read_text())
    assert (len(departures), sum(900 <= float(each) < 1800 for each in departures)) == (240, 120)
