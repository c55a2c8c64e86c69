"""Tables and the timing sheet of a SUMO scenario."""

import pytest

from greenwave import network
from scenes import FEW, program, town

MILL = program(
    "mill",
    *((30, "GGGgrrrGGGgrrr"), (3, "yyyyrrryyyyrrr"), (2, "r" * 14)),
    *((21, "rrrrGGgrrrrGGg"), (4, "rrrryyyrrrryyy")),
    offset=40,
)


@pytest.fixture
def result(tmp_path):
    return network.evaluate(network.read(town(tmp_path, FEW, MILL)), draws=1)


def test_movements_are_named_by_the_compass(result):
    movements, signals = network.by_movement(result), network.by_signal(result)
    assert sorted(movements.index) == [(node, "EBT") for node in ("church", "market", "mill")]
    assert list(movements.vehicles) == [30] * 3
    assert list(movements.volume) == [120] * 3
    assert signals.delay["mill"] == pytest.approx(result.signals.time_lost["mill"])
    assert movements.street["mill", "EBT"] in signals.name["mill"].split(" & ")


def test_a_phase_lasts_up_to_the_next_green(result):
    assert network.by_phase(result).loc["mill"].to_dict("index") == {
        0: {"cycle": 60, "offset": 40, "start": 40, "split": 35, "green": 30},
        3: {"cycle": 60, "offset": 40, "start": 15, "split": 25, "green": 21},
    }


def test_the_timing_sheet_has_each_signal(result):
    texts = [each.get_text() for each in network.timing_sheet(result).axes[0].texts]
    at = texts.index("mill")
    assert texts[at + 2 : at + 6] == ["60.0", "40.0", "35.0", "25.0"]


def test_a_diagram_says_what_it_lacks(result):
    with pytest.raises(ValueError, match="needs a street"):
        network.diagram(result)
