"""Drawing a function that jumps: its pieces are never joined by a solid line."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from greenwave._base.arrays import Reals

Function = Callable[[Reals], Any]

_SAMPLES = 2001
_HALVINGS = 24  # leaves a bracket wider than the 1e-12 within which theory snaps to a jump
_VISIBLE = 0.002


def draw_curve(ax: Axes, function: Function, low: float, high: float, **style: Any) -> None:
    """Draw a function from `low` to `high`, with a faint dotted riser at each jump."""
    x = np.linspace(low, high, _SAMPLES)
    at, (left, right), (before, after) = _find_jumps(function, x)
    gap, where = np.full(at.size, np.nan), np.repeat(at + 1, 3)
    (line,) = ax.plot(
        np.insert(x, where, np.column_stack([left, left, right]).ravel()),
        np.insert(function(x), where, np.column_stack([before, gap, after]).ravel()),
        solid_capstyle="round",
        **style,
    )
    if at.size:
        ax.vlines(left, before, after, line.get_color(), ":", linewidth=0.6, alpha=0.7, zorder=1)


def _find_jumps(function: Function, x: Reals) -> tuple[Any, Reals, Reals]:
    """The intervals of `x` that hold a jump, a narrow bracket round each, and the values there.

    Each interval is halved towards its greater change. A slope's change dwindles; a jump's stays.
    """
    y = function(x)
    at, ends, values = np.arange(x.size - 1), np.array([x[:-1], x[1:]]), np.array([y[:-1], y[1:]])
    for _ in range(_HALVINGS):
        middle = ends.mean(axis=0)
        value = function(middle)
        dropped = np.abs(values - value).argmin(axis=0), np.arange(at.size)
        ends[dropped], values[dropped] = middle, value
        large = np.abs(values[1] - values[0]) > _VISIBLE
        at, ends, values = at[large], ends[:, large], values[:, large]
    return at, ends, values
