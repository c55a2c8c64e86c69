"""A dataset as a netCDF file, and back."""

import errno
import io
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from greenwave._base.files import reason, reworded
from greenwave._sweep.experiment import Lookup
from greenwave._sweep.provenance import require_version

if TYPE_CHECKING:
    import xarray as xr

# On Windows, HDF5 gives its failure to lock a file no number of Python's, but only these words.
_LOCKED_ON_WINDOWS = "Win32 GetLastError() = 33)"


def netcdf_image(data: "xr.Dataset") -> memoryview:
    """HDF5 does not recover from a failed write, so it writes to memory and never sees the disk."""
    image, dask = io.BytesIO(), sys.modules.get("dask")
    # While a Dask client is open, xarray would ask its cluster for a lock on the buffer, and fail.
    with dask.config.set(scheduler="synchronous") if dask else nullcontext():
        data.to_netcdf(image, engine="h5netcdf")
    return image.getbuffer()


def read_netcdf(source: Path, lookup: Lookup) -> "xr.Dataset":
    import xarray as xr

    try:
        data = xr.load_dataset(source, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        if _LOCKED_ON_WINDOWS in str(error):
            locked = BlockingIOError(errno.EAGAIN, str(error))
            raise reworded(locked, f"cannot open {source}: {reason(locked)}") from error
        if isinstance(error, BlockingIOError | PermissionError):
            raise reworded(error, f"cannot open {source}: {reason(error)}") from error
        raise ValueError(f"cannot open {source}: it is damaged, or not netCDF ({error})") from error
    require_version(source, data.attrs.get("format_version"))
    experiment = lookup(source, data.attrs["format_version"], data.attrs.get("model"))
    data.attrs.setdefault("model", experiment.schema.model)
    return data
