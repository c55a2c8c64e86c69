"""One junction's counts through a day, minute by minute, whatever the length of its bins."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from greenwave._formats.counts.rows import CountFile, CountRow
from greenwave._formats.counts.times import DAY, HOUR, QUARTER, Span

# The longest gap that is filled from both its sides, and how far a count is carried past its end.
MAX_GAP, _MAX_OVERHANG = 30, 15


class Day:
    """The mean of the days on which each minute was counted.

    Attributes
    ----------
    bins
        The rows, each with its start and its length.
    rates
        Vehicles a minute, for each of `columns` and each minute. It is NaN where none were counted.
    is_filled
        Where `rates` holds an estimate.
    """

    def __init__(self, rows: Sequence[CountRow], length: int) -> None:
        """`length` is that of the bins which state only their start."""
        timed = [(row, row.span) for row in rows if row.span]
        self.bins = [(row, span.start, span.minutes or length) for row, span in timed]
        self.columns = list(dict.fromkeys(name for row in rows for name in row.counts))
        sums, days = np.zeros((2, len(self.columns), DAY))
        for row, start, minutes in self.bins:
            counts = np.array([[row.counts.get(name, np.nan)] for name in self.columns])
            at = minutes_of(Span(start, minutes))
            sums[:, at] += np.nan_to_num(counts / minutes)
            days[:, at] += ~np.isnan(counts)
        self.rates = np.divide(sums, days, out=np.full_like(sums, np.nan), where=days > 0)
        self.is_filled = np.zeros(self.rates.shape, bool)

    @property
    def is_counted(self) -> NDArray[np.bool_]:
        """For each minute, whether any movement has a count."""
        return np.asarray(np.isfinite(self.rates).any(axis=0))

    def fill(self, counted_elsewhere: NDArray[np.bool_]) -> None:
        """Bridge short gaps, and carry a count a little past its end while others go on."""
        for rates, is_filled in zip(self.rates, self.is_filled, strict=True):
            missing = np.isnan(rates)
            for start, end in runs(missing):
                before, after = (
                    rates[start - 1] if start else None,
                    rates[end] if end < DAY else None,
                )
                if before is not None and after is not None and end - start <= MAX_GAP:
                    rates[start:end] = (before + after) / 2
                    continue
                for rate, near in (
                    (before, np.arange(start, min(start + _MAX_OVERHANG, end))),
                    (after, np.arange(max(end - _MAX_OVERHANG, start), end)),
                ):
                    if rate is not None:
                        rates[near[counted_elsewhere[near]]] = rate
            is_filled[:] = missing & np.isfinite(rates)

    def during(self, span: Span) -> dict[str, NDArray[np.float64]]:
        """The rates of the movements that have one in every minute of a span."""
        pairs = zip(self.columns, self.rates[:, minutes_of(span)], strict=True)
        return {name: rates for name, rates in pairs if np.isfinite(rates).all()}

    def bins_in(self, span: Span) -> list[tuple[CountRow, int, int]]:
        return [
            (row, start, minutes)
            for row, start, minutes in self.bins
            if (start - span.start) % DAY < (span.minutes or HOUR)
            or (span.start - start) % DAY < minutes
        ]


def minutes_of(span: Span) -> NDArray[np.int64]:
    return (span.start + np.arange(span.minutes or HOUR)) % DAY


def runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """The start and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def peak_hour_factor(rates: NDArray[np.float64]) -> float:
    """The mean rate over that of the busiest quarter hour, counted from the start or to the end."""
    starts = {*range(0, len(rates) - QUARTER, QUARTER), len(rates) - QUARTER}
    highest = max(rates[start : start + QUARTER].mean() for start in starts)
    return min(max(float(rates.mean() / highest), 0.25), 1.0) if highest else 1.0


def bin_length(file: CountFile, rows: Sequence[CountRow]) -> int | None:
    """What the title says; or else the least step between a junction's rows, up to an hour."""
    starts: dict[date | None, dict[int, CountRow]] = defaultdict(dict)
    for row in rows:
        if row.span and row.span.minutes is None:
            starts[row.day][row.span.start] = row
    steps = [(b - a, own[b]) for own in starts.values() for a, b in pairwise(sorted(own))]
    if not steps:
        return file.minutes
    step, row = min(steps, key=lambda each: each[0])
    # A longer step may be a gap, but not if no two rows of a whole run are nearer than that.
    is_regular = step <= HOUR and len(steps) > 2
    if file.minutes and (step < file.minutes or (step > file.minutes and is_regular)):
        raise ValueError(
            f"{row.where} comes {step} minutes after the row before it, but the title says that "
            f"these are {file.minutes} minute counts. Correct the title or the times"
        )
    return file.minutes or min(step, HOUR)
