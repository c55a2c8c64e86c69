"""Signal controllers, whatever file they come from. Times are whole milliseconds.

A controller has phases in rings and barriers, and a phase is a green with its clearance. A
fixed-time program of SUMO's is one ring before one barrier. `actuation` has the settings of the
actuated kinds of control.
"""

from greenwave.network._controllers.controller import Controller, MeanGreens, SignalPlan, Timing
from greenwave.network._controllers.phases import DEFAULT_MIN_GREEN, Interval, Phase, as_phases

__all__ = [
    "DEFAULT_MIN_GREEN",
    "Controller",
    "Interval",
    "MeanGreens",
    "Phase",
    "SignalPlan",
    "Timing",
    "as_phases",
]
