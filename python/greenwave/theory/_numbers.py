"""One formula for three kinds of number: floats, arrays of floats and exact fractions."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave._base.checks import POSITIVE, Range, as_array, complaint, reals
from greenwave.theory._labels import by_name, is_labelled
from greenwave.theory._parameters import DENSITY, EAST_WEIGHT, R_C, R_DELTA, SPLIT, WEST_DENSITY

Values: TypeAlias = ArrayLike | Fraction
"""What a caller may pass: a number, a fraction, or an array of either."""

Number: TypeAlias = Any
"""A float, a Fraction or an array, as the arguments decide."""

_RANGES: dict[str, Any] = {
    **{x.name: x.allowed for x in (R_DELTA, R_C, DENSITY, WEST_DENSITY, SPLIT, EAST_WEIGHT)},
    "margin": Range(0, 0.5),
    "low": Range(0),
    "high": POSITIVE,
    "count": POSITIVE,
}
# Points at a time. A formula's temporaries then stay in the cache, and under the 128 KiB from
# which the allocator maps fresh pages.
_CHUNK = 16_000
_HUGE_R_C = 1e200  # no result changes past this, and products with it cannot overflow
_TINY_SPLIT = 1e-200  # likewise, for quotients
_HALF_BY_DEFAULT = ("east_weight", "split")


@dataclass(frozen=True)
class Arithmetic:
    """The operations that differ between kinds of number. Formulas use no float literals."""

    tolerance: Number
    """How near to a jump counts as on it."""
    number: Callable[[Number], Number]
    floor: Callable[[Number], Number]
    ceil: Callable[[Number], Number]
    minimum: Callable[[Number, Number], Number]
    maximum: Callable[[Number, Number], Number]
    any: Callable[[Number], Number]
    where: Callable[[Number, Number, Number], Number]
    min_ratio: Callable[[Number, Number, Number], Number]
    """The lesser of a value and ``above / below``, where a `below` of zero sets no bound."""
    revise: Callable[..., Sequence[Number]]
    """Where a condition holds, as it does somewhere, replace some values by a function of them."""


def _choose(condition: bool, yes: Number, no: Number) -> Number:
    return yes if condition else no


def _any(conditions: Number) -> bool:
    return conditions if isinstance(conditions, bool) else bool(conditions.any())


def _min_ratio(value: Number, above: Number, below: Number) -> Number:
    return min(value, above / below) if below else value


def _min_ratio_each(value: Number, above: Number, below: Number) -> Number:
    with np.errstate(all="ignore"):  # fmin passes over 0 / 0, and abs mends a density of -0.0
        return np.fmin(value, np.divide(above, np.abs(below)))


def _revise(_: bool, change: Callable[..., Sequence[Number]], *values: Number) -> Sequence[Number]:
    return change(*values)


def _revise_each(
    conditions: Number, change: Callable[..., Sequence[Number]], *values: Number
) -> Sequence[Number]:
    places = np.flatnonzero(conditions)
    copies = [np.full(np.shape(conditions), value) for value in values]
    changed = change(*(each.take(places) for each in copies))
    for each, part in zip(copies, changed, strict=False):
        each.put(places, part)
    return copies[: len(changed)]


EXACT = Arithmetic(0, Fraction, math.floor, math.ceil, min, max, bool, _choose, _min_ratio, _revise)
FLOAT = replace(EXACT, tolerance=1e-12, number=float)
ARRAY = replace(
    FLOAT,
    floor=np.floor,
    ceil=np.ceil,
    minimum=np.minimum,
    maximum=np.maximum,
    any=_any,
    where=np.where,
    min_ratio=_min_ratio_each,
    revise=_revise_each,
)


def evaluate(formula: Callable[..., Number], **arguments: Any) -> Number:
    """Check and broadcast the arguments, and apply ``formula(arithmetic, *arguments)``."""
    if all(_is_plain(name, value) for name, value in arguments.items()):
        return float(formula(FLOAT, *map(float, arguments.values())))
    if any(map(is_labelled, arguments.values())):
        return by_name(partial(evaluate, formula), arguments)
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
    """Fractions stay exact unless a float is among them, a default of 0.5 aside."""
    given = {name: as_array(name, value, _RANGES[name]) for name, value in arguments.items()}
    deciding = [array for name, array in given.items() if not _is_default_half(name, array)]
    if any(array.dtype == object for array in given.values()):
        has_fraction = any(isinstance(x, Fraction) for array in given.values() for x in array.flat)
        if has_fraction and all(_is_rational(x) for array in deciding for x in array.flat):
            return EXACT, {name: _fractions(name, array) for name, array in given.items()}
    floats = {name: reals(name, array, _RANGES[name]) for name, array in given.items()}
    if "r_c" in floats and floats["r_c"].max(initial=0) > _HUGE_R_C:
        floats["r_c"] = np.asarray(np.minimum(floats["r_c"], _HUGE_R_C))
    if "split" in floats and floats["split"].min(initial=1) < _TINY_SPLIT:
        floats["split"] = np.asarray(np.maximum(floats["split"], _TINY_SPLIT))
    return FLOAT, floats


def _is_plain(name: str, value: Any) -> bool:
    """Whether this is one of Python's own numbers, and needs no more checks than this."""
    if type(value) not in (float, int):
        return False
    is_moderate = not value or _TINY_SPLIT < abs(value) < _HUGE_R_C
    return is_moderate and bool(_RANGES[name].holds(value))


def _is_default_half(name: str, array: NDArray[Any]) -> bool:
    return (
        name in _HALF_BY_DEFAULT and array.dtype == float and not array.ndim and array.item() == 0.5
    )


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
