"""The peak quarter hour that a file's PHF gives its traffic."""

from collections import Counter, defaultdict
from itertools import pairwise

import pytest

from greenwave import network
from towns import TWO_PHASES, crossroads, maple_avenue

pytestmark = pytest.mark.usefixtures("no_sumo")


def peaked(town, factor):
    """`factor` gives the PHF of a node and a column."""
    for (node, record), cells in list(town.sections["Lanes"].items()):
        for column in cells if record == "Volume" else ():
            town.put("Lanes", node, column, {"PHF": factor(node, column)})
    return town


def by_quarter(source):
    """For each counted movement, how many of its vehicles set off in each quarter of the hour."""
    found, movements = defaultdict(Counter), source.layout.movements
    for each in source.built.journeys:
        for pair in pairwise(each.edges):
            if pair in movements and movements[pair].volume:
                found[movements[pair]][int(each.depart // 900)] += 1
    return {movement: [counts[at] for at in range(4)] for movement, counts in found.items()}


@pytest.mark.parametrize("seed", range(3))
def test_each_movement_of_a_lone_signal_has_its_own_peak_and_its_whole_count(load, seed):
    factors = {"EBT": 0.5, "WBT": 0.8, "NBL": 0.25}
    town = peaked(crossroads(), lambda _, column: factors.get(column, 1))
    found = by_quarter(load(town, seed=seed))
    assert len(found) == 12
    for movement, (first, peak, third, last) in found.items():
        assert first + peak + third + last == movement.volume
        assert abs(peak - movement.volume / 4 / factors.get(movement.name, 1)) < 1
        assert max(first, third, last) - min(first, third, last) <= 1


def test_a_sharp_side_street_keeps_its_peak_though_it_joins_a_flatter_street(load):
    town = peaked(maple_avenue(), lambda *place: 0.6 if place == (1, "SBL") else 0.9)
    for movement, counts in by_quarter(load(town)).items():
        assert sum(counts) == movement.volume
        wanted = movement.volume / 4 / movement.peak_hour_factor
        # A turn off the street shares its vehicles with the movements before it.
        assert counts[1] == pytest.approx(wanted, abs=1.5 if movement.name[0] in "NS" else 5)


def test_a_factor_of_one_or_of_none_leaves_the_vehicles_as_they_are(load):
    plain = load(crossroads()).built.journeys
    for factor in (1, 0, ""):
        assert load(peaked(crossroads(), lambda *_, it=factor: it)).built.journeys == plain


def test_the_networks_factor_stands_in_for_an_empty_cell(tmp_path):
    text = peaked(crossroads(), lambda _, column: 0.7 if column == "EBT" else "").text()
    (path := tmp_path / "town.csv").write_text(text.replace("Metric,0", "Metric,0\nPHF,0.9"))
    (crossing,) = network.read(path)._source.inventory.intersections
    factors = {each.name: each.peak_hour_factor for each in crossing.movements}
    assert factors.pop("EBT") == 0.7
    assert set(factors.values()) == {0.9}


def test_a_factor_out_of_range_is_refused_with_its_cell(load):
    with pytest.raises(ValueError, match=r"column NBL: \[Lanes\] PHF of node 1 must be .*got 92"):
        load(peaked(crossroads(), lambda *_: 92))


def test_a_peak_above_capacity_costs_time_in_the_model(tmp_path):
    def lost(factor):
        town = peaked(crossroads(TWO_PHASES), lambda *_: factor)
        town.put("Lanes", 1, "EBT", {"Volume": 600})
        result = network.evaluate(network.read(town.save(tmp_path / "town.csv")), draws=2)
        return network.by_movement(result).loc[1, "EBT"].delay

    assert lost(0.55) > 2 * lost(1)
