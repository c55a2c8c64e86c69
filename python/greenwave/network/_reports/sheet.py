"""The timing sheet: each controller's control, cycle, offset and splits, before and after."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from greenwave._base import style
from greenwave._base.labels import labels_for
from greenwave.network._evaluation import Evaluation
from greenwave.network._notes import listed, shortened
from greenwave.network._plan import Plan
from greenwave.network._reports.tables import evaluations
from greenwave.network._reports.timings import ByPhase, TimingRow, phases_of, timing_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Inches: a line, the room round a controller's lines, the heading, a line of the foot, the margin.
_LINE, _PADDING, _HEADING, _FOOT_LINE, _MARGIN = 0.165, 0.09, 0.95, 0.125, 0.25
# The widths of the columns: the node, its streets at least, before or after, the control, a figure.
_NODE, _STREETS, _WHEN, _CONTROL, _FIGURE = 0.6, 2.2, 0.5, 0.75, 0.5
_POINTS, _LONGEST_NAME = 8, 50
_GREY, _BAND = "0.4", "0.955"
_UNITS = (
    "Seconds. A split includes its yellow and all-red. Each offset counts to the file's own "
    "reference."
)
_ACTUATED = "Coordinated and free signals are actuated. A free one has no cycle or offset."
_MAXIMA = "Maximum greens stand in place of splits, and do not include the yellow and all-red."
_DETECTORS = "A signal that becomes actuated needs detectors on its approaches."
_REVIEW = "An engineer must review a plan before it goes on a street."


class _Line(NamedTuple):
    """One line of a controller. A `caption` says what its figures are, unless they are splits."""

    when: str
    control: str
    caption: str
    # The cycle, the offset, and a figure for each phase.
    figures: list[float | None]


def timing_sheet(result: Evaluation | Plan) -> "Figure":
    """Set out each signal's control, cycle, offset and splits as a table for a report.

    A `Plan` gives two lines for each, before and after, with the changes in bold. A free
    signal has its maximum greens. Minimum greens and gaps have lines where the plan changes them.
    """
    return draw_sheet(evaluations(result), style.new_figure)


def draw_sheet(results: list[Evaluation], make: Callable[[style.Size], "Figure"]) -> "Figure":
    rows = timing_rows(results)
    texts = [results[0].scenario.path.name]
    for row in rows:
        texts += [shortened(str(row.node)), row.name, _remark(row)]
    (title, *texts), families = labels_for(texts, _LONGEST_NAME)
    nodes, names, remarks = texts[::3], texts[1::3], texts[2::3]
    phases, foot = phases_of(rows), _foot(rows)
    streets = _MARGIN + max([_NODE, *(_inches(each, families) + 0.3 for each in nodes)])
    left = streets + max([_STREETS, *(_inches(each, families) + 0.15 for each in names + remarks)])
    control = left + _WHEN * (len(results) > 1)
    rights = [control + _CONTROL + _FIGURE * (at + 1) for at in range(2 + len(phases))]
    blocks = [_lines(row, phases) for row in rows]
    heights = [_LINE * max(sum(map(len, groups)), 1 + any(remarks)) + _PADDING for groups in blocks]
    width = max(rights[-1], _MARGIN + max(_inches(each, families) for each in foot) * 7 / 8)
    width, bottom = width + _MARGIN, _HEADING + sum(heights)
    height = bottom + _MARGIN + _FOOT_LINE * len(foot)
    figure = make((width, height))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()

    def put(x: float, y: float, text: str, **more: Any) -> None:
        usual: dict[str, Any] = {"size": _POINTS, "va": "center", "family": families}
        ax.text(x, y, text, parse_math=False, usetex=False, **(usual | more))

    def rule(y: float, start: float = _MARGIN, weight: float = 0.8) -> None:
        ax.plot([start - 0.05, rights[-1] + 0.05], [y, y], color=style.BLACK, linewidth=weight)

    def put_line(y: float, line: _Line, first: _Line) -> None:
        """What differs from the `first` line of its kind is bold."""
        colour = _GREY if line.when == "before" else style.BLACK
        for x, text, was in ((left, line.when, line.when), (control, line.control, first.control)):
            if text:
                put(x, y, text, color=colour, weight="normal" if text == was else "bold")
        if line.caption:
            put(rights[1], y, line.caption, ha="right", color=colour, style="italic")
        for x, value, old in zip(rights, line.figures, first.figures, strict=True):
            if value is not None:
                weight = "normal" if (value, line.caption) == (old, first.caption) else "bold"
                put(x, y, f"{value:.1f}", ha="right", color=colour, weight=weight)

    put(_MARGIN, 0.27, f"Timing sheet: {title}", size=11, weight="bold")
    put((rights[1] + rights[-1] + 0.2) / 2, _HEADING - 0.34, "Split of phase", ha="center")
    put(_MARGIN, _HEADING - 0.12, "Node")
    put(streets, _HEADING - 0.12, "Streets")
    put(control, _HEADING - 0.12, "Control")
    for x, heading in zip(rights, ["Cycle", "Offset", *map(str, phases)], strict=True):
        put(x, _HEADING - 0.12, heading, ha="right")
    for y in (_HEADING - 0.46, _HEADING, bottom):
        rule(y)
    rule(_HEADING - 0.24, rights[1] + 0.2, 0.4)

    top = _HEADING
    for at, (groups, tall) in enumerate(zip(blocks, heights, strict=True)):
        y = top + (_PADDING + _LINE) / 2
        if at % 2:
            edges = [_MARGIN - 0.05, rights[-1] + 0.05]
            ax.fill_between(edges, top, top + tall, color=_BAND, linewidth=0, zorder=0)
        put(_MARGIN, y, nodes[at], weight="bold")
        put(streets, y, names[at])
        if remark := remarks[at]:
            put(streets, y + _LINE, remark, color=_GREY, style="italic")
        for group in groups:
            for line in group:
                put_line(y, line, group[0])
                y += _LINE
        top += tall
    put(_MARGIN, bottom + 0.08, "\n".join(foot), size=7, va="top", color=_GREY)
    return figure


def _lines(row: TimingRow, phases: list[int]) -> list[list[_Line]]:
    """A controller's lines in groups: its timing, and then each setting that has changed."""

    def figures(times: ByPhase) -> list[float | None]:
        return [times.get(phase) for phase in phases]

    entries = list(zip(("before", "after") if row.entries[1:] else ("",), row.entries, strict=True))
    timing: list[_Line] = []
    maxima: list[_Line] = []
    for when, each in entries:
        caption = "maximum greens" * each.has_maxima
        if caption and each.cycle is not None:
            timing.append(_Line(when, each.control, "", [each.cycle, each.offset, *figures({})]))
            maxima.append(_Line(when, "", caption, [None, None, *figures(each.times)]))
        else:
            times = [each.cycle, each.offset, *figures(each.times)]
            timing.append(_Line(when, each.control, caption, times))
    settings = (
        [
            _Line(when, "", name, [None, None, *figures(each.settings[name])])
            for when, each in entries
            if name in each.settings
        ]
        for name in row.changed_settings
    )
    return [timing, maxima, *settings]


def _foot(rows: list[TimingRow]) -> list[str]:
    entries = [each for row in rows for each in row.entries]
    changes = [(row.entries[0].control, row.entries[-1].control) for row in rows]
    sentences = {
        _UNITS: True,
        _ACTUATED: any(each.control != "fixed" for each in entries),
        _MAXIMA: any(each.has_maxima for each in entries),
        _DETECTORS: any(before == "fixed" != after for before, after in changes),
        _REVIEW: True,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _inches(text: str, families: list[str]) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=families, size=_POINTS)
    return text_to_path.get_text_width_height_descent(text or " ", font, False)[0] / 72


def _remark(row: TimingRow) -> str:
    others = [str(each) for each in row.nodes if each != row.node]
    verb = "also drives" if row.node in row.nodes else "drives"
    shared = f"{verb} {listed(others)}" if others else ""
    return "; ".join(filter(None, [row.kept, "actuated in the file" * row.is_simplified, shared]))
