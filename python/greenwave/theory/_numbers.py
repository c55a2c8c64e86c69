"""One formula for three kinds of number: floats, arrays of floats and exact fractions."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave._base.checks import FINITE, POSITIVE, SHARE, Range, as_array, complaint, reals

Values: TypeAlias = ArrayLike | Fraction
"""What a caller may pass: a number, a fraction, or an array of either."""

Number: TypeAlias = Any
"""A float, a Fraction or an array, as the arguments decide."""

_RANGES = {
    "r_delta": FINITE,
    "r_c": POSITIVE,
    "density": SHARE,
    "east_weight": SHARE,
    "margin": Range(0, 0.5),
    "low": Range(0),
    "high": POSITIVE,
    "count": POSITIVE,
}
# Points at a time. A formula's temporaries then stay in the cache, and under the 128 KiB from
# which the allocator maps fresh pages.
_CHUNK = 16_000
_HUGE_R_C = 1e200  # no result changes past this, and products with it cannot overflow


@dataclass(frozen=True)
class Arithmetic:
    """The operations that differ between kinds of number. Formulas use no float literals."""

    tolerance: Number
    """How near to a jump counts as on it."""
    number: Callable[[Number], Number]
    floor: Callable[[Number], Number]
    ceil: Callable[[Number], Number]
    minimum: Callable[[Number, Number], Number]
    where: Callable[[Number, Number, Number], Number]
    least: Callable[[Number, Number, Number], Number]
    """The lesser of a value and ``above / below``, where a `below` of zero sets no bound."""


def _choose(condition: bool, yes: Number, no: Number) -> Number:
    return yes if condition else no


def _least(value: Number, above: Number, below: Number) -> Number:
    return min(value, above / below) if below else value


def _least_each(value: Number, above: Number, below: Number) -> Number:
    with np.errstate(all="ignore"):  # fmin passes over 0 / 0, and abs mends a density of -0.0
        return np.fmin(value, np.divide(above, np.abs(below)))


EXACT = Arithmetic(0, Fraction, math.floor, math.ceil, min, _choose, _least)
FLOAT = Arithmetic(1e-12, float, math.floor, math.ceil, min, _choose, _least)
ARRAY = Arithmetic(FLOAT.tolerance, float, np.floor, np.ceil, np.minimum, np.where, _least_each)


def evaluate(formula: Callable[..., Number], **arguments: Values) -> Number:
    """Check and broadcast the arguments, and apply ``formula(arithmetic, *arguments)``."""
    arithmetic, arrays = checked(**arguments)
    shape = _common_shape(arrays)

    def at_point(*values: Number) -> Number:
        return arithmetic.number(formula(arithmetic, *values))

    if not shape:
        return at_point(*(array.item() for array in arrays.values()))
    if arithmetic is EXACT:
        return np.frompyfunc(at_point, len(arrays), 1)(*arrays.values())
    result = np.empty(shape)
    _fill(result, formula, [array if array.ndim else array.item() for array in arrays.values()])
    return result


def scalars(**arguments: Values) -> tuple[Arithmetic, list[Number]]:
    """Check arguments that must each be one number, and bring them to one kind."""
    arithmetic, arrays = checked(**arguments)
    for name, array in arrays.items():
        if array.ndim:
            raise TypeError(complaint(name, "a single number", arguments[name]))
    return arithmetic, [array.item() for array in arrays.values()]


def checked(**arguments: Values) -> tuple[Arithmetic, dict[str, NDArray[Any]]]:
    """Fractions stay exact unless a float is among them, the default weight of 0.5 aside."""
    given = {name: as_array(name, value, _RANGES[name]) for name, value in arguments.items()}
    deciding = [array for name, array in given.items() if not _is_even_weight(name, array)]
    if any(array.dtype == object for array in given.values()):
        has_fraction = any(isinstance(x, Fraction) for array in given.values() for x in array.flat)
        if has_fraction and all(_is_rational(x) for array in deciding for x in array.flat):
            return EXACT, {name: _fractions(name, array) for name, array in given.items()}
    floats = {name: reals(name, array, _RANGES[name]) for name, array in given.items()}
    if "r_c" in floats and floats["r_c"].max(initial=0) > _HUGE_R_C:
        floats["r_c"] = np.asarray(np.minimum(floats["r_c"], _HUGE_R_C))
    return FLOAT, floats


def _is_even_weight(name: str, array: NDArray[Any]) -> bool:
    return name == "east_weight" and array.dtype == float and array.tolist() == 0.5


def _is_rational(value: object) -> bool:
    return isinstance(value, numbers.Rational) and not isinstance(value, bool)


def _fractions(name: str, array: NDArray[Any]) -> NDArray[Any]:
    values = [Fraction(x.item() if isinstance(x, np.generic) else x) for x in array.flat]
    for value in values:
        if not _RANGES[name].holds(value):
            raise ValueError(complaint(name, _RANGES[name], value))
    return np.array(values, dtype=object).reshape(array.shape)


def _common_shape(arrays: dict[str, NDArray[Any]]) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"the shapes must broadcast together, got {shapes}") from None


def _fill(out: NDArray[np.float64], formula: Callable[..., Number], values: list[Number]) -> None:
    """Apply a formula in chunks. An argument is never spread along an axis that it lacks."""
    if out.size <= _CHUNK:
        out[...] = formula(ARRAY, *values)
        return
    axis = next(axis for axis in range(-out.ndim, 0) if out.shape[axis] > 1)
    step = max(1, _CHUNK * out.shape[axis] // out.size)
    cut = [np.ndim(value) >= -axis and value.shape[axis] > 1 for value in values]
    for start in range(0, out.shape[axis], step):
        part: Any = (..., slice(start, start + step), *[slice(None)] * (-axis - 1))
        parts = [value[part] if cuts else value for value, cuts in zip(values, cut, strict=True)]
        _fill(out[part], formula, parts)
