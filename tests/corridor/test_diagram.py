import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from greenwave.corridor import diagram, evaluate, read


def drawn(ax, label):
    """The vertices of each shape with a label."""
    (shapes,) = (each for each in ax.collections if each.get_label() == label)
    return [path.vertices for path in shapes.get_paths()]


def spans(ax, label, place):
    """The times that shapes cover at one place, within the first minute."""
    times = (shape[shape[:, 1] == place, 0] for shape in drawn(ax, label))
    clipped = ((max(each.min(), 0), min(each.max(), 60)) for each in times if each.size)
    return sorted((start, end) for start, end in clipped if start < end)


@pytest.mark.parametrize(
    ("offset", "greens", "leaving", "arriving"),
    [
        (20, [(20, 50)], [(0, 30)], [(20, 50)]),
        (-20, [(0, 10), (40, 60)], [(20, 30)], [(40, 50)]),
    ],
)
def test_a_positive_offset_is_drawn_later(street, offset, greens, leaving, arriving):
    (ax,) = diagram(evaluate(street(0, offset), (300, 300))).axes
    assert spans(ax, "forward green", 0) == [(0, 30)]
    assert spans(ax, "forward green", 200) == spans(ax, "reverse green", 200) == greens
    assert spans(ax, "forward band", 0) == leaving
    assert spans(ax, "forward band", 200) == arriving


@pytest.mark.parametrize("volume", [300, 1500])
@pytest.mark.parametrize(("direction", "sign"), [("forward", 1), ("reverse", -1)])
def test_vehicles_cross_on_green_and_never_pass(street, volume, direction, sign):
    corridor = street(13, 50, 21, green_s=[30, 20, 25])
    (ax,) = diagram(evaluate(corridor, (volume, volume))).axes
    paths = drawn(ax, f"{direction} vehicles")
    assert all((np.diff(path * [1, sign], axis=0) >= -1e-6).all() for path in paths)
    for signal, green in zip(corridor.signals, [30, 20, 25], strict=True):
        through = [path for path in paths if path[-1, 1] == pytest.approx(signal.position)]
        phases = np.array([(path[-1, 0] - signal.offset) % 60 for path in through])
        assert len(through) > 5
        assert ((phases > 2 - 1e-6) & (phases < green)).all()
        places = sign * signal.position - np.arange(0.5, 25)
        times = [np.interp(places, sign * path[:, 1], path[:, 0]) for path in through]
        assert (np.diff(times, axis=0) > 0).all()


def test_a_plan_has_two_panels_which_may_be_the_callers(linden_plan):
    figure = Figure()
    assert diagram(linden_plan, ax=figure.subplots(2), cycles=2) is figure
    assert [ax.get_title().split(":")[0] for ax in figure.axes] == ["Before", "After"]
    assert figure.axes[1].get_xlim() == (0, 160)
    with pytest.raises(TypeError, match="ax must be two Axes"):
        diagram(linden_plan, ax=figure.axes[0])
    with pytest.raises(TypeError, match="result must be"):
        diagram(linden_plan.corridor)


def test_names_stay_text(street):
    names = ["=1+1", "<a&b>", "$x_$"]
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        diagram(evaluate(street(0, 20, 40, name=names), (300, 0))).savefig(picture, format="svg")
    assert set(names) <= set(ElementTree.fromstring(picture.getvalue()).itertext())


def labels(corridor):
    figure = diagram(evaluate(corridor, (300, 300)))
    figure.savefig(io.BytesIO())  # a missing glyph would warn here, which is an error
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


@pytest.fixture
def _only_matplotlibs_fonts(monkeypatch):
    own = [font for font in fontManager.ttflist if matplotlib.get_data_path() in font.fname]
    monkeypatch.setattr(fontManager, "ttflist", own)


@pytest.mark.usefixtures("_only_matplotlibs_fonts")
def test_names_that_no_font_has_are_numbered(cases):
    with pytest.warns(UserWarning, match="no installed font has .* numbers 2 of the") as caught:
        assert labels(read(cases / "korean_names.csv")) == ["Signal 1", "Signal 2"]
    assert len(caught) == 1


@pytest.mark.usefixtures("_only_matplotlibs_fonts")
def test_another_font_stands_in_for_missing_letters(street):
    names = ["Gate \N{CIRCLED LATIN CAPITAL LETTER A}", "Тверская"]  # only STIX has the first
    assert labels(street(0, 20, name=names)) == names
