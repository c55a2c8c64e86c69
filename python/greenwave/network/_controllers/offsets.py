"""The point of a cycle to which SUMO's ``NEMA`` type counts its offset."""

from greenwave.network._controllers.controller import Controller


def nema_zero(controller: Controller, type_170: bool) -> int:
    """How far into a controller's cycle that point lies.

    Under ``Type170`` it is where the first coordinated phase ends its red. Under ``TS2`` it is
    where the first coordinated green begins after that point.
    """
    timed = zip(controller.starts, controller.phases, strict=True)
    coordinated = [(start, it) for start, it in timed if it.actuation and it.actuation.coordinated]
    zero = min(start + phase.split for start, phase in coordinated)
    if type_170:
        return zero
    cycle = controller.cycle
    starts = [(start + it.green - zero) % cycle - it.green for start, it in coordinated]
    last = [controller.phases[ring[-1]] for rings in controller.barriers for ring in rings]
    has_lag = any(phase not in last for _, phase in coordinated)
    return zero + min(start % cycle if has_lag else start for start in starts)
