"""One lane, stepped by hand."""

import threading
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave import _core
from greenwave._base.checks import as_array, complaint, whole, wholes
from greenwave._base.machine import require_memory, tier
from greenwave._base.text import counted
from greenwave._ring.flow import FundamentalDiagram, Lane, fundamental_diagram, long_run_flow
from greenwave._ring.options import own_values
from greenwave._ring.parameters import PARAMETERS, WITHOUT_OWN
from greenwave._sweep.provenance import require_version

_MAX_INT = 2**63 - 1
_PICKLE_VERSION = 1

# Positions, offsets and greens in road order, and the cycle.
_Lights = tuple[NDArray[np.uint64], NDArray[np.uint64], NDArray[np.uint64], int]


class Ring:
    """A ring of cells with any start and any lights. Vehicles move towards higher cell numbers.

    Light ``n`` has its stop line between cells ``positions[n] - 1`` and ``positions[n]``. During
    step ``t`` it is green when ``(t - offsets[n]) % cycle < green[n]``.

    A copy or a pickle goes on exactly as the ring itself would, random draws included. Threads
    that step one ring take turns.

    Parameters
    ----------
    occupancy
        For each cell, 1 or True if it holds a vehicle. The ring keeps a copy.
    positions
        The lights' distinct positions, from 0 to one less than the number of cells.
    offsets
        The step at which each light turns green, or one step for all.
    cycle
        Steps in a cycle.
    green
        Steps of green for each light, or one number for all. By default, half the cycle.
    rule
        ``"platoon"``, ``"rule184"`` or ``"nasch"``.
    v_max, slowdown, seed
        For ``"nasch"``, as in `simulate`. Its vehicles start at rest.

    Examples
    --------
    >>> ring = Ring([1, 1, 0, 0, 0], positions=[3], offsets=[2], cycle=4)
    >>> ring.step(2)
    2
    >>> ring.occupancy.astype(int).tolist()
    [0, 1, 1, 0, 0]
    """

    def __init__(
        self,
        occupancy: ArrayLike,
        positions: ArrayLike,
        offsets: ArrayLike,
        cycle: int,
        green: ArrayLike | None = None,
        *,
        rule: str = "platoon",
        v_max: int | None = None,
        slowdown: float | None = None,
        seed: int = 0,
    ) -> None:
        own = own_values(rule, {"v_max": v_max, "slowdown": slowdown})
        given = {"rule": rule, **WITHOUT_OWN, **own, "seed": seed}
        driving = {name: PARAMETERS[name].checked(value) for name, value in given.items()}
        cells = _occupancy(occupancy)
        lights = _lights(positions, offsets, cycle, green, cells.size)
        count = int(np.count_nonzero(cells))
        if rule == "nasch":
            require_memory(f"a ring of {count:,} vehicles", 49 * count + 160 * lights[0].size)
        self.__setstate__(
            {
                "version": _PICKLE_VERSION,
                "cells": cells.size,
                "vehicles": count,
                "lights": lights,
                "order": np.argsort(np.asarray(positions), kind="stable"),
                "driving": driving,
                "bits": np.packbits(cells, bitorder="little"),
                "time": 0,
                "motion": None,
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        now = self._ring
        return {
            "version": _PICKLE_VERSION,
            "cells": self._cells,
            "vehicles": self._vehicles,
            "lights": self._lights,
            "order": self._order,
            "driving": self._driving,
            "bits": now.bits(),
            "time": now.time,
            "motion": now.motion(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_version("this pickled Ring", state["version"], _PICKLE_VERSION)
        self._cells: int = state["cells"]
        self._vehicles: int = state["vehicles"]
        self._lights: _Lights = state["lights"]
        self._order: NDArray[np.intp] = state["order"]  # the caller's number for each light
        self._driving: dict[str, Any] = state["driving"]
        self._ring = _core.Ring(
            state["bits"], self._cells, self._lights, self._driving, state["time"], state["motion"]
        )
        self._turn = threading.RLock()

    @property
    def occupancy(self) -> NDArray[np.bool_]:
        """A new array that says which cells hold a vehicle now."""
        return np.unpackbits(self._ring.bits(), count=self._cells, bitorder="little").view(np.bool_)

    @property
    def time(self) -> int:
        """The steps taken so far."""
        return self._ring.time

    def step(self, steps: int = 1) -> int:
        """Take `steps` steps, and return the number of moves: the cells driven by all vehicles.

        The steps are taken all at once or not at all. After Ctrl-C the ring stands where it stood
        before the call, unless the call was as good as over; `time` tells.
        """
        with self._turn:
            steps = whole("steps", steps, 0, _MAX_INT - self.time)
            self._ring, moves = self._ring.after(steps, tier())
        return moves

    def long_run_flow(self) -> Fraction:
        """The vehicles that pass any line in a step, in the long run: exact, with no stepping.

        It depends on the number of vehicles, and not on where they are. The rule must be
        ``"platoon"`` or ``"rule184"``.

        Examples
        --------
        >>> Ring([1, 1, 0, 0, 0], positions=[3], offsets=[2], cycle=4).long_run_flow()
        Fraction(1, 3)
        """
        return long_run_flow(self._lane(), self._vehicles)

    def fundamental_diagram(self) -> FundamentalDiagram:
        """`long_run_flow` under these lights at every density, as corners ``(density, flow)``.

        The result's ``flow(density)`` reads between the corners, and its ``bottleneck(density)``
        gives the lights that hold the flow down there, as indices into `positions`.

        Examples
        --------
        >>> diagram = Ring([0] * 6, positions=[3], offsets=[2], cycle=4).fundamental_diagram()
        >>> [(str(density), str(flow)) for density, flow in diagram]
        [('0', '0'), ('2/3', '1/2'), ('1', '1/2')]
        >>> diagram.bottleneck(0.9)
        (0,)
        """
        return fundamental_diagram(self._lane(), self._order)

    def _lane(self) -> Lane:
        return Lane(self._cells, *self._lights, self._driving["rule"])

    def __repr__(self) -> str:
        return (
            f"<Ring at step {self.time:,}: {counted(self._cells, 'cell')}, "
            f"{counted(self._vehicles, 'vehicle')}, "
            f"{counted(self._order.size, 'light')}, rule {self._driving['rule']!r}>"
        )


def _occupancy(occupancy: ArrayLike) -> NDArray[np.bool_]:
    cells = as_array("occupancy", occupancy, "0 or 1")
    if cells.dtype.kind not in "biuf":
        raise TypeError(complaint("occupancy", "a sequence of 0s and 1s", occupancy))
    if cells.ndim != 1 or not 1 <= cells.size <= _core.MAX_CELLS:
        allowed = f"one-dimensional, with 1 to {_core.MAX_CELLS:,} cells"
        raise ValueError(f"occupancy must be {allowed}, got shape {cells.shape}")
    occupied = cells.astype(np.bool_, copy=False)
    if occupied is not cells and (wrong := cells[cells != occupied]).size:
        raise ValueError(complaint("occupancy", "0 or 1 in every cell", wrong[0]))
    return occupied


def _lights(
    positions: ArrayLike, offsets: ArrayLike, cycle: int, green: ArrayLike | None, cells: int
) -> _Lights:
    """The lights in road order, as the core takes them."""
    cycle = whole("cycle", cycle, 1, _core.MAX_CYCLE)
    if green is None and cycle % 2:
        raise ValueError(complaint("cycle", "even unless green is given", cycle))
    lines = wholes("positions", positions, 0, cells - 1)
    if lines.ndim != 1:
        raise ValueError(complaint("positions", "a flat sequence of cell numbers", positions))
    order = np.argsort(lines, kind="stable")
    lines = lines[order]
    if (repeated := lines[1:][lines[1:] == lines[:-1]]).size:
        raise ValueError(f"positions must be distinct, got {repeated[0]} twice")

    def per_light(name: str, values: NDArray[Any]) -> NDArray[np.uint64]:
        if values.ndim and values.shape != lines.shape:
            allowed = "one number" + f", or one for each of the {lines.size} positions" * (
                lines.size != 1
            )
            raise ValueError(f"{name} must be {allowed}, got shape {values.shape}")
        return np.broadcast_to(values, lines.shape)[order].astype(np.uint64)

    starts = wholes("offsets", offsets, -_MAX_INT, _MAX_INT) % cycle
    greens = wholes("green", cycle // 2 if green is None else green, 0, cycle)
    return lines, per_light("offsets", starts), per_light("green", greens), cycle
