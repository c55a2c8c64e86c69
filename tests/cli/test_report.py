"""The HTML report says what the results and the written plan say, and is safe to open."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import pytest

import browser as browsers
import greenwave as gw
import towns
from greenwave._cli.network import report_file
from greenwave.network._reports.page import svg
from scenes import TOWN, configure, program, tool, town

REPORT = ["--report", "report.html"]
EVALUATE = ["network", "evaluate", "--draws", 1, *REPORT]
OPTIMIZE = ["network", "optimize", "--effort", 0.003, "--no-sumo", *REPORT]
DASH = "\N{EN DASH}"
HOSTILE = [
    "<img src=a.png onerror=b()>",
    "--></svg><script>b()</script>",
    "</style></title><link href=c>",
    "]]>{{ 7*7 }} $x^{$ &lt; 'é\\",
]


class Page:
    """The body of a report, which is well-formed XML but for its line breaks."""

    def __init__(self, path="report.html"):
        body = re.search("<body>.*</body>", Path(path).read_text(encoding="utf-8"), re.S)[0]
        self.body = ElementTree.fromstring(body.replace("<br>", " "))
        self.sheets = {
            re.match(r"Controller ([^\s:]+)", text(each.find(".//h3")))[1]: each
            for each in self.body.iter("article")
        }

    def part(self, name):
        return self.body.find(f".//section[@id='{name}']")

    def rows(self, name):
        return [list(map(text, row)) for row in self.part(name).findall(".//tbody/tr")]

    def settings(self, controller):
        pairs = self.sheets[controller].findall(".//dl/div")
        return {text(name): text(value) for name, value in pairs}

    def lines(self, controller):
        """By the name of a line, its cell for each phase."""
        lines = {}
        for table in self.sheets[controller].iter("table"):
            (_, *phases), *rows = ([text(cell) for cell in row] for row in table.iter("tr"))
            for name, *cells in rows:
                lines.setdefault(name, {}).update(zip(map(int, phases), cells, strict=True))
        return lines


def text(element):
    return " ".join("".join(element.itertext()).split())


def number(cell):
    return float(cell.replace("\N{MINUS SIGN}", "-").replace(",", ""))


def records(path):
    """A UTDF file's cells, by their record and node."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        return {tuple(row[:2]): row[2:] for row in csv.reader(file)}


def marked(old, new):
    old, new = (f"{float(each):g}" for each in (old, new))
    return new if old == new else f"{new} ({old})"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with browsers.started(tmp_path_factory.mktemp("profile")) as started:
        yield started


