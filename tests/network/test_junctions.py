"""The model beside SUMO at signals. benches/network_junctions.py runs the whole battery."""

from pathlib import Path

import pytest

from junctions import Junction, time_lost
from scenes import flow

CASES = Path(__file__).with_name("cases")
SAMPLE = [
    Junction("one shared lane", "permitted", "moderate", far_share=0.25, cycle=60),
    Junction("two shared lanes", "split", "heavy", left_hand=True, far_share=0.25),
    Junction("a turning lane", "protected and permitted", "heavy", turn_on_red=True, lorries=0.1),
    Junction("a short bay", "protected", "heavy", left_hand=True, cycle=120),
    Junction("bays on both sides", "permitted", "moderate", far_share=0.25, speed=17.9),
]


@pytest.mark.parametrize("junction", SAMPLE, ids=lambda each: f"{each.layout}, {each.phasing}")
def test_a_junction_below_capacity_is_within_a_quarter_of_sumo(tmp_path, junction):
    ours, theirs = time_lost(junction.save(tmp_path), sumo_draws=2)
    assert ours == pytest.approx(theirs, rel=0.25)


@pytest.mark.filterwarnings("ignore:.*does not place every node")
@pytest.mark.parametrize(
    ("name", "options"),
    [("opposing_lefts/street.sumocfg", {}), ("shared_lane_utdf.csv", {"units": "ft"})],
)
def test_opposing_left_turns_from_shared_lanes_do_not_lock_each_other_in(name, options):
    """The driver stuck behind one turner must not count as oncoming traffic for the other."""
    ours, theirs = time_lost(CASES / name, sumo_draws=2, **options)
    assert ours == pytest.approx(theirs, rel=0.25)


def test_a_turner_sees_oncoming_traffic_that_has_yet_to_reach_the_bays(tmp_path):
    """The turn is past its capacity, so that the time lost follows the gaps that are taken."""
    path = Junction("bays on both sides", "permitted", "light", speed=17.9).save(tmp_path)
    (tmp_path / "traffic.rou.xml").write_text(
        f"<routes>{flow('wn', 300, end=1800)}{flow('ew', 800, end=1800)}</routes>"
    )
    ours, theirs = time_lost(path, sumo_draws=3)
    assert ours == pytest.approx(theirs, rel=0.25)
