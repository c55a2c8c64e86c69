"""Saving a sweep as netCDF or CSV, and opening a netCDF file or a store."""

import io
import math
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from greenwave._base.checks import complaint
from greenwave._base.files import StrPath, as_path, atomic, writable
from greenwave._ring.parameters import AXES
from greenwave._ring.provenance import FORMAT_VERSION
from greenwave._sweep.dataset import to_dataset
from greenwave._sweep.store import Store, require_version

if TYPE_CHECKING:
    import xarray as xr

SUFFIXES = (".nc", ".csv")

_ROWS_AT_ONCE = 1 << 14


def save(data: "xr.Dataset", path: StrPath) -> None:
    """Write a sweep as netCDF (``.nc``) or as tidy CSV (``.csv``), with one row a point.

    An earlier file of that name is replaced only once the new one is whole.
    """
    import xarray as xr

    if not isinstance(data, xr.Dataset):
        raise TypeError(complaint("data", "the Dataset of a sweep", type(data).__name__))
    target = writable(path, SUFFIXES)
    if target.suffix.lower() == ".csv" and {"time", "vehicle", "light"} <= set(data.dims):
        raise ValueError(f"cannot write {target}: a recording is no single table; save it as .nc")
    data = data.assign_attrs(format_version=FORMAT_VERSION)  # arithmetic may have dropped it
    with atomic(target) as draft:
        if target.suffix.lower() == ".nc":
            draft.write_bytes(_netcdf_image(data))
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                write_csv(data, file)


def load(path: StrPath) -> "xr.Dataset":
    """Open a sweep that was saved as netCDF, or the store of a sweep.

    A store can be opened while its sweep runs. Points that are not done yet are NaN.
    """
    source = as_path("path", path)
    if source.is_dir():
        store = Store.for_reading(source)
        return to_dataset(store.grid, store.read(mend=False))
    if not source.exists():
        raise FileNotFoundError(f"cannot open {source}: there is no such file or folder")
    return _read_netcdf(source)


def columns(data: "xr.Dataset") -> dict[str, np.ndarray]:
    """Every variable and coordinate, as a view with the full shape. The parameters come first."""
    names = dict.fromkeys([*(name for name in AXES if name in data.coords), *data, *data.coords])
    variables: Any = data.variables  # xarray leaves set_dims untyped
    return {str(name): variables[name].set_dims(dict(data.sizes)).to_numpy() for name in names}


def write_csv(data: "xr.Dataset", file: TextIO) -> None:
    """One row a point. The attributes stand in every row, so that any selection keeps them."""
    import pandas as pd

    table = columns(data)
    constants = {name: str(value) for name, value in data.attrs.items() if name not in table}
    for first in range(0, max(1, math.prod(data.sizes.values())), _ROWS_AT_ONCE):
        rows = {name: view.flat[first : first + _ROWS_AT_ONCE] for name, view in table.items()}
        frame = pd.DataFrame(rows | constants)
        frame.to_csv(file, header=first == 0, index=False, lineterminator="\n")


def _netcdf_image(data: "xr.Dataset") -> memoryview:
    """HDF5 does not recover from a failed write, so it writes to memory and never sees the disk."""
    image, dask = io.BytesIO(), sys.modules.get("dask")
    # While a Dask client is open, xarray would ask its cluster for a lock on the buffer, and fail.
    with dask.config.set(scheduler="synchronous") if dask else nullcontext():
        data.to_netcdf(image, engine="h5netcdf")
    return image.getbuffer()


def _read_netcdf(source: Path) -> "xr.Dataset":
    import xarray as xr

    if source.suffix.lower() == ".csv":
        raise ValueError(f"cannot open {source} as a Dataset: read a CSV with pandas.read_csv")
    try:
        data = xr.load_dataset(source, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise ValueError(f"cannot open {source}: it is damaged, or not netCDF ({error})") from error
    require_version(source, data.attrs.get("format_version"), FORMAT_VERSION)
    return data
