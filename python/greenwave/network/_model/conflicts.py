"""Where the paths through a junction share ground."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from greenwave._formats.sumo.net import Connection

# Another link, the metres along this one to where they cross, and the metres along the other to
# where they cross or have parted. Links that merge have neither.
Conflict = tuple[int, float | None, float | None]

# Paths are compared at points this many metres apart, or at this many points if they are long.
# Both are our own choice, to bound the work.
_STEP, _MAX_POINTS = 0.5, 200
# Paths cross if they come this near, and have parted once they are this far apart. The first is
# a little over the step, and the second is SUMO's DIVERGENCE_MIN_WIDTH.
_CROSSING, _PARTED = 0.6, 2.5


def conflicts(links: dict[int, Connection]) -> Iterator[tuple[int, list[Conflict]]]:
    """The conflicts of each link of one junction. Links are given and named by their numbers."""
    paths = {number: _path(link) for number, link in links.items() if link.inside}
    for number, (along, points) in paths.items():
        link, found = links[number], list[Conflict]()
        for other, (other_along, other_points) in paths.items():
            foe = links[other]
            parting = foe.start is link.start
            if other == number or not (parting or foe.index in link.foes):
                continue
            if foe.end is link.end and not parting:
                found.append((other, None, None))
                continue
            apart = abs(points[:, None] - other_points)
            here, there = np.unravel_index(apart.argmin(), apart.shape)
            if parting:
                together = other_along[apart.min(axis=0) < _PARTED]
                found.append((other, None, float(together.max(initial=0))))
            elif apart[here, there] < _CROSSING:
                found.append((other, float(along[here]), float(other_along[there])))
        yield number, found


def _path(link: Connection) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Distances along a link, and its points there."""
    corners = np.array([complex(*point) for lane in link.inside for point in lane.shape] or [0j])
    drawn = np.append(0, abs(np.diff(corners)).cumsum())
    length = sum(lane.length for lane in link.inside)
    shares = np.linspace(0, 1, min(int(length / _STEP) + 2, _MAX_POINTS))
    return shares * length, np.interp(shares * drawn[-1], drawn, corners)
