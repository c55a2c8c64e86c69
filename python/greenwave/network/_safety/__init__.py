"""The check of a plan's file against the given files, before the plan is reported or written.

It reads the bytes that are to be written. It shares no code with the search, the controllers or the
sources, so that a mistake in those cannot hide itself here. Both checks give, for each signal that
fails, the first rule that it breaks.
"""

from greenwave.network._safety.sumo import check_programs
from greenwave.network._safety.utdf import check_utdf, yellow_traps

__all__ = ["check_programs", "check_utdf", "yellow_traps"]
