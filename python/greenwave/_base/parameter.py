"""A parameter, declared once. Its checks, its axis and its flag follow from the declaration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenwave._base.checks import Range, as_array, choice, complaint, real, reals, whole, wholes


@dataclass(frozen=True)
class Count:
    """The whole numbers from `low` to `high`."""

    low: int
    high: int


@dataclass(frozen=True)
class Switch:
    """True or False."""


@dataclass(frozen=True)
class Parameter:
    name: str
    allowed: Range | Count | Switch | tuple[str, ...]
    help: str
    default: Any = None
    required: bool = False
    left_out: str = ""
    """What stands in for a default of None, in a few words."""
    axis: str = ""
    """If a sweep takes a sequence for it: the long name of that dimension."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def kind(self) -> type:
        return {Range: float, Count: int, Switch: bool, tuple: str}[type(self.allowed)]

    def checked(self, value: Any) -> Any:
        """One value, as a plain float, int, bool or str."""
        if isinstance(self.allowed, Range):
            return real(self.name, value, self.allowed)
        if isinstance(self.allowed, Count):
            return whole(self.name, value, self.allowed.low, self.allowed.high)
        if isinstance(self.allowed, Switch):
            if getattr(value, "shape", None) == ():
                value = value.item()
            if not isinstance(value, bool):
                raise TypeError(complaint(self.name, "True or False", value))
            return value
        return choice(self.name, value, self.allowed)

    def checked_axis(self, values: Any) -> NDArray[Any]:
        """A value or a flat sequence of them, as a new array with no dimension or with one."""
        if isinstance(values, range) and abs(values.start) + abs(values.stop) < 2**63:
            values = np.arange(values.start, values.stop, values.step)
        if isinstance(self.allowed, Range):
            axis: NDArray[Any] = reals(self.name, values, self.allowed).copy()
        elif isinstance(self.allowed, Count):
            axis = wholes(self.name, values, self.allowed.low, self.allowed.high)
            axis = axis.astype(np.uint64 if axis.size and int(axis.max()) >> 63 else np.int64)
        else:
            given = as_array(self.name, values, "one value")
            axis = np.array([self.checked(x) for x in given.flat]).reshape(given.shape)
        if axis.ndim > 1:
            one = "a number" if self.kind in (int, float) else "one value"
            allowed = f"{one} or a flat sequence"
            raise ValueError(f"{self.name} must be {allowed}, got shape {axis.shape}")
        if axis.size == 0:
            raise ValueError(f"{self.name} must have at least one value, got an empty sequence")
        return axis


def checked_values(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], *, axes: bool
) -> dict[str, Any]:
    """Each parameter as given or by default, but for those that may be left out and are.

    With `axes`, those that can be an axis may be sequences, and come back as arrays.
    """
    values = {}
    for name, each in parameters.items():
        value = given.get(name, each.default)
        if value is not None or not each.left_out:
            values[name] = each.checked_axis(value) if axes and each.axis else each.checked(value)
    return values
