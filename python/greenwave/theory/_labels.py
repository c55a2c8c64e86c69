"""xarray's DataArrays as arguments. Whoever has one has imported xarray, so this never does."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def is_labelled(value: object) -> bool:
    """Whether this is a DataArray with a dimension. One without is just a number."""
    kind = getattr(sys.modules.get("xarray"), "DataArray", None)
    return kind is not None and isinstance(value, kind) and value.ndim > 0


def along(values: Any, dimension: str) -> Any:
    """A flat array as a DataArray that is its own coordinate."""
    return sys.modules["xarray"].DataArray(values, {dimension: values}, dimension)


def by_name(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """Call a function of plain arrays, with the DataArrays lined up by their dimensions' names.

    A plain array among them is lined up by position, so they must all have the same dimensions.
    If it adds an axis, that has no name, and the result is a plain array too.
    """
    named = {name: value for name, value in arguments.items() if is_labelled(value)}
    plain = {name: np.shape(value) for name, value in arguments.items() if name not in named}
    first = next(iter(named.values()))

    def on(*arrays: Any) -> Any:
        return function(**arguments | dict(zip(named, map(np.asarray, arrays), strict=True)))

    if unnamed := [name for name, shape in plain.items() if shape]:
        if any(each.dims != first.dims for each in named.values()):
            raise TypeError(
                f"{unnamed[0]} must be a number or a DataArray, as {' and '.join(named)} are "
                "lined up by their dimensions' names"
            )
        if not all(_fits(shape, first.shape) for shape in plain.values()):
            return on(*named.values())
    xarray = sys.modules["xarray"]
    try:
        xarray.align(*named.values(), join="exact", copy=False)
    except ValueError as error:
        raise ValueError(
            f"{' and '.join(named)} must agree along the dimensions that they share: {error}"
        ) from None
    result = xarray.apply_ufunc(on, *named.values(), dask="allowed", keep_attrs=True)
    result.name, result.attrs = None, {}  # only the coordinates still mean what they did
    return result


def _fits(shape: tuple[int, ...], whole: tuple[int, ...]) -> bool:
    sizes = zip(reversed(shape), reversed(whole), strict=False)
    return len(shape) <= len(whole) and all(size in (1, full) for size, full in sizes)
