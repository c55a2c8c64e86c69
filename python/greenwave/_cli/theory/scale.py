"""An even street on the command line: in ratios, or in lengths, speeds and seconds."""

import math
import re
from dataclasses import dataclass
from typing import Annotated

import typer

from greenwave._base.checks import FINITE, POSITIVE, Range, complaint, real
from greenwave.theory._parameters import R_C

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_METRES_A_SECOND = {"km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "m/s": 1.0, "ft/s": 0.3048}
_SECONDS = {"s": 1.0}
_CYCLES = Range(0, 86_400, above=True)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)\s*")

RcOption = Annotated[str | None, typer.Option("--r-c", metavar="RATIO", help=R_C.help)]
BlockOption = Annotated[
    str | None, typer.Option(metavar="LENGTH", help="Distance between lights: 250m, 820ft.")
]
SpeedOption = Annotated[
    str | None, typer.Option("--speed", metavar="SPEED", help="Free speed: 50km/h, 30mph, 14m/s.")
]
CycleOption = Annotated[str | None, typer.Option(metavar="TIME", help="Cycle of the lights: 60s.")]


@dataclass(frozen=True)
class Scale:
    """The one ratio that matters, and the cycle in seconds if the street came in units."""

    r_c: float
    cycle: float | None

    @classmethod
    def read(
        cls, r_c: str | None, block: str | None, speed: str | None, cycle: str | None
    ) -> "Scale":
        """From --r-c, or from --block, --speed and --cycle. A cycle may accompany --r-c."""
        seconds = None if cycle is None else _quantity("--cycle", cycle, _SECONDS, _CYCLES)
        if r_c is not None:
            if block is not None or speed is not None:
                raise ValueError("give either --r-c, or --block and --speed, and not both")
            return cls(ratio("--r-c", r_c, POSITIVE), seconds)
        if block is None or speed is None or seconds is None:
            given = {"--block": block, "--speed": speed, "--cycle": cycle}
            missing = ", ".join(name for name, text in given.items() if text is None)
            raise ValueError(f"give --r-c, or all of --block, --speed, --cycle (missing {missing})")
        drive = _quantity("--block", block, _METRES) / _quantity("--speed", speed, _METRES_A_SECOND)
        return cls(real("--block / --speed / --cycle", drive / seconds, POSITIVE), seconds)

    def ratio_or_time(self, name: str, text: str, allowed: Range) -> float:
        """A share of the cycle, given as such or in seconds."""
        is_time = text.strip().lower().endswith("s")
        return (self.share_of_cycle if is_time else ratio)(name, text, allowed)

    def share_of_cycle(self, name: str, text: str, allowed: Range = FINITE) -> float:
        """A time in seconds, as a ratio in a range."""
        if self.cycle is None:
            raise ValueError(f"{name} {text} is a time, so it needs --cycle")
        seconds = Range(allowed.low * self.cycle, allowed.high * self.cycle, allowed.above)
        return real(f"{name} / --cycle", _quantity(name, text, _SECONDS, seconds) / self.cycle)


def ratio(name: str, text: str, allowed: Range = FINITE) -> float:
    """A decimal, or a fraction such as 1/3."""
    top, slash, under = text.partition("/")
    try:
        value = float(top) / float(under) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise ValueError(complaint(name, "a number, such as 0.34 or 1/3", text)) from None
    return real(name, value, allowed)


def _quantity(name: str, text: str, units: dict[str, float], allowed: Range = POSITIVE) -> float:
    match = _QUANTITY.fullmatch(text.lower())
    if not match or match[2] not in units:
        raise ValueError(complaint(name, f"a number with a unit ({', '.join(units)})", text))
    value = float(match[1]) * units[match[2]]
    if not allowed.holds(value):
        unit = " s" if units is _SECONDS and math.isfinite(allowed.high) else ""
        raise ValueError(complaint(name, f"{allowed}{unit}", text))
    return value