def test_a_retiming_is_reported_as_it_is_written_and_printed(cli, examples):
    given = examples / "maple_avenue_utdf.csv"
    data = json.loads(cli(*OPTIMIZE, given, "--out", "new.csv", "--keep", 4, "--json").out)
    page, old, new = Page(), records(given), records("new.csv")
    assert data["changed"] and list(page.sheets) == ["1", "2", "4", "6"]
    lines = {
        "Green (s)": "MaxGreen",
        "Yellow (s)": "Yellow",
        "All-red (s)": "AllRed",
        "Minimum green (s)": "MinGreen",
        "Minimum split (s)": "MinSplit",
        "Green begins, local (s)": "LocalStart",
        "Green ends, local (s)": "LocalYield",
    }
    for node, sheet in page.sheets.items():
        for name, record in {"Cycle (s)": "Cycle Length", "Offset (s)": "Offset"}.items():
            assert page.settings(node)[name] == marked(old[record, node][0], new[record, node][0])
        for name, record in lines.items():
            pairs = enumerate(zip(old[record, node], new[record, node], strict=True), 1)
            assert page.lines(node)[name] == {at: marked(*it) for at, it in pairs if it[0]}
        assert (sheet.find(".//ins") is None) == (node == "4")
    assert page.settings("2")["Offset counts to"].startswith("the start of yellow of phase 2 or 6")
    assert page.settings("6")["Order of phases"] == "ring 1: 2 1 | 4; ring 2: 5 6 | 8"
    assert page.lines("4")["Protected"] == {2: "EBT", 4: "SBL", 5: "SBR EBL", 6: "WBT"}
    assert page.lines("4")["Permitted"] == {2: "EBL", 4: "SBR", 5: "", 6: ""}

    assert "This is unconfirmed: SUMO was not run." in text(page.part("summary"))
    lost = [f"{data[when]['time_lost']:.1f}" for when in ("before", "after")]
    assert page.rows("summary")[0][:4] == ["Time lost a vehicle (s)", "model", *lost]
    pairs = list(zip(data["before"]["movements"], data["after"]["movements"], strict=True))
    shown = [row[2:4] + row[5:] for row in page.rows("movements") if row[1:]]
    forms = {"delay": ",.1f", "los": "", "v_c": ".2f", "queue_95": ",.0f"}
    assert [row[:-1] for row in shown] == [
        [format(each[key], form) for key, form in forms.items() for each in pair] for pair in pairs
    ]
    rises = {f"{b['node']} {b['movement']}": b["delay"] - a["delay"] for a, b in pairs}
    worse = [" ".join(row[0].split()[:2]) for row in page.rows("worse")]
    assert {name for name, rise in rises.items() if rise > 5.1} <= set(worse) != set()
    for part in ("worse", "signals"):
        changes = [number(row[4]) for row in page.rows(part)]
        assert changes == sorted(changes, reverse=True)
    tried = page.part("cycle").find(".//svg").get("aria-label")
    assert data["by_cycle"]
    assert all(f"{it['time_lost']:.1f} s at {it['cycle']:g} s" in tried for it in data["by_cycle"])
    assert "--keep4" in text(page.part("review")) and gw.__version__ in text(page.part("review"))


def test_another_files_settings_are_marked_and_its_harm_comes_first(cli, tmp_path):
    towns.crossroads(towns.TWO_PHASES).save(tmp_path / "old.csv")
    starved = [[[(2, 108)], [(6, 108)]], [[(4, 12)], [(8, 12)]]]
    other = towns.crossroads(starved, Control_Type=3)
    other.put("Phases", 1, "D2", {"Walk": 7, "Recall": 2, "VehExt": 2.5})
    other.save(tmp_path / "new.csv")
    caveats = json.loads(cli(*EVALUATE, "old.csv", "--plan", "new.csv", "--json").out)["caveats"]
    page = Page()
    assert page.settings("1")["Control"] == "Actuated, coordinated (Fixed time)"
    changes = {"Walk (s)": "7", "Recall": "pedestrian", "Passage (s)": "2.5"}
    assert all(page.lines("1")[name][2] == f"{new} ({DASH})" for name, new in changes.items())
    assert page.lines("1")["Maximum green (s)"][4] == "7 (21)"
    summary = text(page.part("summary"))
    assert "more time lost under the new plan" in summary
    assert len(caveats) > 1 and all(each in summary for each in caveats)
    for part in ("worse", "failing"):
        assert {row[0][:4] for row in page.rows(part)[:6]} == {"1 NB", "1 SB"}
    assert "F" in map(text, page.part("failing").iter("mark"))
    assert "There is no time-space diagram" in text(page.part("street"))


def test_a_free_signal_of_many_phases_has_maxima_and_no_clock(cli, tmp_path):
    barriers = [*towns.EIGHT_PHASES, [[(9, 12), (10, 13)]]]
    towns.crossroads(barriers, Control_Type=2, Lock_Timings=1).save(tmp_path / "free.csv")
    outcome = cli(*EVALUATE, "free.csv")
    page = Page()
    assert list(page.settings("1")) == ["Control", "Order of phases"]
    assert list(page.lines("1")["Maximum green (s)"]) == list(range(1, 11))
    assert not {"Split (s)", "Green begins, local (s)"} & set(page.lines("1"))
    assert page.part("worse") is None and page.body.find(".//ins") is None
    assert outcome.err.count("Lock Timings") == text(page.body).count("Lock Timings") == 1
    first = Path("report.html").read_bytes()
    cli(*EVALUATE, "free.csv")
    assert Path("report.html").read_bytes() == first


