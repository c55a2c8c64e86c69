"""A sweep as a table with one row a point, and back."""

import math
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
from numpy.typing import NDArray

from greenwave._base.machine import require_memory
from greenwave._base.text import guard, unguard
from greenwave._sweep.experiment import Lookup
from greenwave._sweep.rows import DIMENSIONS, read_rows
from greenwave._sweep.schema import Schema

if TYPE_CHECKING:
    import xarray as xr

_ROWS_AT_ONCE = 1 << 14


def columns(data: "xr.Dataset", first: tuple[str, ...] = ()) -> dict[str, NDArray[Any]]:
    """Every variable and coordinate, as a view with the full shape."""
    names = dict.fromkeys([*(name for name in first if name in data), *data, *data.coords])
    variables: Any = data.variables  # xarray leaves set_dims untyped
    return {str(name): variables[name].set_dims(_sizes(data)).to_numpy() for name in names}


def _sizes(data: "xr.Dataset") -> dict[Hashable, int]:
    """The dimensions in the order of the variables, which a transposed dataset's own is not."""
    return {dim: size for x in (*data.values(), data) for dim, size in x.sizes.items()}


def write_csv(data: "xr.Dataset", schema: Schema, file: TextIO) -> None:
    """One row a point. The attributes stand in every row, so that any selection keeps them."""
    import pandas as pd

    table = columns(data, schema.first_columns or schema.axes)
    sizes = _sizes(data)
    constants = {name: guard(str(x)) for name, x in data.attrs.items() if name not in table}
    faces = {name: data[name].to_numpy() for name in schema.axes if name in data.coords}
    repeats = any(np.unique(data[dim]).size < size for dim, size in sizes.items())
    if repeats or _evident_dims(schema, faces) != list(sizes):
        constants[DIMENSIONS] = guard(" ".join(f"{dim}={size}" for dim, size in sizes.items()))
    for first in range(0, max(1, math.prod(data.sizes.values())), _ROWS_AT_ONCE):
        rows = {name: view.flat[first : first + _ROWS_AT_ONCE] for name, view in table.items()}
        frame = pd.DataFrame(rows | constants)
        header = [guard(str(name)) for name in frame] if first == 0 else False
        frame.to_csv(file, header=header, index=False, lineterminator="\n")


def read_csv(source: Path, lookup: Lookup) -> "xr.Dataset":
    """The dataset in a table. Its rows may have been sorted; those taken out become NaN."""
    import xarray as xr

    frame, schema = read_rows(source, lookup)
    sizes = _stated_sizes(frame.pop(DIMENSIONS)[0]) if DIMENSIONS in frame else None
    table = {str(name): frame[name].to_numpy() for name in frame}
    if sizes and _is_as_written(table, sizes):
        indices = np.unravel_index(np.arange(len(frame)), tuple(sizes.values()))
        places = dict(zip(sizes, indices, strict=True))
    else:
        places = _places(source, schema, table, list(sizes or ()))

    dims, derived = tuple(places), schema.derived_among(table)
    variables: dict[str, Any] = {}
    coordinates: dict[str, Any] = {}
    attributes = {}
    for name, values in table.items():
        is_option = name in schema.attributes_if_single and _is_constant(values)
        is_coordinate = name in (*dims, *schema.derived) or (name in schema.axes and not is_option)
        if not is_coordinate and name not in schema.variables and _is_constant(values):
            attributes[name] = _plain(values[0])
            continue
        along = dims
        if is_coordinate:
            depends_on = derived[name].along if name in derived and name not in dims else (name,)
            along = tuple(dim for dim in dims if dim in depends_on)
        if (array := _arranged(values, [places[dim] for dim in along])) is None:
            along, array = dims, _arranged(values, list(places.values()))
        if array is None:
            raise ValueError(f"cannot open {source}: two rows give one point another {name}")
        label = {"long_name": schema.long_names[name]} if name in schema.long_names else {}
        if name in schema.axes and schema.parameters[name].kind is str:
            array = array.astype(str)
        (coordinates if is_coordinate else variables)[name] = along, array, label
    attributes.setdefault("model", schema.model)
    return xr.Dataset(variables, coordinates, attributes)


def _stated_sizes(text: str) -> dict[str, int]:
    pairs = (each.rpartition("=") for each in unguard(text).split())
    return {dim: int(size) for dim, _, size in pairs if size.isdecimal()}


def _is_as_written(table: dict[str, NDArray[Any]], sizes: dict[str, int]) -> bool:
    """Whether all rows are there, in their order. Only then can an axis repeat a value."""
    shape = tuple(sizes.values())
    if math.prod(shape) != len(table["format_version"]):
        return False
    faces = (
        np.moveaxis(table[x].reshape(shape), at, -1) for at, x in enumerate(sizes) if x in table
    )
    return all(np.all(face == face[(0,) * (face.ndim - 1)]) for face in faces)


def _places(
    source: Path, schema: Schema, table: dict[str, NDArray[Any]], stated: list[str]
) -> dict[str, NDArray[np.intp]]:
    """Each row's index along each dimension: those stated, and the parameters that vary besides."""
    import pandas as pd

    dims = [dim for dim in stated if dim in table]
    dims += [dim for dim in _evident_dims(schema, table) if dim not in dims]
    places = {dim: pd.factorize(table[dim])[0] for dim in dims}
    points = math.prod(int(each.max()) + 1 for each in places.values())
    needed = 8 * points * (len(schema.variables) + 2)
    require_memory(f"the grid of {points:,} points in {source}", needed)
    if len(table["format_version"]) < points:
        places = {dim: _in_written_order(dim, places) for dim in places}
    return places


def _in_written_order(dim: str, places: dict[str, NDArray[np.intp]]) -> NDArray[np.intp]:
    """The indices along `dim`, in the order of the fullest line of points along it.

    Where rows were taken out, the order in which values first appear is not that of their axis.
    """
    import pandas as pd

    line = np.zeros_like(places[dim])
    for other in places.keys() - {dim}:
        line = line * (places[other].max() + 1) + places[other]
    lines = pd.factorize(line)[0]
    fullest = places[dim][lines == np.bincount(lines).argmax()]
    indices: NDArray[np.intp] = pd.factorize(np.append(fullest, places[dim]))[0][fullest.size :]
    return indices


def _evident_dims(schema: Schema, table: dict[str, NDArray[Any]]) -> list[str]:
    """The parameters that vary, less those that may only follow from the others."""
    derived = schema.derived_among(table)
    given = (name for name in schema.axes if name in table and name not in derived)
    return [name for name in given if not _is_constant(table[name])]


def _arranged(values: NDArray[Any], places: list[NDArray[np.intp]]) -> NDArray[Any] | None:
    """The values at their places, or None if two different ones share a place."""
    import pandas as pd

    shape = tuple(int(each.max()) + 1 for each in places)
    flat = np.ravel_multi_index(places, shape) if places else np.zeros(values.size, int)
    is_filled = np.zeros(math.prod(shape), bool)
    is_filled[flat] = True
    array = np.empty(is_filled.size, values.dtype)
    array[flat] = values
    if not np.all((array[flat] == values) | (pd.isna(array[flat]) & pd.isna(values))):
        return None
    return (array if is_filled.all() else np.where(is_filled, array, np.nan)).reshape(shape)


def _is_constant(values: NDArray[Any]) -> bool:
    return bool(np.all(values == values.ravel()[:1]))


def _plain(value: Any) -> Any:
    return unguard(value) if isinstance(value, str) else np.asarray(value).item()
