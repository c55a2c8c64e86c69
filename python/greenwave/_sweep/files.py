"""Saving a sweep as netCDF or CSV, and opening such a file or a store."""

import io
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from greenwave._base.checks import complaint
from greenwave._base.files import StrPath, as_path, atomic, reason, reworded, writable
from greenwave._ring.provenance import FORMAT_VERSION, require_version
from greenwave._sweep.dataset import to_dataset
from greenwave._sweep.store import Store
from greenwave._sweep.table import read_csv, write_csv

if TYPE_CHECKING:
    import xarray as xr

SUFFIXES = (".nc", ".csv")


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
    """Open a sweep that was saved as netCDF or CSV, or the store of a sweep.

    A store can be opened while its sweep runs. Points that are not done yet are NaN.
    """
    source = as_path("path", path)
    if source.is_dir():
        store = Store.for_reading(source)
        return to_dataset(store.grid, store.read(mend=False))
    if not source.exists():
        raise FileNotFoundError(f"cannot open {source}: there is no such file or folder")
    return read_csv(source) if source.suffix.lower() == ".csv" else _read_netcdf(source)


def _netcdf_image(data: "xr.Dataset") -> memoryview:
    """HDF5 does not recover from a failed write, so it writes to memory and never sees the disk."""
    image, dask = io.BytesIO(), sys.modules.get("dask")
    # While a Dask client is open, xarray would ask its cluster for a lock on the buffer, and fail.
    with dask.config.set(scheduler="synchronous") if dask else nullcontext():
        data.to_netcdf(image, engine="h5netcdf")
    return image.getbuffer()


def _read_netcdf(source: Path) -> "xr.Dataset":
    import xarray as xr

    try:
        data = xr.load_dataset(source, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        if isinstance(error, BlockingIOError | PermissionError):
            raise reworded(error, f"cannot open {source}: {reason(error)}") from error
        raise ValueError(f"cannot open {source}: it is damaged, or not netCDF ({error})") from error
    require_version(source, data.attrs.get("format_version"), FORMAT_VERSION)
    return data
