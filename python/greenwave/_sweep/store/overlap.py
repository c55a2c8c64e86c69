"""The points that two grids have in common."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenwave._ring.lattice import Wholes
from greenwave._sweep.grid import Grid

# Values this close, as a share of their axis' largest, are one value that was worked out in two
# ways, as 0.3 is by 3 / 10 and by numpy.linspace.
_ROUNDING = 1e-14


class Overlap:
    """Where the points of an old grid lie in a new one."""

    def __init__(self, old: Grid, new: Grid) -> None:
        self._old, self._new, self._is_same = old, new, old.is_same(new)

    @property
    def is_whole_both_ways(self) -> bool:
        return not (_losses(self._old, self._new) or _losses(self._new, self._old))

    def renumber(self, numbers: Wholes) -> tuple[Wholes | slice, Wholes]:
        """Which of these old points the new grid has, and their numbers in it."""
        if self._is_same:
            return slice(None), numbers
        indices = zip(self._old.axes, np.unravel_index(numbers, self._old.shape), strict=True)
        moved = np.array([self._places[name][at] for name, at in indices])
        kept = np.flatnonzero((moved >= 0).all(axis=0))
        renumbered = np.asarray(np.ravel_multi_index(tuple(moved[:, kept]), self._new.shape))
        # The least change in a ratio can tip its rounding to whole cells or vehicles.
        was, now = self._old.points(numbers[kept]).columns, self._new.points(renumbered).columns
        wholes = [was[name] == now[name] for name in was if was[name].dtype.kind == "u"]
        is_alike = np.all(wholes, axis=0)
        return kept[is_alike], renumbered[is_alike]

    @cached_property
    def _places(self) -> dict[str, Wholes]:
        return {name: _places(axis, self._new.axes[name]) for name, axis in self._old.axes.items()}


def require_extension(path: Path, old: Grid, new: Grid) -> None:
    """Refuse a new grid that lacks a point of the old one."""
    if not (changed := _losses(old, new)):
        return
    name = changed[0]
    was, now = (_brief(grid.options.keywords().get(name)) for grid in (old, new))
    raise ValueError(
        f"the store {path} belongs to another sweep, which differs in {', '.join(changed)}: its "
        f"{name} is {was}, not {now}. Values can be added to an axis, and nothing else can change; "
        "give this sweep a folder of its own"
    )


def _losses(old: Grid, new: Grid) -> list[str]:
    """The parameters that are changed, or that have lost a value."""
    shared = [name for name, x in old.options.shared.items() if x != new.options.shared[name]]
    return shared + [
        name
        for name in {**old.axes, **new.axes}
        if (name in old.axes) != (name in new.axes)
        or _places(old.axes[name], new.axes[name]).min() < 0
    ]


def _places(old: NDArray[Any], new: NDArray[Any]) -> Wholes:
    """For each old value, the index of the nearest new one, or -1 if none is the same."""
    is_real = old.dtype.kind == "f"
    old, new = (each.ravel().astype(float if is_real else np.uint64) for each in (old, new))
    slack = _ROUNDING * np.abs(old).max() if is_real else 0

    def distance(others: NDArray[Any]) -> Any:
        with np.errstate(over="ignore"):
            return np.maximum(old, others) - np.minimum(old, others)

    if old.size <= new.size and np.all(distance(new[: old.size]) <= slack):
        return np.arange(old.size)  # this keeps repeated values apart
    order = np.argsort(new, kind="stable")
    above = np.minimum(np.searchsorted(new[order], old), new.size - 1)
    above, below = order[above], order[np.maximum(above - 1, 0)]
    nearest = np.where(distance(new[above]) <= distance(new[below]), above, below)
    return np.where(distance(new[nearest]) <= slack, nearest, -1)


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 4:
        return f"[{value[0]}, {value[1]}, ..., {value[-1]}] ({len(value):,} values)"
    return "left out" if value is None else repr(value)
