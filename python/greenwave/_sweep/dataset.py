"""A sweep's numbers as a labelled dataset."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from greenwave import theory
from greenwave._ring.lattice import Reals, vehicles
from greenwave._ring.parameters import AXES, PARAMETERS
from greenwave._ring.provenance import versions
from greenwave._sweep.grid import Grid

if TYPE_CHECKING:
    import xarray as xr

_LONG_NAMES = {
    **{name: PARAMETERS[name].axis for name in AXES},
    "east": "eastbound efficiency",
    "west": "westbound efficiency",
    "total": "two-way efficiency",
    "theory": "exact two-way efficiency",
    "r_delta_run": "offset / cycle, as run",
    "r_c_run": "block time / cycle, as run",
    "density_run": "density, as run",
    "lights": "lights on the ring",
    "cycle_steps": "steps in a cycle",
}


def to_dataset(grid: Grid, values: Reals) -> "xr.Dataset":
    """Label the efficiencies east and west of every point."""
    import xarray as xr

    def variable(name: str, data: NDArray[Any], along: tuple[str, ...]) -> tuple[Any, ...]:
        sizes = {axis: grid.axes[axis].size for axis in along if grid.axes[axis].ndim}
        return tuple(sizes), data.reshape(tuple(sizes.values())), {"long_name": _LONG_NAMES[name]}

    lattice, (east, west) = grid.lattice, values
    cells = lattice.cells[:, None]
    density = vehicles(grid.axes["density"], cells) / cells
    exact = theory.total_efficiency(
        lattice.r_delta[:, None],
        lattice.r_c[:, None],
        density,
        east_weight=grid.options.east_weight,
    )
    results = {
        "east": east,
        "west": west,
        "total": grid.options.two_way(east, west),
        "theory": np.repeat(exact, grid.size // density.size),
    }
    timings = {
        "r_delta_run": lattice.r_delta,
        "r_c_run": lattice.r_c,
        "lights": lattice.lights,
        "cycle_steps": lattice.cycle,
    }
    coordinates = {
        **{name: variable(name, axis, (name,)) for name, axis in grid.axes.items() if name in AXES},
        **{name: variable(name, data, grid.timing) for name, data in timings.items()},
        "density_run": variable("density_run", density, (*grid.timing, "density")),
    }
    attributes = {
        **{
            name: value
            for name, value in grid.options.keywords().items()
            if name not in coordinates
        },
        **versions(),
    }
    variables = {name: variable(name, data, tuple(grid.axes)) for name, data in results.items()}
    return xr.Dataset(variables, coordinates, attributes)
