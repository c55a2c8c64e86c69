import pytest

from greenwave._formats.sumo import run
from greenwave.network._sources.utdf.source import UtdfSource


@pytest.fixture
def no_sumo(monkeypatch):
    monkeypatch.setattr(run, "find", lambda name="sumo": None)


@pytest.fixture
def with_sumo():
    if run.find() is None:
        pytest.skip("needs SUMO")


@pytest.fixture(params=["with_sumo", "no_sumo"])
def either(request):
    """The test runs on netconvert's network, and on the one that is drawn without it."""
    request.getfixturevalue(request.param)


@pytest.fixture
def load(tmp_path):
    def load(town, *arguments, **options):
        return UtdfSource(town.save(tmp_path / "town.csv"), *arguments, **options)

    return load
