"""A parameter, declared once. Its checks, its axis and its flag follow from the declaration."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenwave._base.checks import Range, choice, real, reals, whole, wholes


@dataclass(frozen=True)
class Count:
    """The whole numbers from `low` to `high`."""

    low: int
    high: int


@dataclass(frozen=True)
class Parameter:
    name: str
    allowed: Range | Count | tuple[str, ...]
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
        return {Range: float, Count: int, tuple: str}[type(self.allowed)]

    def checked(self, value: Any) -> Any:
        """One value, as a plain float, int or str."""
        if isinstance(self.allowed, Range):
            return real(self.name, value, self.allowed)
        if isinstance(self.allowed, Count):
            return whole(self.name, value, self.allowed.low, self.allowed.high)
        return choice(self.name, value, self.allowed)

    def checked_axis(self, values: Any) -> NDArray[Any]:
        """A number or a flat sequence of them, as a new array with no dimension or with one."""
        if isinstance(values, range) and abs(values.start) + abs(values.stop) < 2**63:
            values = np.arange(values.start, values.stop, values.step)
        if isinstance(self.allowed, Range):
            axis: NDArray[Any] = reals(self.name, values, self.allowed).copy()
        else:
            assert isinstance(self.allowed, Count), "a word cannot be an axis"
            axis = wholes(self.name, values, self.allowed.low, self.allowed.high)
            axis = axis.astype(np.uint64 if axis.size and int(axis.max()) >> 63 else np.int64)
        if axis.ndim > 1:
            allowed = "a number or a flat sequence"
            raise ValueError(f"{self.name} must be {allowed}, got shape {axis.shape}")
        if axis.size == 0:
            raise ValueError(f"{self.name} must have at least one value, got an empty sequence")
        return axis
