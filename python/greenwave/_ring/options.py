"""The options of a run, checked once and frozen."""

import inspect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from greenwave import _core
from greenwave._base.checks import FINITE, SHARE, Range, choice, complaint, real, whole

RULES = ("platoon", "rule184", "nasch")
MAX_SEED = 2**64 - 1

# What each real-valued parameter of a street may be.
RANGES = {
    "r_delta": FINITE,
    "r_c": Range(1e-6, 1e6),
    "density": SHARE,
    "spacing_sd": Range(0, _core.MAX_SD),
    "speed_sd": Range(0, _core.MAX_SD),
}


class Rule(NamedTuple):
    """How vehicles drive. Free speed is `v_max` cells a step."""

    name: str
    v_max: int
    slowdown: float

    @classmethod
    def checked(cls, rule: str, v_max: int | None, slowdown: float | None) -> Self:
        if choice("rule", rule, RULES) == "nasch":
            return cls(
                rule,
                5 if v_max is None else whole("v_max", v_max, 1, _core.MAX_SPEED),
                0.25 if slowdown is None else real("slowdown", slowdown, SHARE),
            )
        for name, value in (("v_max", v_max), ("slowdown", slowdown)):
            if value is not None:
                raise ValueError(complaint(name, "left out unless rule is 'nasch'", value))
        return cls(rule, 1, 0.0)


@dataclass(frozen=True)
class Options:
    """What all runs of a call share."""

    lights: int | None
    cycle_steps: int | None
    warmup: int
    cycles: int
    rule: Rule
    east_weight: float

    @classmethod
    def checked(
        cls,
        *,
        lights: int | None = None,
        cycle_steps: int | None = None,
        warmup: int = 30,
        cycles: int = 30,
        rule: str = "platoon",
        v_max: int | None = None,
        slowdown: float | None = None,
        east_weight: float = 0.5,
    ) -> Self:
        if lights is not None:
            lights = whole("lights", lights, 1, _core.MAX_CELLS)
        if cycle_steps is not None:
            cycle_steps = whole("cycle_steps", cycle_steps, 2, _core.MAX_CYCLE)
            if cycle_steps % 2:
                raise ValueError(complaint("cycle_steps", "even, as half is green", cycle_steps))
        return cls(
            lights,
            cycle_steps,
            whole("warmup", warmup, 0, _core.MAX_CYCLES),
            whole("cycles", cycles, 1, _core.MAX_CYCLES),
            Rule.checked(rule, v_max, slowdown),
            real("east_weight", east_weight, SHARE),
        )

    @classmethod
    def require_known(cls, function: str, given: Iterable[str], own: Sequence[str]) -> None:
        """Refuse a keyword that is neither one of these options nor the function's `own`."""
        known = [*own, *inspect.signature(cls.checked).parameters]
        for name in given:
            if name not in known:
                raise TypeError(
                    f"{function} has no option {name!r}; it takes those of simulate: "
                    + ", ".join(known)
                )

    def keywords(self) -> dict[str, int | float | str]:
        """The arguments that give these options again, less those that were left open."""
        nasch = self.rule.name == "nasch"
        given = {
            **vars(self),
            "rule": self.rule.name,
            "v_max": self.rule.v_max if nasch else None,
            "slowdown": self.rule.slowdown if nasch else None,
        }
        return {name: value for name, value in given.items() if value is not None}
