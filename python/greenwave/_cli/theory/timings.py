"""What the ``theory`` and ``optimum`` commands say about a timing."""

import math
from dataclasses import dataclass
from typing import Any

from greenwave import theory
from greenwave._cli.output import print_table
from greenwave._cli.theory.scale import Scale
from greenwave.theory._optimum import worst_efficiency

Record = dict[str, Any]

_ROUNDING_LOSS = 0.005  # the share of efficiency that a rounder number of seconds may cost
_PRINTING_LOSS = 5e-5  # half the last digit of an efficiency in the table
_LANE_MEASURES = (
    theory.bandwidth,
    theory.upstream_bandwidth,
    theory.downstream_bandwidth,
    theory.jamming_density,
    theory.coalescence_density,
    theory.segmentation_density,
)


@dataclass(frozen=True)
class Traffic:
    """A street, the traffic on it, and how far its offset may stray."""

    street: Scale
    density: float
    east_weight: float
    margin: float = 0.0

    def record(self) -> Record:
        """The question that was asked."""
        asked = {"r_c": self.street.r_c, "density": self.density, "east_weight": self.east_weight}
        return asked | ({"cycle_s": self.street.cycle} if self.street.cycle else {})

    def heading(self) -> str:
        """The question that was asked, for people."""
        street = self.street
        parts = [f"r_c {street.r_c:.6g}"]
        if street.cycle:
            parts[0] += f" ({street.r_c * street.cycle:.6g} s a block, cycle {street.cycle:g} s)"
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
        total = theory.total_efficiency(r_delta, r_c, self.density, east_weight=self.east_weight)
        return {
            "r_delta": r_delta,
            **({"offset_s": r_delta * cycle} if cycle else {}),
            "east": theory.efficiency(r_delta, r_c, self.density),
            "west": theory.efficiency(r_delta, r_c, self.density, direction="west"),
            "total": total,
            **({"worst": self.worst(r_delta)} if self.margin else {}),
            "eastbound": self._lane(r_delta),
            "westbound": self._lane(-r_delta),
        }

    def named_timings(self) -> dict[str, Record]:
        """The green wave for the heavier direction, and unison."""
        wave = self.street.r_c if self.east_weight >= 0.5 else -self.street.r_c
        return {"green_wave": self.timing(round(wave % 1, 14) % 1), "unison": self.timing(0.0)}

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
        rows = [["timing", *offsets, *efficiencies, "bandwidth E/W", "holds to density E/W"]]
        for name, timing in timings.items():
            lanes = (timing["eastbound"], timing["westbound"])
            rows.append(
                [name.replace("_", " ")]
                + ([f"{self._typeable(timing['r_delta'], cycle)} s"] if cycle else [])
                + [self._typeable(timing["r_delta"], 1)]
                + [f"{timing[key]:.4f}" for key in efficiencies]
                + [
                    " / ".join(f"{lane[key]:.3g}" for lane in lanes)
                    for key in ("bandwidth", "jamming_density")
                ]
            )
        print_table(rows)

    def worst(self, r_delta: float) -> float:
        """The least two-way efficiency within the margin."""
        r_c = self.street.r_c
        return float(
            worst_efficiency(
                r_delta, r_c, self.density, 0.5, self.density, self.east_weight, self.margin
            )
        )

    def _typeable(self, r_delta: float, scale: float) -> str:
        """``r_delta * scale``, with enough digits that typing it back crosses no jump."""
        meant = self.worst(r_delta)
        for digits in range(6, 18):
            text = f"{r_delta * scale:.{digits}g}"
            if abs(self.worst(float(text) / scale) - meant) < _PRINTING_LOSS:
                break
        return text

    def _lane(self, r_delta: float) -> Record:
        lights, wait = theory.trip(r_delta, self.street.r_c)
        measures = {each.__name__: each(r_delta, self.street.r_c) for each in _LANE_MEASURES}
        return {"lights": None if lights == math.inf else lights, "wait": wait, **measures}
