"""A sweep's numbers as a labelled dataset."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from greenwave import theory
from greenwave._ring.lattice import Reals, vehicles
from greenwave._ring.parameters import AXES, PARAMETERS, TIMING, WITHOUT_OWN
from greenwave._ring.points import two_way
from greenwave._ring.provenance import versions
from greenwave._sweep.grid import Grid

if TYPE_CHECKING:
    import xarray as xr

RESULTS = {
    "east": "eastbound efficiency",
    "west": "westbound efficiency",
    "total": "two-way efficiency",
    "theory": "exact two-way efficiency",
    "flow": "vehicles a step past a line, mean of the lanes",
    "drift": "difference in two-way efficiency between the halves of the measurement",
}
# The coordinates that say what was really run, and the axes along which each can vary.
AS_RUN = {
    **{f"{name}_run": TIMING for name in ("r_delta", "r_c", "block", "split")},
    **dict.fromkeys(["r_c", "lights", "cycle_steps"], TIMING),
    "density_run": (*TIMING, "density"),
}
LONG_NAMES = {
    **{name: PARAMETERS[name].axis for name in AXES},
    **{f"{name}_run": f"{PARAMETERS[name].axis}, as run" for name in AXES},
    **RESULTS,
}


def to_dataset(grid: Grid, values: Reals) -> "xr.Dataset":
    """Label the `MEASURES` of every point."""
    import xarray as xr

    def variable(name: str, data: NDArray[Any], along: tuple[str, ...]) -> tuple[Any, ...]:
        sizes = {axis: x.size for axis, x in grid.axes.items() if axis in along and x.ndim}
        return tuple(sizes), data.reshape(tuple(sizes.values())), {"long_name": LONG_NAMES[name]}

    lattice, weight, (east, west, flow, drift) = grid.lattice, grid.options.east_weight, values
    cells = lattice.cells[:, None]
    density = vehicles(grid.axes["density"], cells) / cells
    exact = theory.total_efficiency(
        lattice.r_delta[:, None],
        lattice.r_c[:, None],
        density,
        lattice.split[:, None],
        east_weight=weight,
    )
    spread_out = [x.size if name in AS_RUN["density_run"] else 1 for name, x in grid.axes.items()]
    results = {
        "east": east,
        "west": west,
        "total": two_way(east, west, weight),
        "theory": np.broadcast_to(exact.reshape(spread_out), grid.shape).flatten(),
        "flow": flow,
        "drift": drift,
    }
    as_run = {
        "r_c": lattice.r_c,
        "r_delta_run": lattice.r_delta,
        "r_c_run": lattice.r_c,
        **({"block_run": lattice.block} if "block" in grid.axes else {}),
        "split_run": lattice.split,
        "lights": lattice.lights,
        "cycle_steps": lattice.cycle,
        "density_run": density,
    }
    # Every rule's result has the same coordinates, unless a rule's own option is an axis.
    coordinates = {
        name: variable(name, axis, (name,))
        for name, axis in grid.axes.items()
        if axis.ndim or name not in WITHOUT_OWN
    }
    for name, data in as_run.items():
        if name not in grid.axes or not (grid.axes[name].ndim or name == "r_c"):
            coordinates[name] = variable(name, data, AS_RUN[name])
    attributes = {name: x for name, x in grid.options.keywords().items() if name not in coordinates}
    variables = {name: variable(name, data, AXES) for name, data in results.items()}
    return xr.Dataset(variables, coordinates, attributes | versions())
