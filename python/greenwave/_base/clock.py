"""Times in whole milliseconds, and spans of them that come round every cycle."""

from collections.abc import Iterable

# From a time up to, but not including, a later one.
Span = tuple[int, int]


def ms(seconds: float) -> int:
    """The nearest whole millisecond."""
    return round(seconds * 1000)


def merged(spans: Iterable[Span], cycle: int) -> list[Span]:
    """The same moments as spans that do not touch, in order, each starting within the cycle.

    The last may end past the cycle. The whole cycle is ``[(0, cycle)]``.
    """
    joined: list[Span] = []
    for start, end in sorted((a % cycle, a % cycle + b - a) for a, b in spans if b > a):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    while len(joined) > 1 and joined[-1][1] >= joined[0][0] + cycle:
        end = joined.pop(0)[1] + cycle
        joined[-1] = joined[-1][0], max(end, joined[-1][1])
    return [(0, cycle)] if any(end - start >= cycle for start, end in joined) else joined


def gaps(spans: Iterable[Span], cycle: int) -> list[Span]:
    """The moments that no span covers, each gap following its span of `merged`."""
    joined = merged(spans, cycle)
    if not joined:
        return [(0, cycle)]
    starts = [start for start, _ in joined[1:]] + [joined[0][0] + cycle]
    return [(end, start) for (_, end), start in zip(joined, starts, strict=True) if start > end]
