"""The two-way street on a ring, as an experiment that `_sweep` can run."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from greenwave import theory
from greenwave._base.arrays import Reals, Wholes
from greenwave._base.checks import warn
from greenwave._ring.lattice import USUAL_CYCLE, Lattice, Timings, vehicles
from greenwave._ring.options import Options
from greenwave._ring.parameters import TIMING
from greenwave._ring.points import Points, two_way
from greenwave._ring.schema import FORMAT_VERSION, SCHEMA
from greenwave._sweep.experiment import Columns, Cost, Experiment
from greenwave._sweep.grid import Grid, axis_lengths, require_room
from greenwave._sweep.store.part import parts_of

# The working arrays for each timing.
_BYTES_A_TIMING = 400
# Stores of version 1 fitted the cycle to the ratios under nasch too. A later part of such a store
# has this key in its manifest.
_FITTED = "fitted_cycle"


class RingExperiment(Experiment):
    """A timing is one combination of the `TIMING` parameters. Its points form a group."""

    schema = SCHEMA
    format_versions = (FORMAT_VERSION, 1)

    def __init__(self, options: Options, *, fit: bool = False, store: Path | None = None) -> None:
        """`fit` asks for cycles fitted to the ratios, even under a rule that has a set cycle."""
        super().__init__(Grid.of(SCHEMA, {**options.street, **options.shared}))
        self._options, self._store = options, store
        self._fit = fit or options.is_scale_free
        self._lattice = Lattice.choose(self._timings(), fit=self._fit)
        self._traffic = tuple(name for name in options.street if name not in TIMING)

    @classmethod
    def checked(cls, given: Mapping[str, Any], store: Path | None = None) -> Self:
        """A `store` that was begun with fitted cycles has to keep them."""
        parts = parts_of(store, cls) if store else []
        fit = any(_is_fitted(part.sweep, part.version) for part in parts)
        return cls(_checked_options(given), fit=fit, store=store)

    def batch(self, numbers: Wholes) -> Points:
        traffic = self.grid.at(numbers, self._traffic)
        return Points.on(self._lattice, numbers // self.group_size, traffic, self._options)

    def cost(self, runs: int) -> Cost:
        estimate = self._heaviest().estimate(runs)
        return Cost(2 * estimate.seconds, estimate.together)  # a point has two lanes

    @property
    def group_size(self) -> int:
        return self.grid.size // self._lattice.cycle.size

    def threads_that_fit(self, threads: int) -> int:
        return self._heaviest().threads_that_fit(threads)

    def warn_before_running(self) -> None:
        self._lattice.warn_of_changes(self._timings())
        is_open = "cycle_steps" not in self.grid.axes and not self._options.is_scale_free
        if is_open and (self._lattice.cycle != USUAL_CYCLE).any():
            warn(
                f"the store {self._store} was begun with a cycle fitted to each timing, and keeps "
                f"it. Under {self._options.rule} that draws peaks that are not there; a new store "
                f"runs every point on {USUAL_CYCLE} steps"
            )

    def rounded(self, numbers: Wholes) -> Columns:
        return {name: x for name, x in self.batch(numbers).columns.items() if x.dtype.kind == "u"}

    def results(self, measures: Columns) -> Columns:
        grid, lattice, weight = self.grid, self._lattice, self._options.east_weight
        cells = lattice.cells[:, None]
        density = vehicles(grid.axes["density"], cells) / cells
        exact = theory.total_efficiency(
            lattice.r_delta[:, None],
            lattice.r_c[:, None],
            density,
            lattice.split[:, None],
            east_weight=weight,
        )
        shape = [x.size if name in (*TIMING, "density") else 1 for name, x in grid.axes.items()]
        return {
            **measures,
            "total": two_way(measures["east"], measures["west"], weight),
            "theory": np.broadcast_to(exact.reshape(shape), grid.shape).flatten(),
            "r_c": lattice.r_c,
            "r_delta_run": lattice.r_delta,
            "r_c_run": lattice.r_c,
            "block_run": lattice.block,
            "split_run": lattice.split,
            "lights": lattice.lights,
            "cycle_steps": lattice.cycle,
            "density_run": density,
        }

    def stored(self, version: int) -> dict[str, Any]:
        keywords = self.grid.keywords()
        if version == 1:
            return {name: x for name, x in keywords.items() if (name, x) != ("split", 0.5)}
        is_fitted = self._fit and not self._options.is_scale_free
        return keywords | {_FITTED: True} if is_fitted else keywords

    @classmethod
    def restored(cls, stored: Mapping[str, Any], version: int) -> Self:
        given = {name: value for name, value in stored.items() if name != _FITTED}
        return cls(_checked_options(given), fit=_is_fitted(stored, version))

    @classmethod
    def is_of_version(cls, stored: Mapping[str, Any], version: int) -> bool:
        """Version 1 had no split."""
        return version == (FORMAT_VERSION if "split" in stored else 1)

    def upgraded(self, numbers: Wholes, measures: Reals) -> Reals:
        """Version 1 kept the efficiencies alone. The flow follows where free speeds are alike."""
        points = self.batch(numbers)
        flow = np.where(points.columns["speed_sd"] == 0, points.flow(measures.T), np.nan)
        return np.column_stack([measures, flow, np.full(numbers.size, np.nan)])

    def _timings(self) -> Timings:
        """Every timing, as a column for each of its parameters."""
        names = [name for name in self.grid.axes if name in TIMING]
        columns = np.meshgrid(*(self.grid.axes[name] for name in names), indexing="ij")
        return {name: column.ravel() for name, column in zip(names, columns, strict=True)}

    def _heaviest(self) -> Points:
        """For each timing, the point that takes the most time and memory."""
        largest = {name: self.grid.axes[name].max() for name in self._traffic}
        timings = np.arange(self._lattice.cycle.size)
        return Points.on(self._lattice, timings, largest, self._options)


def require_room_for(lengths: Mapping[str, int]) -> None:
    """Refuse a sweep with axes of these lengths if it cannot fit in memory."""
    timings = math.prod(lengths.get(name, 1) for name in TIMING)
    require_room(SCHEMA, lengths, timings * _BYTES_A_TIMING)


def _checked_options(given: Mapping[str, Any]) -> Options:
    require_room_for(axis_lengths(SCHEMA, given))
    return Options.checked("sweep", given, axes=True)


def _is_fitted(stored: Mapping[str, Any], version: int) -> bool:
    return version == 1 or _FITTED in stored
