"""The Nagel-Schreckenberg rule against what has been published of it."""

import numpy as np
import pytest

import greenwave as gw

OPEN_ROAD = {"density": 0.086, "block": 200, "split": 1, "slowdown": 0.5, "rule": "nasch"}


def mean_and_error(flows):
    return flows.mean().item(), flows.std(ddof=1).item() / flows.size**0.5


def test_at_one_cell_a_step_the_flow_has_a_closed_form():
    flow, error = mean_and_error(gw.sweep(0, v_max=1, seed=range(8), **OPEN_ROAD).flow)
    assert abs(flow - (1 - np.sqrt(1 - 4 * 0.5 * 0.086 * 0.914)) / 2) < 4 * error < 1e-4


def test_the_classic_setting_carries_0_319():
    flow, error = mean_and_error(gw.sweep(0, v_max=5, seed=range(8), **OPEN_ROAD).flow)
    assert abs(flow - 0.319) < 0.0005 + 4 * error < 0.003


def test_flow_oscillates_with_the_cycle():
    """Brockfeld, Barlovic, Schadschneider and Schreckenberg (2001), for lights in unison."""
    street = {"density": 0.05, "block": 100, "slowdown": 0.1, "rule": "nasch", "seed": range(2)}
    flow = gw.sweep(0, cycle_steps=range(14, 124, 4), **street).flow.mean("seed")
    peaks = flow[(flow > flow.shift(cycle_steps=1)) & (flow > flow.shift(cycle_steps=-1))]
    assert peaks.cycle_steps.values.tolist() == [22, 62, 102]
    assert peaks.values == pytest.approx([0.227, 0.159, 0.144], abs=0.001)


def test_neighbouring_offsets_run_on_one_cycle_and_show_no_false_peak():
    with pytest.warns(UserWarning, match="is rounded to"):
        data = gw.sweep([0.06, 0.062], 0.34, 0.02, rule="nasch")
    assert data.cycle_steps.values.tolist() == [100, 100]
    assert abs(data.total.diff("r_delta").item()) < 0.02
