"""The figures that a plan is held to, and the wording of a fault. Times are whole milliseconds."""

from collections.abc import Iterator

# Metres a second: the walking speed that signal timing has long assumed (4 ft/s).
WALKING_SPEED = 1.2
# The usual minimum of a walk interval.
MIN_WALK = 7_000
# A gap between conflicting greens may shrink to this if another green lies within it. It is our own
# choice, and longer than ordinary clearances are.
MIN_GAP = 10_000


def at_least(what: str, time: int, needed: int) -> Iterator[str]:
    """A fault, if a time is shorter than is needed."""
    if time < needed:
        yield f"{what} would be {time / 1000:g} s, and needs {needed / 1000:g} s"
