import warnings
from pathlib import Path

import pytest

from greenwave.corridor import read


@pytest.fixture(scope="session")
def cases():
    """Small invented files, each with a fault that real ones have."""
    return Path(__file__).with_name("cases")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "street.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def doubted(saved):
    """Reads a table's text, and gives its corridor and its warnings."""

    def run(text):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return read(saved(text)), [str(each.message) for each in caught]

    return run
