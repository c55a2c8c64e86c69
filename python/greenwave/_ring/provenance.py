"""What stored things say of their own origin."""

import numbers
from typing import Any

from greenwave import _core

# The layout of a sweep's or a recording's dataset, and so of the netCDF and CSV files that hold it.
FORMAT_VERSION = 2


def versions() -> dict[str, str | int]:
    """The attributes that name the release and the layout."""
    return {"greenwave_version": _core.__version__, "format_version": FORMAT_VERSION}


def require_version(source: object, version: Any, newest: int) -> None:
    """Refuse something stored whose format this release does not know."""
    if not isinstance(version, numbers.Integral) or int(version) < 1:
        raise ValueError(f"cannot open {source}: it has no format_version, so it is no saved sweep")
    if int(version) > newest:
        raise ValueError(
            f"cannot open {source}: it has format version {version}, and greenwave "
            f"{_core.__version__} reads up to {newest}; upgrade greenwave"
        )
