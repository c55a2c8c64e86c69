import pytest

from greenwave import network
from greenwave._formats.sumo import run


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads an invented UTDF file, whose network is drawn without SUMO."""
    monkeypatch.setattr(run, "find", lambda name="sumo": None)

    def read(town, name="town.csv"):
        return network.read(town.save(tmp_path / name))

    return read


@pytest.fixture
def movements(read):
    """The table of node 1."""

    def movements(town, draws=2, **options):
        result = network.evaluate(read(town), draws=draws, threads=1, **options)
        return network.by_movement(result).loc[1]

    return movements
