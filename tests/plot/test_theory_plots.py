import numpy as np
import pytest

import greenwave as gw


@pytest.mark.parametrize("density", [0, 0.3])
def test_efficiency_draws_both_lanes_their_mean_and_the_best(ax, line, density):
    assert gw.plot.efficiency(0.26, density, east_weight=0.7, ax=ax) is ax
    for label, weight in [("eastbound", 1), ("westbound", 0), ("two-way", 0.7)]:
        x, y = line(ax, label)
        exact = gw.theory.total_efficiency(x, 0.26, density, east_weight=weight)
        assert np.nanmax(np.abs(y - exact)) < 1e-15
        assert np.isnan(y).any() == (density == 0)  # traffic rounds the jumps off
    assert line(ax, "best")[1] == pytest.approx(np.nanmax(y), abs=1e-3)


def test_peaks_are_ticked(ax, line):
    (top,) = gw.plot.peaks(0.34, 2, ax=ax).child_axes
    assert top.get_xticks() == pytest.approx([0.34, 0.84, 0.09])
    assert [each.get_text() for each in top.get_xticklabels()][1] == r"$\frac{1}{2}$"
    assert line(ax, "peak, a limit")[1] == pytest.approx([1, 1.02 / 1.27])


def test_bandwidth_breaks_at_the_green_wave(ax, line):
    x, y = line(gw.plot.bandwidth(0.34, ax=ax), "bandwidth")
    assert np.nanmax(np.abs(y - gw.theory.bandwidth(x, 0.34))) == 0
    assert np.nanmax(np.abs(np.diff(y))) < 0.05


def test_green_wave_ranges_are_bars(ax):
    _, bars = gw.plot.green_wave_ranges(0.2, 0.45, ax=ax).collections
    spans = np.array([path.get_extents().intervalx for path in bars.get_paths()])
    np.testing.assert_allclose(spans, [[0.2, 0.25], [0.375, 0.45]])


@pytest.mark.parametrize(
    ("show", "expected"),
    [
        ("r_delta", [0.16, 0.34, 0]),
        ("kind", [2, 0, 1]),
        ("efficiency", [0.844595, 0.757576, 0.517778]),
        ("gain", [0.087019, 0, 0.517778 - (17 / 72 + 1 / 9) / 2]),
    ],
)
def test_the_plane_of_optima(ax, show, expected):
    (mesh,) = gw.plot.optimum([0.7, 0.34], [0, 0.3, 0.9], show, ax=ax).collections
    assert mesh.get_array()[:, 0].tolist() == pytest.approx(expected, abs=1e-6)


def test_a_trip_has_its_corners_and_its_names(ax, line):
    path = line(gw.plot.trip(0.15, 0.34, ax=ax), "vehicle")
    np.testing.assert_allclose(path, [[0, 3, 3, 4], [0, 1.02, 1.45, 1.79]])
    assert {"$T_L$", "$T_C$", "$W$", r"$\Delta x$", r"$\Delta t$"} <= {
        t.get_text() for t in ax.texts
    }


def test_a_trip_steps_over_a_short_red(ax, line):
    path = line(gw.plot.trip(0.13, 0.5, split=0.85, ax=ax), "vehicle")
    np.testing.assert_allclose(path, [[0, 5, 5, 6], [0, 2.5, 2.65, 3.15]])
    (greens,) = (each for each in ax.collections if each.get_label() == "green light")
    assert np.ptp(greens.get_segments()[0][:, 1]) == pytest.approx(0.85)


def test_a_trip_on_the_green_wave_has_no_wait(ax, line):
    assert line(gw.plot.trip(0.25, 0.25, ax=ax), "vehicle").tolist() == [[0, 8], [0, 2]]
    assert "$W$" not in {text.get_text() for text in ax.texts}


