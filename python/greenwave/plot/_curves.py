"""A sweep as curves: simulated points over the theory."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from greenwave import theory
from greenwave._base.checks import choice
from greenwave._base.style import BLACK, BLUE, GREEN, ORANGE, PURPLE, RED, SKY
from greenwave._ring.lattice import Reals
from greenwave.plot._axes import GREY, LABELS, axes, legend
from greenwave.plot._jumps import draw_curve
from greenwave.plot._results import Results

COLOURS = (GREEN, BLUE, RED, PURPLE, ORANGE, SKY)

_MARKERS = "os^Dv<>ph*XP"
_RATIOS = ("r_delta", "r_c")


def against_offset(data: xr.Dataset, variable: str = "total", *, ax: Axes | None = None) -> Axes:
    """Efficiency against `r_delta`, over the lone vehicle's closed-form curve.

    `variable` is ``"total"``, ``"east"`` or ``"west"``. Seeds are averaged, with a bar for their
    range, and each combination of the other dimensions is a curve. Where the exact theory holds,
    it is the line through the points; elsewhere a dashed line joins them.
    """
    return draw_curves(Results.of(data, variable), "r_delta", ax)


def against_density(data: xr.Dataset, variable: str = "total", *, ax: Axes | None = None) -> Axes:
    """Efficiency against density. Curves and seeds are treated as in `against_offset`."""
    return draw_curves(Results.of(data, variable), "density", ax)


def fundamental_diagram(
    data: xr.Dataset, variable: str = "total", *, ax: Axes | None = None
) -> Axes:
    """Flow against density: density times efficiency, so a full lane at free speed has flow 1."""
    return draw_curves(Results.of(data, variable), "density", ax, flow=True)


def jamming(data: xr.Dataset, variable: str = "east", *, ax: Axes | None = None) -> Axes:
    """One lane's efficiency against density, with its jamming density and two estimates of it.

    A dot marks the paper's estimate from platoon segmentation, and an open square that from
    coalescence. A bar marks the exact density. All three stand on the exact curve.
    """
    sign = 1 if choice("variable", variable, ("east", "west")) == "east" else -1
    results = Results.of(data, variable)
    _require(results, *_RATIOS)
    ax = draw_curves(results, "density", ax, markers=_MARKERS[2:])
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "segmentation estimate": (theory.segmentation_density, {"marker": "o", "ms": 7}),
        "coalescence estimate": (
            theory.coalescence_density,
            {"marker": "s", "ms": 9.5, "mfc": "none", "mew": 1.3},
        ),
        "exact jamming density": (theory.jamming_density, {"marker": "|", "ms": 14, "mew": 1.5}),
    }
    for _, curve, colour in _coloured(results, "density"):
        timing = sign * curve.as_run("r_delta")[0], curve.as_run("r_c")[0]
        for density, style in marks.values():
            at = density(*timing)
            ax.plot(at, theory.efficiency(*timing, at), color=colour, zorder=4, **style)
    keys = [Line2D([], [], color=GREY, ls="", label=name, **x) for name, (_, x) in marks.items()]
    legend(ax, [*_keys(results, "density"), *keys])
    return ax


def draw_curves(
    results: Results, along: str, ax: Axes | None, flow: bool = False, markers: str = _MARKERS
) -> Axes:
    """Draw the results along one parameter, with a curve for each combination of the rest."""
    _require(results, along)
    if along in results.sizes:
        results = results.at({along: np.argsort(results.table[along].to_numpy())})
    curves = list(_coloured(results, along))
    ax = axes(ax)
    span = _span(results, along)
    for (name, curve, colour), marker in zip(curves, cycle(markers)):
        if _has_exact_line(curve, along):
            draw_curve(ax, partial(_exact, curve, along, flow), *span, color=colour, lw=0.9)
        x = curve.as_run(along)
        mean, least, most = (
            curve.column(each) * (x if flow else 1) for each in ("mean", "least", "most")
        )
        jumps = along in _RATIOS and curve.fixed.get("density") == 0
        ax.plot(
            x,
            mean,
            color=colour,
            marker=marker,
            markersize=float(np.clip(36 / np.sqrt(x.size), 1.2, 6)),
            markerfacecolor="none",
            markeredgewidth=0.8,
            linestyle="" if jumps or _has_exact_line(curve, along) else "--",
            linewidth=0.8,
            label=name or "simulated",
            zorder=3,
        )
        if results.seeds > 1:
            ax.vlines(x, least, most, colour, linewidth=0.7, alpha=0.5)
    if along in _RATIOS:
        _draw_lone(ax, results, along, span)
    ax.set(
        xlabel=LABELS[along],
        ylabel=f"{results.lane} {'flow (density x efficiency)' if flow else 'efficiency'}",
        ylim=(0, 0.55 if flow else 1.06),
    )
    ax.set_xmargin(0.015)
    ax.set_title(results.title(), fontsize="medium")
    legend(ax, _keys(results, along))
    return ax


def _require(results: Results, *names: str) -> None:
    if not results.knows(*names):
        raise ValueError(f"data must keep the coordinates that this plot needs: {', '.join(names)}")


def _coloured(results: Results, along: str) -> Iterator[tuple[str, Results, Any]]:
    others = [dim for dim in results.sizes if dim != along]
    if (count := results.count(others)) > len(_MARKERS):
        raise ValueError(
            f"data has {count:,} curves along {along}, one for each {' and '.join(others)}, and "
            f"at most {len(_MARKERS)} can be told apart: select some, or use heat_map or overview"
        )
    ramp = colormaps["viridis"](np.linspace(0, 0.9, count))
    colours = COLOURS if count <= len(COLOURS) else map(tuple, ramp)
    for (name, curve), colour in zip(results.split(others), colours, strict=False):
        yield name, curve, colour


def _span(results: Results, along: str) -> tuple[float, float]:
    """Where to draw the theory: over the points, or round a single one."""
    low, high = float(results.table[along].min()), float(results.table[along].max())
    if low < high:
        return low, high
    return (
        (low / 2, low * 2) if along == "r_c" else (0, 1) if low == 1 else (low // 1, low // 1 + 1)
    )


def _has_exact_line(curve: Results, along: str) -> bool:
    return curve.is_solved and along in (*_RATIOS, "density")


def _exact(curve: Results, along: str, flow: bool, x: Reals) -> Any:
    return curve.exact(**{along: x}) * (x if flow else 1)


def _draw_lone(ax: Axes, results: Results, along: str, span: tuple[float, float]) -> None:
    """The closed form, if all curves share it."""
    if all(ratio == along or ratio in results.fixed for ratio in _RATIOS):

        def lone(x: Reals) -> Any:
            return results.exact(**{along: x}, density=0)

        draw_curve(ax, lone, *span, color=BLACK, lw=1.2, label="lone vehicle", zorder=2.5)


def _keys(results: Results, along: str) -> list[Line2D]:
    """Legend entries for what all curves share."""
    keys = []
    if any(_has_exact_line(curve, along) for _, curve, _ in _coloured(results, along)):
        keys.append(Line2D([], [], color=GREY, lw=0.9, label="exact theory"))
    if results.seeds > 1:
        keys.append(Line2D([], [], color=GREY, ls="", marker="|", ms=9, label="range over seeds"))
    return keys
