import pytest
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def line():
    """Finds the points of the one line with a label."""

    def find(ax, label):
        (found,) = [each for each in ax.get_lines() if each.get_label() == label]
        return found.get_xydata().T

    return find
