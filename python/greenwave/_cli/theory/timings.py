"""What the ``theory`` and ``optimum`` commands say about a timing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from greenwave import theory
from greenwave._cli.output import print_table
from greenwave._cli.theory.scale import Scale
from greenwave.theory._optimum import worst_efficiency

Record = dict[str, Any]

_ROUNDING_LOSS = 0.005  # the share of efficiency that a rounder number of seconds may cost
_PRINTING_LOSS = 5e-5  # half the last digit of an efficiency in the table
_BANDWIDTHS = (theory.bandwidth, theory.upstream_bandwidth, theory.downstream_bandwidth)
_ESTIMATES = (theory.coalescence_density, theory.segmentation_density)


@dataclass(frozen=True)
class Traffic:
    """A street, the traffic on it, and how far its offset may stray."""

    street: Scale
    split: float
    density: float
    west_density: float
    east_weight: float
    margin: float

    @property
    def has_half_split(self) -> bool:
        return self.split == 0.5

    def record(self) -> Record:
        """The question that was asked."""
        names = ("split", "density", "west_density", "east_weight")
        asked = {"r_c": self.street.r_c} | {name: getattr(self, name) for name in names}
        return asked | ({"cycle_s": self.street.cycle} if self.street.cycle else {})

    def heading(self) -> str:
        """The question that was asked, for people."""
        street = self.street
        parts = [f"r_c {street.r_c:.6g}"]
        if street.cycle:
            parts[0] += f" ({street.r_c * street.cycle:.6g} s a block, cycle {street.cycle:g} s)"
        if not self.has_half_split:
            green = f" ({self.show(self.split)} of green)" if street.cycle else ""
            parts.append(f"split {self.split:.6g}{green}")
        if self.west_density != self.density:
            parts.append(f"density {self.density:g} east and {self.west_density:g} west")
        else:
            parts.append(f"density {self.density:g}" if self.density else "a lone vehicle")
        if self.east_weight != 0.5:
            parts.append(f"east weight {self.east_weight:g}")
        if self.margin:
            parts.append(f"margin {self.show(self.margin)}")
        return ", ".join(parts)

    def show(self, r_delta: float) -> str:
        """A share of the cycle, in seconds if the cycle is known."""
        cycle = self.street.cycle
        return f"{r_delta * cycle:.6g} s" if cycle else f"{r_delta:.6g}"

    def timing(self, r_delta: float) -> Record:
        """All that the theory says of one offset."""
        r_c, cycle = self.street.r_c, self.street.cycle
        east = theory.efficiency(r_delta, r_c, self.density, self.split)
        west = theory.efficiency(r_delta, r_c, self.west_density, self.split, direction="west")
        return {
            "r_delta": r_delta,
            **({"offset_s": r_delta * cycle} if cycle else {}),
            "east": east,
            "west": west,
            "total": self.east_weight * east + (1 - self.east_weight) * west,
            **({"worst": self.worst(r_delta)} if self.margin else {}),
            "eastbound": self._lane(r_delta),
            "westbound": self._lane(-r_delta),
        }

    def named_timings(self) -> dict[str, Record]:
        """The green wave for the heavier direction, or else the denser one, and unison."""
        is_east = (self.east_weight, self.density) >= (0.5, self.west_density)
        wave = self.street.r_c if is_east else -self.street.r_c
        return {"green_wave": self.timing(round(wave % 1, 14) % 1), "unison": self.timing(0.0)}

    def optimum(self) -> theory.Optimum:
        return theory.optimum(*self._lanes(), east_weight=self.east_weight, margin=self.margin)

    def setting(self, best: theory.Optimum) -> float:
        """The offset to use. In seconds it has the fewest decimals that keep it the best choice."""
        cycle = self.street.cycle
        if cycle and best.kind not in ("green wave", "unison"):
            named = max(self.worst(each["r_delta"]) for each in self.named_timings().values())
            for decimals in range(1, 5):
                below = math.floor(round(best.r_delta * cycle * 10**decimals, 6))
                near = [(below + step) / 10**decimals / cycle % 1 for step in (0, 1, -1)]
                r_delta = max(near, key=self.worst)
                if self.worst(r_delta) > max(named, best.efficiency * (1 - _ROUNDING_LOSS)):
                    return float(r_delta)
        return float(best.settable)

    def print_timings(self, timings: dict[str, Record]) -> None:
        """One row for each timing."""
        cycle, worst = self.street.cycle, ["worst"] if self.margin else []
        efficiencies = [*worst, "total", "east", "west"]
        offsets = ["offset", "r_delta"] if cycle else ["r_delta"]
        measures = {"bandwidth": "bandwidth E/W"} if self.has_half_split else {}
        measures["jamming_density"] = "holds to density E/W"
        rows = [["timing", *offsets, *efficiencies, *measures.values()]]
        for name, timing in timings.items():
            lanes = (timing["eastbound"], timing["westbound"])
            rows.append(
                [name.replace("_", " ")]
                + ([f"{self._typeable(timing['r_delta'], cycle)} s"] if cycle else [])
                + [self._typeable(timing["r_delta"], 1)]
                + [f"{timing[key]:.4f}" for key in efficiencies]
                + [" / ".join(f"{lane[key]:.3g}" for lane in lanes) for key in measures]
            )
        print_table(rows)

    def worst(self, r_delta: float) -> float:
        """The least two-way efficiency within the margin."""
        return float(worst_efficiency(r_delta, *self._lanes(), self.east_weight, self.margin))

    def _lanes(self) -> tuple[float, float, float, float]:
        return self.street.r_c, self.density, self.split, self.west_density

    def _typeable(self, r_delta: float, scale: float) -> str:
        """``r_delta * scale``, with enough digits that typing it back crosses no jump."""
        meant = self.worst(r_delta)
        for digits in range(6, 18):
            text = f"{r_delta * scale:.{digits}g}"
            if abs(self.worst(float(text) / scale) - meant) < _PRINTING_LOSS:
                break
        return text

    def _lane(self, r_delta: float) -> Record:
        r_c = self.street.r_c
        lights, wait = theory.trip(r_delta, r_c, self.split)

        def at_half_split(*measures: Callable[[float, float], float]) -> Record:
            return {x.__name__: x(r_delta, r_c) if self.has_half_split else None for x in measures}

        return {
            "lights": None if lights == math.inf else lights,
            "wait": wait,
            **at_half_split(*_BANDWIDTHS),
            "jamming_density": theory.jamming_density(r_delta, r_c, self.split),
            **at_half_split(*_ESTIMATES),
        }
