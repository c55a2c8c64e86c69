"""One efficiency of a sweep, made ready to draw."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np
import xarray as xr

from greenwave import theory
from greenwave._base.checks import choice, complaint
from greenwave._ring.lattice import Reals
from greenwave._ring.parameters import RULES
from greenwave.plot._axes import SYMBOLS, describe

_LANES = {"total": "two-way", "east": "eastbound", "west": "westbound"}
_SPREADS = ("spacing_sd", "speed_sd")


@dataclass(frozen=True)
class Results:
    """The `mean`, `least` and `most` over seeds, on dimensions of two distinct values or more."""

    table: xr.Dataset
    lane: str
    east_weight: float
    rule: str
    seeds: int

    @classmethod
    def of(cls, data: xr.Dataset, variable: str) -> Self:
        lane = _LANES[choice("variable", variable, _LANES)]
        if not isinstance(data, xr.Dataset):
            raise TypeError(complaint("data", "the Dataset of a sweep", type(data).__name__))
        if variable not in data or not set(data[variable].dims) <= {*SYMBOLS, "seed"}:
            raise ValueError(
                f"data must be the Dataset of a sweep, with {variable!r} along its parameters"
            )
        if not (values := data[variable]).size:
            raise ValueError("data must hold at least one point, got an empty selection")
        if "seed" not in values.dims:
            values = values.expand_dims("seed")
        table = xr.Dataset(
            {"mean": values.mean("seed"), "least": values.min("seed"), "most": values.max("seed")}
        )
        table = table.drop_duplicates(list(table.dims))
        weight = {"east": 1, "west": 0}.get(variable, data.attrs.get("east_weight", 0.5))
        rule = choice("rule", data.attrs.get("rule", "platoon"), RULES)
        return cls(table.squeeze(), lane, float(weight), rule, values.sizes["seed"])

    @property
    def sizes(self) -> dict[str, int]:
        return {name: self.table.sizes[name] for name in SYMBOLS if name in self.table.dims}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that have one value."""
        known = (name for name in SYMBOLS if name in self.table.coords and name not in self.sizes)
        return {name: float(self.table[name]) for name in known}

    @property
    def is_solved(self) -> bool:
        """Whether the exact theory describes these runs."""
        perfect = all(name in self.table and not self.table[name].any() for name in _SPREADS)
        return perfect and self.rule == "platoon" and self.knows("r_delta", "r_c", "density")

    def knows(self, *names: str) -> bool:
        """False if the user has averaged one of these parameters away."""
        return all(name in self.table.coords for name in names)

    def title(self) -> str:
        shown = {name: x for name, x in self.fixed.items() if x or name not in _SPREADS}
        parts = [
            describe(shown),
            "" if self.rule == "platoon" else f"rule {self.rule}",
            f"east weight {self.east_weight:g}" if self.east_weight not in (0, 0.5, 1) else "",
            f"mean of {self.seeds} seeds" if self.seeds > 1 else "",
        ]
        return ", ".join(filter(None, parts))

    def count(self, dims: list[str]) -> int:
        return math.prod(self.sizes[dim] for dim in dims)

    def at(self, indices: dict[str, Any]) -> Self:
        return replace(self, table=self.table.isel(indices))

    def split(self, dims: list[str]) -> Iterator[tuple[str, Self]]:
        """The results at each combination of some dimensions, with its name."""
        for indices in product(*(range(self.sizes[dim]) for dim in dims)):
            part = self.at(dict(zip(dims, indices, strict=True)))
            yield describe({dim: part.fixed[dim] for dim in dims}), part

    def column(self, name: str) -> Reals:
        """A statistic or a parameter at each point of a curve."""
        return np.atleast_1d(self.table[name].broadcast_like(self.table["mean"]).to_numpy())

    def as_run(self, name: str) -> Reals:
        """A parameter at each point of a curve, after its rounding to the lattice."""
        asked = self.column(name)
        if f"{name}_run" not in self.table.coords:
            return asked
        run = self.column(f"{name}_run")
        return run + np.rint(asked - run) if name == "r_delta" else run

    def exact(self, **changes: Any) -> Any:
        """The theory of a curve, with some of its parameters changed."""
        fixed = {}
        for name in {"r_delta", "r_c", "density"} - set(changes):
            run = self.as_run(name)
            keep = np.ptp(run) == 0 and self.fixed[name] != 0  # density 0 is a lone vehicle
            fixed[name] = run.flat[0] if keep else self.fixed[name]
        return theory.total_efficiency(**fixed, **changes, east_weight=self.east_weight)
