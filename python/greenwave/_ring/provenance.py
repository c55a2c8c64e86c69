"""What every dataset says of its own origin."""

from greenwave import _core

# The layout of a sweep's or a recording's dataset, and so of the netCDF and CSV files that hold it.
FORMAT_VERSION = 1


def versions() -> dict[str, str | int]:
    """The attributes that name the release and the layout."""
    return {"greenwave_version": _core.__version__, "format_version": FORMAT_VERSION}
