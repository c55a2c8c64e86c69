"""How a controller's phases were used in some runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from greenwave.network._controllers.actuation import Stages
from greenwave.network._controllers.controller import Controller
from greenwave.network._controllers.phases import Phase

# One run as the core counts it: the whole cycles and the milliseconds that they took, and for each
# phase the milliseconds of its green, and how often it was served, gapped out and maxed out.
Counts = tuple[int, int, Sequence[tuple[int, int, int, int]]]


@dataclass(frozen=True)
class PhaseUsage:
    """`mean_green` is in seconds a cycle, and the others are shares of the cycles.

    A skipped phase counts as no green. A coordinated phase that yields on time has maxed out.
    """

    mean_green: float
    skipped: float
    gap_out: float
    max_out: float


@dataclass(frozen=True)
class Usage:
    """The mean cycle in seconds, and each named phase's usage by its name."""

    mean_cycle: float
    phases: dict[str, PhaseUsage]


def usage(controller: Controller, runs: Sequence[Counts]) -> Usage | None:
    """The means over some runs. There are none if an actuated signal never finished a cycle."""
    named = [(at, each) for at, each in enumerate(controller.phases) if each.name]
    if controller.control is None:
        fixed = {each.name: PhaseUsage(each.green / 1000, 0, 0, 1) for _, each in named}
        return Usage(controller.cycle / 1000, fixed)
    if not (cycles := sum(run[0] for run in runs)):
        return None
    phases = {}
    for at, phase in named:
        green, served, gap_outs, max_outs = (
            sum(counts) / cycles for counts in zip(*(run[2][at] for run in runs), strict=True)
        )
        skipped = 0 if _is_always_served(controller, phase) else max(1 - served, 0)
        shares = skipped, min(gap_outs, 1), min(max_outs, 1)
        phases[phase.name] = PhaseUsage(green / 1000, *shares)
    return Usage(sum(run[1] for run in runs) / cycles / 1000, phases)


def _is_always_served(controller: Controller, phase: Phase) -> bool:
    """A run may count one too few, as a green that begins early counts in the cycle before."""
    if isinstance(controller.control, Stages):
        return controller.optional_coordination  # its stages always run in order
    return bool(phase.actuation and phase.actuation.coordinated and not controller.runs_free)
