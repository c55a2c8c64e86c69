"""Checks on arguments. Each error names the argument, the value and what is allowed."""

import inspect
import math
import numbers
import reprlib
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Range:
    """The finite numbers from `low` to `high`. With `above`, `low` itself is left out."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False

    def holds(self, value: Any) -> Any:
        """Whether a number lies in the range; elementwise for an array."""
        past_low = value > self.low if self.above else value >= self.low
        return past_low & (value <= self.high) & (abs(value) != math.inf)

    def __str__(self) -> str:
        if self.low == -math.inf:
            return "a finite number"
        if self.high == math.inf:
            return f"a finite number {'above' if self.above else 'of at least'} {self.low:g}"
        if self.above:
            return f"a number above {self.low:g} and at most {self.high:g}"
        return f"a number from {self.low:g} to {self.high:g}"


FINITE = Range()
POSITIVE = Range(0, above=True)
SHARE = Range(0, 1)


def complaint(name: str, allowed: object, value: object) -> str:
    """The sentence that every refusal of an argument uses."""
    shown = value.item() if isinstance(value, np.generic) else value
    return f"{name} must be {allowed}, got {reprlib.repr(shown)}"


def real(name: str, value: Any, allowed: Range = FINITE) -> float:
    """One real number in a range, as a float."""
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(complaint(name, allowed, value))
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not allowed.holds(number):
        raise ValueError(complaint(name, allowed, value))
    return number


def reals(name: str, values: Any, allowed: Range = FINITE) -> NDArray[np.float64]:
    """A number, or an array of any shape, with every value in a range."""
    array = as_array(name, values, allowed)
    if array.dtype.kind not in "iuf":
        return np.reshape([real(name, each, allowed) for each in array.flat], array.shape)
    array = array.astype(np.float64, copy=False)
    if array.size and not (allowed.holds(array.min()) and allowed.holds(array.max())):
        raise ValueError(complaint(name, allowed, array[~allowed.holds(array)][0]))
    return array


def whole(name: str, value: Any, low: int, high: int) -> int:
    """One integer from `low` to `high`."""
    allowed = f"a whole number from {low:,} to {high:,}"
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(complaint(name, allowed, value))
    if not low <= int(value) <= high:
        raise ValueError(complaint(name, allowed, value))
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words."""
    value = _unwrapped(value)
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(complaint(name, "one of " + ", ".join(map(repr, options)), value))


def as_array(name: str, values: Any, allowed: object) -> NDArray[Any]:
    """``numpy.asarray``, with a ragged input refused by name."""
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(complaint(name, f"{allowed}, or an array of them", values)) from None


def wholes(name: str, values: Any, low: int, high: int) -> NDArray[Any]:
    """An array of integers from `low` to `high`. Floats pass if they are whole."""
    array = as_array(name, values, "a whole number")
    if array.dtype.kind == "f" and not isinstance(values, np.ndarray):
        array = np.asarray(values, dtype=object)  # numpy reads [0, 2**63] as floats
    if array.dtype.kind not in "iuf":
        numbers = [whole(name, _int_if_whole(each), low, high) for each in array.flat]
        return np.array(numbers, np.int64 if low < 0 else np.uint64).reshape(array.shape)
    if array.size:
        broken = array[array != np.floor(array)][:1] if array.dtype.kind == "f" else []
        for value in (*broken, array.min(), array.max()):
            whole(name, _int_if_whole(value), low, high)
    return array.astype(np.int64 if low < 0 else np.uint64, copy=False)


def warn(message: str) -> None:
    """Warn at the line of the user's code that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("greenwave."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _int_if_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float | np.floating) and value.is_integer() else value


def _unwrapped(value: Any) -> Any:
    """The content of an array with no dimension, be it numpy's or xarray's."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def switch(name: str, value: object) -> bool:
    """An argument that is True or False."""
    if not isinstance(value, bool):
        raise TypeError(complaint(name, "True or False", value))
    return value
