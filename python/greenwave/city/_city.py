"""One city, stepped by hand."""

import threading
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave import _core
from greenwave._base.arrays import Wholes
from greenwave._base.checks import whole
from greenwave._base.machine import checked_threads, require_memory, tier
from greenwave._sweep.provenance import require_version
from greenwave.city import _points
from greenwave.city._arguments import checked_lights, checked_start
from greenwave.city._lattice import size_in_words
from greenwave.city._options import Options
from greenwave.city._parameters import CONTROLS, LAYOUTS, READERS, RULES
from greenwave.city._points import SIZE, Points

_PICKLE_VERSION = 1
# The most bytes that a junction takes while its light or links are read, saved or restored.
_BYTES_A_JUNCTION = 40


class City:
    """A grid of streets on a torus, with any start and any lights.

    Junction ``(i, j)`` is where row ``i`` crosses column ``j``; its box begins at
    ``cells[i * block, j * block]``. A link is a lane's cells between two boxes. Each array that
    the city gives is a new one, and changing it does not change the city.

    A copy or a pickle goes on exactly as the city itself would, random draws included. Threads
    that step one city take turns.

    Parameters
    ----------
    cells
        An array ``cells[y, x]`` of shape ``(rows * block, columns * block)``, with ``y`` growing
        northward: 0 for no vehicle, and 1, 2, 3, 4 for one heading east, north, west, south.
        Vehicles start at rest, and those in a box go straight.
    block
        Cells from one stop line to the next, the junction included.
    offsets, cycle, green
        A fixed light shows the rows during step ``t`` if ``(t - offsets[i, j]) % cycle < green``,
        and otherwise the columns. One offset may stand for all. `green` is half the cycle by
        default. Under ``control="random"`` the offsets are drawn.

    The other options are those of `simulate`.

    Examples
    --------
    >>> city = City([[0, 0, 1], [0, 0, 0], [2, 0, 0]], block=3, cycle=4)
    >>> city.step(2)
    2
    >>> city.cells.tolist()
    [[0, 1, 0], [0, 0, 0], [2, 0, 0]]
    """

    __slots__ = ("__weakref__", "_bytes", "_city", "_fields", "_shape", "_threads", "_turn")

    def __init__(
        self,
        cells: ArrayLike,
        block: int,
        *,
        layout: str = "one-way",
        rule: str = "platoon",
        control: str = "fixed",
        offsets: ArrayLike | None = None,
        cycle: int = 100,
        green: int | None = None,
        clearance: int = 0,
        keep_clear: bool = False,
        turning: float = 0,
        min_green: int = 10,
        threshold: int = 40,
        reach: int = 10,
        exit_reach: int = 2,
        tail: int = 2,
        tail_reach: int = 5,
        v_max: int = 5,
        slowdown: float = 0.25,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        given = {name: x for name, x in locals().items() if name not in ("self", "threads")}
        point, start, starts = checked_start(given)
        self._city = _core.City(*self._prepare(point, threads), start, starts, None)

    @classmethod
    def scattered(cls, density: float, *, threads: int | None = None, **options: Any) -> Self:
        """The city with which `simulate` starts, given the same options but `warmup` and `steps`.

        Examples
        --------
        >>> City.scattered(0.2, rows=3, columns=4, block=8).cells.shape
        (24, 32)
        """
        if name := next((x for x in ("warmup", "steps") if x in options), None):
            raise TypeError(f"City.scattered takes no {name}: it gives the city before any step")
        checked = Options.checked("City.scattered", {"density": density} | options)
        point, city = Points.of(checked.values), cls.__new__(cls)
        arguments = city._prepare(point, threads)
        checked.warn_of_changes()
        city._city = _core.City.scattered(*arguments, point.columns["vehicles"].item())
        return city

    def _prepare(self, point: Points, threads: int | None) -> tuple[dict[str, Any], str, int, str]:
        """Set all but the core's city, and return the arguments with which that begins."""
        count = point.threads_that_fit(checked_threads(threads))
        self._fields: dict[str, Any] = {name: x.item() for name, x in point.columns.items()}
        self._shape: tuple[int, int] = self._fields["rows"], self._fields["columns"]
        self._bytes: float = point.estimate.memory.item()
        self._threads = None if threads is None else count
        self._turn = threading.RLock()
        return self._fields, tier(), count, _points.ENGINE

    def __getstate__(self) -> dict[str, Any]:
        self._require_room(3, _BYTES_A_JUNCTION)
        with self._turn:
            return {
                "version": _PICKLE_VERSION,
                "fields": self._fields,
                "threads": self._threads,
                "cells": self._city.cells(),
                "offsets": self._city.offsets() if self._is_timed else None,
                "motion": self._city.motion(),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_version("this pickled City", state["version"], _PICKLE_VERSION)
        arguments = self._prepare(Points.of_fields(state["fields"]), state["threads"])
        self._require_room_for_a_copy()
        self._city = _core.City(*arguments, state["cells"], state["offsets"], state["motion"])

    def step(self, steps: int = 1, lights: ArrayLike | None = None) -> int:
        """Take `steps` steps, and return the number of moves: the cells driven by all vehicles.

        ``lights[i, j]`` sets each light for those steps, in place of the city's control: 0 shows
        the rows, 1 the columns and 2 neither. One number sets them all. `clearance` still holds.

        After Ctrl-C the city stands at the end of a step, and `time` tells which.
        """
        shown = None if lights is None else _as_bytes(lights, self._shape)
        with self._turn:
            left = _core.CITY_MAX_STEPS - self._city.time
            if type(steps) is not int or not 0 <= steps <= left:  # `whole` is slow beside a step
                steps = whole("steps", steps, 0, left)
            if shown is not None and self._city.is_copied_for_lights:
                self._require_room_for_a_copy()
            return self._city.step(steps, shown)

    @property
    def block(self) -> int:
        """Cells from one stop line to the next."""
        return int(self._fields["block"])

    @property
    def layout(self) -> str:
        """``"one-way"``, ``"alternating"`` or ``"two-way"``."""
        return LAYOUTS[int(self._fields["layout"])]

    @property
    def offsets(self) -> Wholes | None:
        """Each light's offset, below the cycle; or None if the lights respond to traffic."""
        self._require_room_for_junctions()
        with self._turn:
            return self._city.offsets().astype(np.int64) if self._is_timed else None

    @property
    def time(self) -> int:
        """The steps taken so far."""
        with self._turn:
            return self._city.time

    @property
    def cells(self) -> NDArray[np.uint8]:
        """``cells[y, x]`` is 0 for no vehicle, and 1, 2, 3, 4 for east, north, west, south."""
        self._require_room(1)
        with self._turn:
            return self._city.cells()

    @property
    def speeds(self) -> NDArray[np.uint8]:
        """For each cell, how many cells its vehicle drove in the last step."""
        self._require_room(2, _BYTES_A_JUNCTION)
        with self._turn:
            speeds: NDArray[np.uint8] = self._city.motion()["speeds"]
        return speeds

    @property
    def vehicles_in(self) -> Wholes:
        """``[i, j, heading]``: the vehicles on the link that leads into each junction.

        The headings are east, north, west and south. Where there is no such lane, the count is 0.
        """
        return self._links(is_outward=False, only_standing=False)

    @property
    def vehicles_out(self) -> Wholes:
        """As `vehicles_in`, for the link that leads out of each junction."""
        return self._links(is_outward=True, only_standing=False)

    @property
    def standing_in(self) -> Wholes:
        """Those of `vehicles_in` that did not move in the last step. None stand at step 0."""
        return self._links(is_outward=False, only_standing=True)

    @property
    def standing_out(self) -> Wholes:
        """Those of `vehicles_out` that did not move in the last step."""
        return self._links(is_outward=True, only_standing=True)

    @property
    def lights(self) -> NDArray[np.uint8]:
        """What each light showed in the last step, or starts with: 0 rows, 1 columns, 2 neither."""
        self._require_room_for_junctions()
        with self._turn:
            return self._city.lights()

    @property
    def ages(self) -> Wholes:
        """For how many steps each light has shown that. A timed light has run before step 0."""
        self._require_room_for_junctions()
        with self._turn:
            return self._city.ages()

    @property
    def gridlocked(self) -> bool:
        """Whether it has vehicles, and none will ever move again under the city's own control."""
        self._require_room_for_a_copy()
        with self._turn:
            return self._city.is_gridlocked()

    @property
    def _junctions(self) -> int:
        return self._shape[0] * self._shape[1]

    @property
    def _is_timed(self) -> bool:
        return CONTROLS[self._fields["control"]] in READERS["cycle"].words

    def _links(self, *, is_outward: bool, only_standing: bool) -> Wholes:
        self._require_room_for_junctions()
        with self._turn:
            return self._city.links(is_outward, only_standing)

    def _require_room(self, arrays: int, a_junction: int = 0) -> None:
        """An array of cells covers the land between the streets too, so it can dwarf the city."""
        height, width = (count * self.block for count in self._shape)
        needed = arrays * height * width + a_junction * self._junctions
        require_memory(f"an array of {height:,} x {width:,} cells", needed)

    def _require_room_for_junctions(self) -> None:
        require_memory("an array of this city's junctions", _BYTES_A_JUNCTION * self._junctions)

    def _require_room_for_a_copy(self) -> None:
        """A copy is made by way of a byte for each cell of each lane."""
        lanes = 4 if self.layout == "two-way" else 2
        on_the_way = (lanes * self.block + _BYTES_A_JUNCTION) * self._junctions
        require_memory("a copy of this city", self._bytes + on_the_way)

    def __repr__(self) -> str:
        fields = self._fields
        return (
            f"<City at step {self.time:,}: {size_in_words(*(fields[name] for name in SIZE))}, "
            f"layout {self.layout!r}, rule {RULES[fields['rule']]!r}, "
            f"control {CONTROLS[fields['control']]!r}>"
        )


def _as_bytes(lights: ArrayLike, shape: tuple[int, int]) -> bytes:
    """The lights of `step`. A plain array of the right numbers is spared the slower checks."""
    if type(lights) is np.ndarray and lights.shape == shape and lights.dtype.kind in "biu":
        small = lights.astype(np.uint8)
        shown, is_same = small.tobytes(), small.astype(lights.dtype).tobytes() == lights.tobytes()
        if is_same and not shown.translate(None, b"\0\1\2"):
            return shown
    return checked_lights(lights, shape).tobytes()