def test_the_counted_hour_and_the_chosen_street_are_given(cli, examples):
    quarters = {"1630": 100, "1645": 200, "1700": 100, "1715": 100, "1730": 10}
    rows = (f"3/4/2025,{time},2,{count}\n" for time, count in quarters.items())
    Path("counts.csv").write_text("DATE,TIME,INTID,EBT\n" + "".join(rows))
    options = ["--counts", "counts.csv", "--period", "pm", "--along", 6, 2, "--json"]
    assert cli(*EVALUATE, examples / "maple_avenue_utdf.csv", *options).status == 0
    page = Page()
    assert "the PM peak hour, 16:30-17:30 on 2025-03-04" in text(page.part("summary"))
    assert ["EBT Maple Avenue", "500"] in [row[:2] for row in page.rows("movements")]
    assert [row[0] for row in page.rows("street")] == ["WB from 6 to 2", "EB from 2 to 6"]
    labels = list(map(text, page.part("street").iter("text")))
    assert (
        "Reverse vehicles" in labels and "Quarry Road 6" in labels and "Mill Road 1" not in labels
    )


def test_a_sumo_program_is_set_out_and_each_warning_is_kept(cli, tmp_path):
    net = ElementTree.parse(TOWN.with_name("old_town.net.xml"))
    links = len(net.find("tlLogic[@id='mill']/phase").get("state"))
    phases = [(40, "G", 'minDur="12"'), (4, "y"), (2, "r"), (20, "g"), (3, "y")]
    own = program("mill", *((time, it * links, *more) for time, it, *more in phases), offset=9)
    Path("plan.xml").write_text(f'<additional>{own}<vType id="bus"/></additional>')
    outcome = cli(*EVALUATE, town(tmp_path, end=300), "--plan", "plan.xml")
    page = Page()
    lines = {
        name: [cells[at].split(" (")[0] for at in (0, 3)]
        for name, cells in page.lines("mill").items()
    }
    assert (lines["Split (s)"], lines["Yellow (s)"]) == (["46", "23"], ["4", "3"])
    assert (lines["All-red (s)"], lines["Minimum green (s)"][0]) == (["2", "0"], "12")
    assert "EBT" in lines["Protected"][0] and lines["Protected"][0] == lines["Permitted"][1]
    assert page.settings("mill")["Offset (s)"].startswith("9 (")
    assert [name for name, it in page.sheets.items() if it.find(".//ins") is not None] == ["mill"]
    assert "not its vType" in outcome.err and "not its vType" in text(page.part("assumptions"))


def test_sumos_figures_are_told_from_the_models(cli, tmp_path):
    tool("sumo")
    data = json.loads(cli(*EVALUATE, town(tmp_path, end=300), "--sumo", "--json").out)
    figures = [[f"{data[key]:.1f}"] for key in ("sumo_time_lost", "time_lost")]
    rows = Page().rows("summary")
    assert [row[1:] for row in rows[:2]] == [["SUMO", *figures[0]], ["model", *figures[1]]]
    assert f"SUMO finds {figures[0][0]} s lost a vehicle." in text(Page().part("summary"))


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("report.pdf", "must end in .html"),
        ("nowhere/report.html", "there is no folder"),
        ("street.html", "reads or writes that file too"),
        ("new.html", "reads or writes that file too"),
    ],
)
def test_a_bad_path_is_refused_before_the_search(cli, tmp_path, monkeypatch, path, cause):
    given = towns.crossroads().save(tmp_path / "street.html").read_bytes()
    monkeypatch.setattr(gw.network, "optimize", None)
    outcome = cli("network", "optimize", "street.html", "--out", "new.html", "--report", path)
    assert outcome.status == 2 and cause in outcome.err
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [given]


