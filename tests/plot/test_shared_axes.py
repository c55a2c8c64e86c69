"""Any axis, flow, and several sweeps on one pair of axes."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_hex

import greenwave as gw

BRIEF = {"warmup": 2, "cycles": 2}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_two_sweeps_share_axes(ax, line):
    first, second = (
        gw.sweep([0.1, 0.2], 0.34, 0.1, rule=rule, seed=[0, 1], **BRIEF)
        for rule in ("platoon", "rule184")
    )
    gw.plot.against_offset(first, ax=ax, label="_a $x_$", color="navy")
    gw.plot.against_offset(second, ax=ax, label="184")
    ax.figure.savefig(io.BytesIO())  # the label is not typeset
    names = ["\u200b_a \\$x_\\$", "lone vehicle (platoon rule)", "184"]
    assert legend(ax) == [*names, "exact theory", "range over seeds"]
    assert line(ax, "184")[1].tolist() == second.total.mean("seed").values.tolist()
    colours = {each.get_label(): to_hex(each.get_color()) for each in ax.lines}
    assert colours[names[0]] == to_hex("navy") != colours["184"]
    assert "rule" not in ax.get_title()
    bars = ax.collections[-1].get_segments()
    assert [bar[:, 1].tolist() for bar in bars] == np.sort(second.total.values).tolist()


def test_sweeps_without_a_colour_get_different_ones(ax):
    for r_c in (0.2, 0.34):
        gw.plot.against_offset(gw.sweep([0.1, 0.2], r_c, 0.1, **BRIEF), ax=ax, label=str(r_c))
    assert len({each.get_color() for each in ax.lines if each.get_label() in ("0.2", "0.34")}) == 2
    assert "lone vehicle, $r_C$ = 0.34" in legend(ax)


def test_the_fundamental_diagram_ranks_speeds_by_their_flow(ax, line):
    data = gw.sweep(0, density=[0.05, 0.1], block=60, split=1, rule="nasch", v_max=[1, 5], lights=5)
    gw.plot.fundamental_diagram(data, ax=ax)
    slow, fast = (line(ax, rf"$v_\mathrm{{max}}$ = {v_max}")[1] for v_max in (1, 5))
    assert [slow.tolist(), fast.tolist()] == data.flow.values.tolist()
    assert np.all(slow < fast)
    assert ax.get_ylim()[1] > fast.max()


def test_a_sweep_without_flow_has_it_worked_out(ax, line):
    data = gw.sweep(0, 0.34, [0.05, 0.1], rule="nasch", v_max=3, **BRIEF)
    gw.plot.fundamental_diagram(data.drop_vars(["flow", "split", "split_run"]), ax=ax)
    assert line(ax, "simulated")[1] == pytest.approx(data.flow.values, rel=1e-15)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("split", [0.3, 0.7]),
        ("block", [20, 30]),
        ("cycle_steps", [20, 40]),
        ("lights", [10, 20]),
        ("v_max", [1, 2]),
        ("slowdown", [0, 0.5]),
    ],
)
@pytest.mark.parametrize("variable", ["total", "flow", "drift"])
def test_any_variable_along_any_axis(ax, line, name, values, variable):
    rule = "nasch" if name in ("v_max", "slowdown") else "platoon"
    data = gw.sweep(0.1, density=0.1, **{"block": 20, name: values}, rule=rule, **BRIEF)
    gw.plot.against(data, name, variable, ax=ax)
    assert line(ax, "simulated").tolist() == [values, data[variable].values.tolist()]
    assert gw.plot.overview(data, variable).axes[0].get_xlabel() == ax.get_xlabel()


def test_the_theory_follows_the_split(ax, line):
    gw.plot.against_offset(gw.sweep([0.1, 0.2], 0.34, 0.1, split=0.7, **BRIEF), ax=ax)
    x, y = line(ax, "lone vehicle")
    assert y[[0, -1]] == pytest.approx(gw.theory.total_efficiency(x[[0, -1]], 0.34, split=0.7))


def test_lights_are_drawn_with_their_split(ax):
    recording = gw.record(0, 0.34, 0.1, split=0.7, cycles=1)
    gw.plot.space_time(recording, ax=ax)
    (reds,) = [each for each in ax.collections if each.get_label() == "red light"]
    assert {round(np.ptp(bar[:, 1]), 9) for bar in reds.get_segments()} == {0.3}
    colours = [
        gw.plot.snapshot(recording, 3000 + step).collections[0].get_colors()[0]
        for step in (0, 69, 70)
    ]
    assert to_hex(colours[0]) == to_hex(colours[1]) != to_hex(colours[2])


@pytest.mark.parametrize(
    ("change", "error"), [({"color": "nothing"}, ValueError), ({"label": 5}, TypeError)]
)
def test_a_bad_label_or_colour(change, error):
    with pytest.raises(error, match=f"{next(iter(change))} must be"):
        gw.plot.against_offset(gw.sweep([0.1, 0.2], 0.34, 0.1, **BRIEF), **change)
