"""The timing sheet: each controller's cycle, offset and splits, before and after."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from greenwave._base import style
from greenwave._base.labels import labels_for
from greenwave.network._evaluation import Evaluation
from greenwave.network._notes import listed, shortened
from greenwave.network._plan import Plan
from greenwave.network._reports.tables import evaluations, timing_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Inches: a line, the room round a controller's lines, the heading, the foot, and the margin.
_LINE, _PADDING, _HEADING, _FOOT, _MARGIN = 0.165, 0.09, 0.95, 0.5, 0.25
# The widths of the columns: the node, its streets at least, before or after, and each figure.
_NODE, _STREETS, _WHEN, _FIGURE = 0.6, 2.2, 0.35, 0.5
_POINTS, _LONGEST_NAME = 8, 50
_GREY, _BAND = "0.4", "0.955"
_CAUTION = (
    "Seconds. A split includes its yellow and all-red. Each offset counts to the file's own "
    "reference.\nAn engineer must review a plan before it goes on a street."
)


def timing_sheet(result: Evaluation | Plan) -> "Figure":
    """Set out each signal's cycle, offset and splits as a table for a report.

    A `Plan` gives two lines for each, before and after, with the changes in bold.
    """
    return draw_sheet(evaluations(result), style.new_figure)


def draw_sheet(results: list[Evaluation], make: Callable[[style.Size], "Figure"]) -> "Figure":
    rows = timing_rows(results)
    texts = [results[0].scenario.path.name]
    for row in rows:
        texts += [shortened(str(row["node"])), row["name"], _remark(row)]
    (title, *texts), families = labels_for(texts, _LONGEST_NAME)
    nodes, names, remarks = texts[::3], texts[1::3], texts[2::3]
    phases = sorted({phase for row in rows for each in row["timings"] for phase in each["splits"]})
    streets = _MARGIN + max([_NODE, *(_inches(each, families) + 0.3 for each in nodes)])
    left = streets + max([_STREETS, *(_inches(each, families) + 0.15 for each in names + remarks)])
    rights = [left + _WHEN + _FIGURE * (at + 1) for at in range(2 + len(phases))]
    two_lines = len(results) > 1 or any(remarks)
    tall = _LINE * (1 + two_lines) + _PADDING
    width, bottom = rights[-1] + _MARGIN, _HEADING + tall * len(rows)
    figure = make((width, bottom + _FOOT))
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(bottom + _FOOT, 0))
    ax.set_axis_off()

    def put(x: float, y: float, text: str, **more: Any) -> None:
        usual: dict[str, Any] = {"size": _POINTS, "va": "center", "family": families}
        ax.text(x, y, text, parse_math=False, usetex=False, **(usual | more))

    def rule(y: float, start: float = _MARGIN, weight: float = 0.8) -> None:
        ax.plot([start - 0.05, rights[-1] + 0.05], [y, y], color=style.BLACK, linewidth=weight)

    put(_MARGIN, 0.27, f"Timing sheet: {title}", size=11, weight="bold")
    put((rights[1] + rights[-1] + 0.2) / 2, _HEADING - 0.34, "Split of phase", ha="center")
    put(_MARGIN, _HEADING - 0.12, "Node")
    put(streets, _HEADING - 0.12, "Streets")
    for x, heading in zip(rights, ["Cycle", "Offset", *map(str, phases)], strict=True):
        put(x, _HEADING - 0.12, heading, ha="right")
    for y in (_HEADING - 0.46, _HEADING, bottom):
        rule(y)
    rule(_HEADING - 0.24, rights[1] + 0.2, 0.4)

    for at, row in enumerate(rows):
        top = _HEADING + at * tall
        lines = [top + (_PADDING + _LINE) / 2 + _LINE * line for line in range(2)]
        if at % 2:
            edges = [_MARGIN - 0.05, rights[-1] + 0.05]
            ax.fill_between(edges, top, top + tall, color=_BAND, linewidth=0, zorder=0)
        put(_MARGIN, lines[0], nodes[at], weight="bold")
        put(streets, lines[0], names[at])
        if remark := remarks[at]:
            put(streets, lines[1], remark, color=_GREY, style="italic")
        figures = [
            [each["cycle"], each["offset"], *map(each["splits"].get, phases)]
            for each in row["timings"]
        ]
        for line, values in enumerate(figures):
            colour = _GREY if line < len(figures) - 1 else style.BLACK
            if len(figures) > 1:
                put(left, lines[line], ("before", "after")[line], color=colour)
            for x, value, was in zip(rights, values, figures[0], strict=True):
                if value is not None:
                    weight = "normal" if value == was else "bold"
                    put(x, lines[line], f"{value:.1f}", ha="right", color=colour, weight=weight)
    put(_MARGIN, bottom + 0.08, _CAUTION, size=7, va="top", color=_GREY)
    return figure


def _inches(text: str, families: list[str]) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=families, size=_POINTS)
    return text_to_path.get_text_width_height_descent(text or " ", font, False)[0] / 72


def _remark(row: dict[str, Any]) -> str:
    others = [str(each) for each in row["nodes"] if each != row["node"]]
    verb = "also drives" if row["node"] in row["nodes"] else "drives"
    shared = f"{verb} {listed(others)}" if others else ""
    return "; ".join(filter(None, [row["kept"], shared]))
