"""Tables and pictures under a UTDF file's own names."""

from itertools import pairwise

import pytest
from matplotlib.collections import PolyCollection

from greenwave import corridor, network
from greenwave.network._reports.street import band, through_signals
from greenwave.network._reports.tables import level_of_service
from towns import TWO_PHASES, crossroads, maple_avenue

pytestmark = [pytest.mark.usefixtures("no_sumo"), pytest.mark.filterwarnings("ignore:town.csv")]


@pytest.fixture
def evaluate(tmp_path):
    def evaluate(town, **options):
        return network.evaluate(network.read(town.save(tmp_path / "town.csv"), **options), draws=1)

    return evaluate


def test_levels_of_service():
    delays = [0, 10, 10.1, 20, 35, 35.1, 55.04, 80, 80.1]
    assert "".join(map(level_of_service, delays)) == "AABBCDDEF"


def test_a_signals_delay_is_the_mean_of_its_movements(evaluate):
    result = evaluate(maple_avenue())
    movements, signals = network.by_movement(result), network.by_signal(result)
    assert list(signals.index) == [1, 2, 4, 6]
    assert signals.name[4] == "Station Road & Maple Avenue"
    assert movements.street[4, "SBL"] == "Station Road"
    assert (movements.vehicles == movements.volume).all()
    lost = (movements.delay * movements.vehicles).groupby("node").sum()
    assert list(lost / signals.vehicles) == pytest.approx(list(signals.delay))


def test_the_movement_with_the_shorter_green_waits_longer(evaluate):
    town = crossroads([[[(2, 70)], [(6, 70)]], [[(4, 20)], [(8, 20)]]])
    assert network.by_movement(evaluate(town)).los[1][["EBT", "NBT"]].tolist() == ["A", "D"]


def test_phases_are_listed_as_the_file_times_them(evaluate):
    phases = network.by_phase(evaluate(crossroads(TWO_PHASES, origin=12, rule=1)))
    assert phases.loc[1, 4].to_dict() == {
        "cycle": 60,
        "offset": 41,
        "start": 46,
        "split": 26,
        "green": 21,
        "control": "fixed",
        "mean_cycle": 60,
        "mean_green": 21,
        "skipped": 0,
        "gap_out": 0,
        "max_out": 1,
    }


def test_a_band_leads_from_green_to_green_at_the_posted_speed(evaluate):
    result = evaluate(maple_avenue())
    street = result.scenario._source.inventory.street((1, 2))
    (first, second), _ = through_signals(street, result, (0, 90))
    assert (0, 31) in first.greens
    assert (12, 41) in second.greens
    drive = 1_100 / (35 * 5_280 / 3_600)
    assert pytest.approx((0, 41 - drive)) in band([first, second])


def test_a_corridor_and_a_network_have_the_same_greens(evaluate):
    town = maple_avenue()
    town.put("Lanes", 1, "EBT", {"Phase2": 1})
    town.plan(2, [[[(2, 54)], [(6, 54)]], [[(4, 36)], [(8, 36)]]], 12)
    result = evaluate(town)
    street = result.scenario._source.inventory.street((1, 4))
    forward, _ = through_signals(street, result, (0, 400))
    signals = corridor.read_utdf(result.scenario.path, 1, 4).signals
    assert signals[0].greens_forward[0][1] == 14 + 31
    for shown, signal in zip(forward, signals, strict=True):
        [(start, green)] = signal.greens_forward
        begins = (signal.offset + start) % 90
        assert pytest.approx((begins, begins + green)) in shown.greens


def test_no_band_leads_to_a_signal_that_runs_free(evaluate):
    def strips(town):
        [ax] = network.diagram(evaluate(town), 1, 2).axes
        return sum(len(x.get_paths()) for x in ax.collections if isinstance(x, PolyCollection))

    town = maple_avenue()
    assert strips(town) > 0
    town.put("Timeplans", 2, "DATA", {"Control Type": 2})
    assert strips(town) == 0


def test_names_of_close_signals_do_not_touch_and_stay_text(evaluate):
    town = maple_avenue()
    for node, column in ((5, "EB"), (4, "WB")):
        town.put("Links", node, column, {"Distance": 19_000})
    town.put("Links", 4, "SB", {"Name": r"$\oops$"})
    town.put("Links", 2, "EB", {"Distance": 200})
    figure = network.diagram(evaluate(town))
    figure.draw_without_rendering()
    texts = figure.axes[0].get_yticklabels()
    assert texts[2].get_text() == r"$\oops$  4"
    heights = [each.get_transform().transform(each.get_position())[1] for each in texts]
    assert min(b - a for a, b in pairwise(heights)) > 8 * figure.dpi / 72


def test_the_timing_sheet_has_every_figure(evaluate):
    figure = network.timing_sheet(evaluate(crossroads(TWO_PHASES, origin=12, Lock_Timings=1)))
    assert [each.get_text() for each in figure.axes[0].texts][-11:-1] == [
        *("1", "Cross Road & Main Street", "locked", "fixed"),
        *("60.0", "12.0", "34.0", "26.0", "34.0", "26.0"),
    ]


def test_a_diagram_needs_two_signals_that_were_read(evaluate):
    with pytest.raises(ValueError, match="needs two signals"):
        network.diagram(evaluate(crossroads()))
    with pytest.raises(ValueError, match="passes node 1, which was cut off"):
        network.diagram(evaluate(maple_avenue(), start=2, end=4), 1, 4)


@pytest.mark.parametrize(
    ("metric", "label", "metres"), [(False, "200 ft", 60.96), (True, "50 m", 50)]
)
def test_the_maps_scale_is_in_the_files_unit(metric, label, metres, no_sumo, tmp_path):
    scenario = network.read(crossroads(metric=metric).save(tmp_path / "town.csv"))
    (bar,) = network.draw(network.evaluate(scenario, draws=1)).axes[0].artists
    assert bar.txt_label.get_text() == label
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(metres)


def test_a_refused_cycle_names_every_signal_and_first_the_one_that_needs_most(no_sumo, tmp_path):
    town = maple_avenue()
    town.put("Phases", 6, "D8", {"MinSplit": 32})
    scenario = network.read(town.save(tmp_path / "town.csv"))
    message = r"signal '6' needs a cycle of at least 62 s.* for '1' \(54 s\), '4' \(42 s\): allow"
    with pytest.raises(ValueError, match=message):
        network.optimize(scenario, cycle=(30, 40), sumo=False)
