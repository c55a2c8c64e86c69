"""Tables and pictures of a UTDF file's actuated signals."""

from dataclasses import replace

import numpy as np
import pytest

from greenwave import network
from greenwave._formats.sumo.letters import State
from greenwave.network._reports.street import _usual, through_signals
from towns import TWO_PHASES, crossroads, maple_avenue

pytestmark = [pytest.mark.usefixtures("no_sumo"), pytest.mark.filterwarnings("ignore:town.csv")]


@pytest.fixture
def evaluate(tmp_path):
    def evaluate(town, **options):
        return network.evaluate(network.read(town.save(tmp_path / "town.csv")), draws=1, **options)

    return evaluate


def maple(**controls):
    """Maple Avenue, with a Control Type for any node, as in `node_2=3`."""
    town = maple_avenue()
    for name, control in controls.items():
        town.put("Timeplans", int(name.removeprefix("node_")), "DATA", {"Control Type": control})
    return town


def legend(figure):
    return " ".join(each.get_text() for each in figure.legends[0].get_texts())


def test_coordinated_phases_get_the_time_that_others_leave(evaluate):
    town = crossroads(Control_Type=3)
    town.put("Lanes", 1, "WBL", {"Volume": 0})
    town.put("Phases", 1, "D4", {"Recall": 3})
    phases = network.by_phase(evaluate(town)).loc[1]
    assert set(phases.control) == {"coordinated"} and set(phases.mean_cycle) == {90}
    assert phases.loc[1, ["mean_green", "skipped", "gap_out", "max_out"]].tolist() == [0, 1, 0, 0]
    assert phases.loc[[2, 6], ["skipped", "gap_out"]].to_numpy().max() == 0
    assert phases.mean_green[2] > phases.green[2] + phases.split[1]
    assert 0 < phases.skipped[3] < 1 and phases.gap_out[3] > 0
    assert phases.gap_out[4] == 0


def test_a_free_signals_mean_greens_fill_its_mean_cycle(evaluate):
    town = crossroads(TWO_PHASES, Control_Type=2)
    for phase in (2, 4, 6, 8):
        town.put("Phases", 1, f"D{phase}", {"Recall": 1})
    result = evaluate(town)
    phases, signal = network.by_phase(result).loc[1], result.signals.loc["1"]
    assert (signal.control, signal.cycle) == ("free", 60)
    assert signal.mean_cycle == phases.mean_cycle[2] < 45
    assert phases.mean_green[[2, 4]].sum() + 10 == pytest.approx(signal.mean_cycle, abs=0.1)


def test_a_signal_that_never_finishes_a_cycle_has_no_means(evaluate):
    town = crossroads(TWO_PHASES, Control_Type=2)
    for column in (way + turn for way in ("NB", "SB") for turn in "LTR"):
        town.put("Lanes", 1, column, {"Volume": 0})
    phases = network.by_phase(evaluate(town))
    assert phases.mean_green.dtype == float and phases.mean_green.isna().all()


def test_a_plan_that_is_not_in_rings_has_its_own_greens_and_is_marked(evaluate):
    town = crossroads(TWO_PHASES, Control_Type=3)
    town.put("Phases", 1, "D6", {"Start": 59})
    result = evaluate(town)
    phases = network.by_phase(result)
    assert set(phases.control) == {"fixed"} and (phases.mean_green == phases.green).all()
    texts = [each.get_text() for each in network.timing_sheet(result).axes[0].texts]
    assert "left alone; actuated in the file" in texts


def test_the_sheet_gives_a_free_signal_maximum_greens_and_no_cycle(evaluate):
    figure = network.timing_sheet(evaluate(crossroads(TWO_PHASES, Control_Type=2)))
    *texts, foot = (each.get_text() for each in figure.axes[0].texts)
    assert texts[-6:] == ["free", "maximum greens", "29.0", "21.0", "29.0", "21.0"]
    assert "no cycle or offset" in foot


def test_the_sheet_marks_a_change_of_control(evaluate):
    before = evaluate(crossroads(TWO_PHASES, Control_Type=2))
    after = network.evaluate(before.scenario, control="fixed", draws=1)
    after = replace(after, _plan=tuple(replace(each, runs_free=False) for each in after._plan))
    texts = network.timing_sheet(network.Plan(before, after, 0)).axes[0].texts
    bold = [each.get_text() for each in texts if each.get_weight() == "bold"]
    assert bold[2:] == ["fixed", "60.0", "0.0", "34.0", "26.0", "34.0", "26.0"]
    assert "needs detectors" not in texts[-1].get_text()
    texts = network.timing_sheet(network.Plan(after, before, 0)).axes[0].texts
    assert "needs detectors" in texts[-1].get_text()


def test_the_usual_green_is_what_most_cycles_show():
    cycles = np.full((20, 40), State.RED, np.uint8)
    cycles[:, 20:30], cycles[:, 30:33] = State.GO, State.YELLOW
    cycles[:12, 15:20], cycles[:4, 10:15], cycles[:1, 5:10] = State.GO, State.GIVE_WAY, State.GO
    colours = [colour for colour, _ in _usual(np.roll(cycles.ravel(), -7), 407, 40)]
    usual = ["red"] * 10 + ["sometimes green"] * 5 + ["green"] * 15 + ["yellow"] * 3 + ["red"] * 7
    assert colours == usual


def test_a_usual_green_begins_early_and_ends_at_its_yield(evaluate):
    result = evaluate(maple(node_4=3))
    street = result.scenario._source.inventory.street((4, 6))
    (signal, _), _ = through_signals(street, result, (90, 180))
    # At full splits it is green from 95 s to 144 s.
    [(start, end)] = (window for window in signal.greens if window[0] < 120 < window[1])
    assert start < 90 and end == pytest.approx(144, abs=1)
    assert (start + 90, end + 90) in signal.greens


def test_a_free_signal_shows_greens_as_they_ran(evaluate):
    result = evaluate(maple(node_2=2))
    street = result.scenario._source.inventory.street((2, 4))
    (signal, _), _ = through_signals(street, result, (0, 600))
    assert signal.runs_free and len({end - start for start, end in signal.greens}) > 3


def test_the_legend_says_what_the_greens_are(evaluate):
    def said(**controls):
        text = legend(network.diagram(evaluate(maple(**controls)), 1, 4))
        return [word for word in ("Usual", "Sometimes", "runs free") if word in text]

    assert said() == []
    assert said(node_4=3) == ["Usual", "Sometimes"]
    assert said(node_2=2) == ["runs free"]
