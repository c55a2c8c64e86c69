from pathlib import Path

import pytest

import greenwave as gw


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(scope="session")
def linden(examples):
    return gw.corridor.read(examples / "linden_avenue.csv")


@pytest.fixture(scope="session")
def linden_plan(linden):
    return gw.corridor.optimize(linden, (400, 300))


@pytest.fixture(scope="session")
def street():
    """Makes signals 200 m apart at 10 m/s, green for 30 s of 60. A list gives a value a signal."""

    def make(*offsets, **columns):
        table = {"distance_m": 200, "speed_kmh": 36, "cycle_s": 60, "green_s": 30}
        table |= {"offset_s": list(offsets), **columns}
        return gw.corridor.Corridor(
            {key: value[row] if isinstance(value, list) else value for key, value in table.items()}
            for row in range(len(offsets))
        )

    return make
