"""The exact theory against the offset."""

from functools import partial
from typing import Any

from matplotlib.axes import Axes

from greenwave import theory
from greenwave._base.checks import POSITIVE, SHARE, real, whole
from greenwave._base.style import BLACK, BLUE, GREEN, RED
from greenwave.plot._axes import LABELS, axes, describe, legend
from greenwave.plot._jumps import draw_curve

_LABEL_ROOM = 0.035  # the least distance between ticks that are both named


def efficiency(
    r_c: float, density: float = 0, *, east_weight: float = 0.5, ax: Axes | None = None
) -> Axes:
    """The exact efficiency against `r_delta`: east, west and two-way, with the best offset."""
    street: dict[str, Any] = {
        "r_c": real("r_c", r_c, POSITIVE),
        "density": real("density", density, SHARE),
    }
    weight = real("east_weight", east_weight, SHARE)
    ax = axes(ax)
    for direction, colour, width in (("east", GREEN, 1.8), ("west", RED, 0.9)):
        lane = partial(theory.efficiency, **street, direction=direction)
        draw_curve(ax, lane, 0, 1, color=colour, lw=width, label=f"{direction}bound")
    total = partial(theory.total_efficiency, **street, east_weight=weight)
    draw_curve(ax, total, 0, 1, color=BLACK, lw=1.8, label="two-way")
    best = theory.optimum(**street, east_weight=weight)
    ax.plot(best.r_delta, best.efficiency, "*", color=BLACK, mfc="white", ms=11, label="best")
    return _finish(ax, {name: value for name, value in street.items() if value}, "efficiency")


def peaks(r_c: float, count: int = 12, *, ax: Axes | None = None) -> Axes:
    """A lone vehicle's eastbound efficiency, with ticks at the green wave and `count` jump peaks.

    The ticks are named by ``r_delta - r_c``. A peak is an open circle, as it is never reached.
    """
    r_c, count = real("r_c", r_c, POSITIVE), whole("count", count, 1, 1000)
    ax = _eastbound(ax, r_c)
    places, heights, minima = theory.peaks(r_c, count)
    ax.plot(r_c % 1, 1, "D", color=BLACK, ms=5, label="green wave")
    ax.plot(places, heights, "o", color=BLACK, mfc="white", ms=4, label="peak, a limit")
    ax.plot(places, minima, "o", color=BLACK, ms=3, label="value at the jump")

    named = {r_c % 1: "0"}
    for lights, place in enumerate(places, start=1):
        is_clear = all(abs(place - other) > _LABEL_ROOM for other in named if named[other])
        named[place] = rf"$\frac{{{2 * lights - 1}}}{{{2 * lights}}}$" if is_clear else ""
    top = ax.secondary_xaxis("top")
    top.set_ticks(list(named), list(named.values()))
    top.set_xlabel(r"$r_\Delta - r_C$ at the peaks, modulo 1")
    return _finish(ax, {"r_c": r_c}, "eastbound efficiency")


def bandwidth(r_c: float, *, ax: Axes | None = None) -> Axes:
    """The eastbound bandwidth against `r_delta`, over a lone vehicle's efficiency."""
    r_c = real("r_c", r_c, POSITIVE)
    ax = _eastbound(ax, r_c)
    draw_curve(ax, partial(theory.bandwidth, r_c=r_c), 0, 1, color=BLUE, lw=0.9, label="bandwidth")
    return _finish(ax, {"r_c": r_c}, "efficiency, bandwidth")


def _eastbound(ax: Axes | None, r_c: float) -> Axes:
    ax, lane = axes(ax), partial(theory.efficiency, r_c=r_c)
    draw_curve(ax, lane, 0, 1, color=GREEN, lw=1.8, label="eastbound efficiency")
    return ax


def _finish(ax: Axes, street: dict[str, float], ylabel: str) -> Axes:
    ax.set(xlabel=LABELS["r_delta"], ylabel=ylabel, xlim=(0, 1), ylim=(0, 1.06))
    ax.set_title(describe(street), fontsize="medium")
    legend(ax)
    return ax
