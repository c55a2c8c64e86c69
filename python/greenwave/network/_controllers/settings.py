"""The settings that a retiming may change of an actuated controller, beside its greens."""

from dataclasses import dataclass, field

from greenwave.network._controllers.actuation import Stages
from greenwave.network._controllers.controller import Controller


@dataclass(frozen=True)
class Settings:
    """Seconds. Under fixed time there are none.

    Attributes
    ----------
    min_greens, gaps
        By the name of each phase: its minimum green, and the gap in traffic that ends its green.
    detector_gap
        Under SUMO's type ``actuated``, the travel time from a loop to its stop line.
    """

    min_greens: dict[str, float] = field(default_factory=dict)
    gaps: dict[str, float] = field(default_factory=dict)
    detector_gap: float | None = None


def settings(controller: Controller) -> Settings:
    if controller.control is None:
        return Settings()
    timing = controller.timing
    min_greens, gaps = (
        {it.name: time / 1000 for it, time in zip(controller.phases, times, strict=True) if it.name}
        for times in (timing.min_greens, timing.passages)
    )
    has_loops = isinstance(controller.control, Stages)
    return Settings(min_greens, gaps, timing.detector_gap / 1000 if has_loops else None)