def test_a_report_that_fails_loses_nothing(cli, tmp_path, monkeypatch):
    Path("report.html").write_text("yesterday's")
    monkeypatch.setattr(report_file, "page", lambda *_: 1 / 0)
    outcome = cli(*OPTIMIZE, town(tmp_path, end=300), "--out", "plan.xml", "--plot", "map.svg")
    assert outcome.status == 2 and "cannot make report.html: division by zero" in outcome.err
    assert (
        "Saved plan.xml and map.svg" in outcome.out and "<tlLogic" in Path("plan.xml").read_text()
    )
    assert Path("report.html").read_text() == "yesterday's" and not list(tmp_path.glob(".green*"))


def hostile_street(folder):
    names = ("Maple Avenue", "Mill Road", "Chapel Street", "Station Road")
    file = towns.maple_avenue().text().replace("Quarry Road", "W" * 300 + "\x01")
    for name, other in zip(names, HOSTILE, strict=True):
        file = file.replace(name, other)
    (path := folder / '"}<!--<b>.csv').write_text(file, encoding="utf-8")
    return path


def hostile_network(folder):
    net = TOWN.with_name("old_town.net.xml").read_text(encoding="utf-8")
    names = ("High Street", "Mill Lane", "Church Road", "School Lane")
    for name, other in zip(names, HOSTILE, strict=True):
        net = net.replace(f'"{name}"', quoteattr(other))
    net = re.sub('(tlLogic id|tl)="mill"', lambda it: f"{it[1]}={quoteattr(HOSTILE[1])}", net)
    (folder / "roads.net.xml").write_text(net.replace("church", "$x^{$"), encoding="utf-8")
    ends = [("west-mill", "church-east"), ("east-church", "mill-west")]
    flows = (f'<flow id="{a}" from="{a}" to="{b}" end="300" period="10"/>' for a, b in ends)
    return configure(folder, "".join(flows).replace("church", "$x^{$"), end=300)


@pytest.mark.parametrize("scenario", [hostile_street, hostile_network])
def test_hostile_names_stay_text_in_a_browser(browser, cli, tmp_path, monkeypatch, scenario):
    monkeypatch.setattr(svg, "_MAX_LINES", 50)  # as in a city, some lines become pixels
    path, report = scenario(tmp_path), tmp_path / "report.html"
    assert (
        cli(*EVALUATE, path, "--plan", path if path.suffix == ".csv" else "more.add.xml").status
        == 0
    )
    browser.open(report)
    assert (browser.errors, browser.requests) == ([], [report.resolve().as_uri()])

    def each(selector, script):
        return browser.value(f"[...document.querySelectorAll({selector!r})].map(it => {script})")

    assert each("script, img, link, [onerror], body style", "it.outerHTML") == []
    assert set(each("image", "it.getAttribute('href').slice(0, 14)")) == {"data:image/png"}
    assert browser.value("document.title").endswith(path.name)
    for selector, names in (("tbody th", HOSTILE), ("svg text", HOSTILE[1:3])):
        shown = " ".join(each(selector, "it.textContent"))
        assert [name for name in names if name not in shown] == []
    ids = each("[id]", "'#' + it.id")
    assert len(ids) == len(set(ids))
    assert set(each("[href]:not(image)", "it.getAttribute('href')")) <= set(ids)
    assert set(each("[clip-path]", "it.getAttribute('clip-path').slice(4, -1)")) <= set(ids)

    # In pixels, the width of A4 and the height of Letter within the margins.
    paper = {"width": 688, "height": 942, "deviceScaleFactor": 1, "mobile": False}
    browser.call("Emulation.setDeviceMetricsOverride", **paper)
    browser.call("Emulation.setEmulatedMedia", media="print")
    assert browser.value("document.body.scrollWidth") <= paper["width"]
    assert max(each("figure, tr, .whole, .sheet", "it.offsetHeight")) < paper["height"]


def test_the_browser_tells_of_errors_and_requests(browser, tmp_path):
    (page := tmp_path / "page.html").write_text(HOSTILE[0])
    browser.open(page)
    assert browser.requests[1:] == [(tmp_path / "a.png").resolve().as_uri()]
    assert "b is not defined" in json.dumps(browser.errors)
