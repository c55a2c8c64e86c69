import signal
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from matplotlib import pyplot

import greenwave as gw
from greenwave._cli import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the greenwave command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(each) for each in arguments])
        return Outcome(ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def shared():
    """The folder of outside material, which is no part of the project."""
    path = Path(__file__).resolve().parents[2] / "shared"
    if not path.is_dir():
        pytest.skip("needs outside material in ../shared")
    return path


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[1] / "examples"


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
