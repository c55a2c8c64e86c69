"""objects_1.pickle holds an object of each public class, and each class and function by name."""

import pickle
from fractions import Fraction
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import greenwave as gw
from processes import python

PINNED = Path(__file__).with_name("stored") / "objects_1.pickle"


@pytest.fixture(scope="module")
def old():
    return pickle.loads(PINNED.read_bytes())


def test_classes_and_functions(old):
    for name, thing in old["by name"].items():
        assert thing is attrgetter(name.removeprefix("greenwave."))(gw)


def test_the_rings_results(old):
    assert old["Run"] == gw.simulate(0.12, 0.34, 0.1, seed=2026, warmup=1, cycles=3)
    assert old["Optimum"] == gw.theory.optimum(Fraction("0.34"))
    assert old["Trip"] == gw.theory.trip(0.15, 0.34)
    assert np.array_equal(old["Peaks"], gw.theory.peaks(0.34, 3))


def test_a_corridor_and_its_results(old, linden, examples, tmp_path):
    assert (old["Corridor"], old["Signal"]) == (linden, linden.signals[1])
    plan = old["Plan"]
    assert plan.corridor == old["Corridor"].with_offsets((0, 39, 52, 7, 14, 61))
    assert (plan.after, plan.after.forward) == (old["Evaluation"], old["Direction"])
    assert plan.after.delay == 44.314841794456285
    assert "44.3" in repr(plan)
    assert gw.corridor.diagram(plan).axes
    plan.corridor.write(tmp_path / "plan.csv")
    assert gw.corridor.read(tmp_path / "plan.csv") == plan.corridor
    street = gw.corridor.utdf_streets(examples / "elm_street_utdf.csv")[0]
    assert old["Street"] == street


def test_a_ring_goes_on():
    stored = pickle.loads(PINNED.with_name("ring_1.pickle").read_bytes())
    ring = gw.Ring(np.arange(40) % 5 == 0, [30, 5], [0, 3], 10, rule="nasch", seed=7)
    ring.step(33)
    assert (stored.step(99), stored.time) == (ring.step(99), 132)
    assert np.array_equal(stored.occupancy, ring.occupancy)


def test_a_pickle_loads_in_a_process_that_has_imported_nothing():
    script = f"import pickle; print(*pickle.load(open({str(PINNED)!r}, 'rb')))"
    with python("-c", script) as process:
        assert "Street" in process.communicate()[0].split()