def test_under_a_green_wave_every_vehicle_leaves_its_lights_as_they_turn_green(ax):
    stops = 0
    for each in gw.plot.green_wave(0.22, [0.5, 3], ax=ax).get_lines():
        x, t = each.get_xydata().T
        leaves = np.flatnonzero(np.diff(x) == 0) + 1
        phase = t[leaves] - 0.22 * x[leaves]
        assert phase == pytest.approx(np.rint(phase))
        stops += leaves.size
    assert stops == 3 + 2 + 7  # westbound, slow and fast


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("efficiency", [0], "r_c must be"),
        ("efficiency", [0.3, 2], "density must be"),
        ("peaks", [0.3, 0], "count must be"),
        ("bandwidth", [np.nan], "r_c must be"),
        ("green_wave_ranges", [0.3, 0.3], "high must be"),
        ("optimum", [0.3, [0, 1]], "r_c must be a flat sequence"),
        ("optimum", [np.arange(1, 1000), np.linspace(0, 1, 1000)], "at most 250,000 points"),
        ("optimum", [[1, 2], [0, 1], "all"], "show must be"),
        ("trip", [0.1, 1e9], "r_c must be"),
        ("long_run_flow", [gw.Ring([1, 0], [0], [0], 2), -1], "points must be"),
        ("long_run_flow", [gw.Ring([1, 0], [0], [0], 2, rule="nasch")], "'platoon' and"),
        ("green_wave", [0], "r_delta must be"),
        ("green_wave", [0.2, [1, 2, 3, 4, 5]], "speeds must be at most 4"),
    ],
)
def test_bad_values_are_refused(ax, name, arguments, words):
    with pytest.raises(ValueError, match=words):
        getattr(gw.plot, name)(*arguments, ax=ax)


def test_efficiency_follows_the_split_and_both_densities(ax, line):
    gw.plot.efficiency(0.26, 0.1, split=0.7, west_density=0.6, ax=ax)
    for label, sign, density in [("eastbound", 1, 0.1), ("westbound", -1, 0.6)]:
        x, y = line(ax, label)
        assert np.nanmax(np.abs(y - gw.theory.efficiency(sign * x, 0.26, density, 0.7))) == 0
    assert line(ax, "best")[1] == pytest.approx(np.nanmax(line(ax, "two-way")[1]), abs=1e-3)
    assert ax.get_title().endswith("density = 0.1 east and 0.6 west, split = 0.7")


def test_the_plane_of_optima_follows_the_split(ax):
    (mesh,) = gw.plot.optimum([0.34, 0.7], [0, 0.9], "efficiency", split=0.3, ax=ax).collections
    assert mesh.get_array()[1, 0] == gw.theory.optimum(0.34, 0.9, 0.3).efficiency


@pytest.mark.parametrize("rule", ["platoon", "rule184"])
def test_a_rings_runs_lie_on_its_exact_flow(ax, line, rule):
    ring = gw.Ring([0] * 60, [40, 0, 12], [3, 0, 14], 20, [12, 10, 14], rule=rule)
    assert gw.plot.long_run_flow(ring, 9, ax=ax) is ax
    diagram, (x, y) = ring.fundamental_diagram(), line(ax, "simulated")
    assert x.tolist() == [n / 10 for n in range(1, 10)]
    np.testing.assert_allclose(y, diagram.flow(x), atol=0.003)
    assert line(ax, "exact").T.tolist() == np.array(diagram, float).tolist()
    assert len(ax.get_lines()) > 2
    for each in ax.get_lines()[1:-1]:
        lights = diagram.bottleneck(each.get_xdata()[:2].mean())
        assert each.get_label().endswith(" " + ", ".join(map(str, lights)))
    assert ring.time == 0


def test_runs_that_would_never_end_are_refused(ax):
    ring = gw.Ring([1, 0], [0], [0], 10**9)
    with pytest.raises(ValueError, match="points=0"):
        gw.plot.long_run_flow(ring, ax=ax)
    assert len(gw.plot.long_run_flow(ring, 0, ax=ax).get_lines()) >= 1
    with pytest.raises(TypeError, match="ring must be"):
        gw.plot.long_run_flow(ring.fundamental_diagram(), ax=ax)
