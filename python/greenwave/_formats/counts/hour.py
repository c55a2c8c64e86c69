"""The hour of counts that a period asks for, at the nodes of one street."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from greenwave._formats.counts.day import Day, bin_length, minutes_of, peak_hour_factor, runs
from greenwave._formats.counts.rows import CountFile, CountRow
from greenwave._formats.counts.times import HOUR, PERIODS, QUARTER, Period, Span, period_of

Rows = Mapping[int, list[CountRow]]


@dataclass
class Hour:
    """An hour's counts.

    Attributes
    ----------
    label
        The period whose peak hour it is. It is empty for a stated time, or a table of one hour.
    volumes
        Vehicles an hour, by node and column.
    factors, factor
        The peak hour factor of each node for which the counts give one, and that of the street.
    others
        If no period was asked for, the others that the file has.
    filled
        The nodes and columns in whose counts a gap was filled.
    cut
        The nodes with a bin that lies only partly in the hour.
    """

    label: str
    span: Span | None
    days: set[date] = field(default_factory=set)
    volumes: dict[int, dict[str, float]] = field(default_factory=dict)
    factors: dict[int, float] = field(default_factory=dict)
    factor: float | None = None
    others: list[str] = field(default_factory=list)
    filled: list[tuple[int, str]] = field(default_factory=list)
    cut: list[int] = field(default_factory=list)


def choose_hour(file: CountFile, rows: Rows, period: Period) -> Hour:
    """With no period, it is the busiest hour of all."""
    rows = _on_day(file, rows, period.day)
    every = [(node, row) for node, own in rows.items() for row in own]
    spans = {(node, row.day, row.label, row.span) for node, row in every}
    has_bins = len({each[:3] for each in spans}) < len(spans)
    untimed = [row for _, row in every if not row.span]
    if not untimed and (has_bins or not all(row.label for _, row in every)):
        return _from_bins(file, _days(file, rows), period)
    if untimed and (timed := [row for _, row in every if row.span and (has_bins or not row.label)]):
        raise ValueError(
            f"{untimed[0].where} has no time of day, though {timed[0].where} has one. "
            "Give every row a time, or every row a period"
        )
    return _from_table(file, {node: list(_once(own, False)) for node, own in rows.items()}, period)


def _on_day(file: CountFile, rows: Rows, day: date | None) -> Rows:
    found = {node: [row for row in own if day in (None, row.day)] for node, own in rows.items()}
    if not any(found.values()):
        days = sorted({str(row.day) for own in rows.values() for row in own if row.day})
        has = f"its days are {', '.join(days)}" if days else "it has no dates"
        raise ValueError(f"{file.path} has no counts of this street on {day}: {has}")
    return {node: own for node, own in found.items() if own}


def _once(rows: list[CountRow], by_time: bool) -> Iterator[CountRow]:
    """One junction's rows without repeats. Two for one time must agree."""
    seen: dict[object, CountRow] = {}
    for row in rows:
        first = seen.setdefault((row.day, row.span if by_time else row.label), row)
        if first is row:
            yield row
        elif (first.counts, first.peak_hour_factor) != (row.counts, row.peak_hour_factor):
            raise ValueError(
                f"{row.where} has other counts for the same junction and time than {first.where}. "
                "Keep one of them, or give each its date or period"
            )


def _from_table(file: CountFile, rows: Rows, period: Period) -> Hour:
    """Each row is the peak hour of its period."""
    labels = dict.fromkeys(row.label for own in rows.values() for row in own)
    hours = {label: _labelled(rows, label) for label in labels}
    if not period.label and not period.span:
        busiest = max(hours.values(), key=_total)
        busiest.others = [label for label in hours if label and label != busiest.label]
        return busiest
    for hour in hours.values():
        if hour.span == period.span if period.span else hour.label == period.label:
            return hour
    asked = period.span or repr(period.label)
    if not any(labels):
        raise ValueError(
            f"{file.path} has no column of times or periods in which to find {asked}. "
            "Add one, or ask for no period"
        )
    raise ValueError(
        f"{file.path} has no counts of this street for {asked}: "
        f"its periods are {', '.join(map(repr, filter(None, labels)))}"
    )


def _labelled(rows: Rows, label: str) -> Hour:
    hour, spans = Hour(label, None), set[Span | None]()
    for node, every in rows.items():
        own = [row for row in every if row.label == label]
        if names := dict.fromkeys(name for row in own for name in row.counts):
            hour.volumes[node] = {
                name: float(np.mean([_hourly(row, name) for row in own if name in row.counts]))
                for name in names
            }
            spans |= {row.span and Span(row.span.start, row.span.minutes or HOUR) for row in own}
            _take_stated(hour, node, own)
    hour.span = spans.pop() if len(spans) == 1 else None
    return hour


def _hourly(row: CountRow, name: str) -> float:
    return row.counts[name] * HOUR / ((row.span and row.span.minutes) or HOUR)


def _take_stated(hour: Hour, node: int, rows: list[CountRow]) -> None:
    """The dates and the peak hour factor that some rows of a node state."""
    hour.days.update(row.day for row in rows if row.day)
    if stated := [row.peak_hour_factor for row in rows if row.peak_hour_factor]:
        hour.factors[node] = float(np.mean(stated))


def _total(hour: Hour) -> float:
    return sum(sum(own.values()) for own in hour.volumes.values())


def _days(file: CountFile, rows: Rows) -> dict[int, Day]:
    """A junction with one row a day is taken to have the bins of the others."""
    lengths = {node: bin_length(file, own) for node, own in rows.items()}
    usual = min(filter(None, lengths.values()), default=HOUR)
    return {node: Day(list(_once(own, True)), lengths[node] or usual) for node, own in rows.items()}


def _from_bins(file: CountFile, days: Mapping[int, Day], period: Period) -> Hour:
    counted = np.any([each.is_counted for each in days.values()], axis=0)
    for each in days.values():
        each.fill(counted)
    totals = {} if period.span else _hourly_totals(days)
    starts = [start for start in totals if period.label in ("", period_of(start))]
    span = period.span or (Span(max(starts, key=totals.__getitem__), HOUR) if starts else None)
    hour = _during(days, span) if span else Hour("", None)
    if not hour.volumes:
        if period.label not in ("", *PERIODS):
            raise ValueError(
                f"{file.path} has no period {period.label!r}. Ask for am, midday, pm, "
                "or a time such as 16:30-17:30"
            )
        asked = f"for all of {span}" if span else "for a whole hour"
        asked += f" that begins in the {period.label} period" if period.label else ""
        has = ", ".join(str(Span(start, end - start)) for start, end in runs(counted))
        raise ValueError(f"{file.path} has no counts of this street {asked}: it covers {has}")
    if span and not period.span:
        hour.label = period_of(span.start)
        hour.others = [name for name in dict.fromkeys(map(period_of, starts)) if name != hour.label]
    return hour


def _hourly_totals(days: Mapping[int, Day]) -> dict[int, float]:
    """The street's vehicles in each hour that begins with a bin, in order of time."""
    starts = sorted({start for each in days.values() for _, start, _ in each.bins})
    totals, is_whole = np.zeros(len(starts)), np.zeros(len(starts), bool)
    for each in days.values():
        rates = np.pad(each.rates, ((0, 0), (0, HOUR)), mode="wrap")
        sums = sliding_window_view(rates, HOUR, axis=1)[:, starts].sum(axis=2)
        totals += np.nansum(sums, axis=0)
        is_whole |= np.isfinite(sums).any(axis=0)
    # Rounding lets the earlier of two equal hours win.
    return {starts[at]: round(float(totals[at]), 6) for at in np.flatnonzero(is_whole)}


def _during(days: Mapping[int, Day], span: Span) -> Hour:
    hour, at, street = Hour("", span), minutes_of(span), []
    for node, day in days.items():
        if not (rates := day.during(span)):
            continue
        hour.volumes[node] = {name: float(HOUR * own.mean()) for name, own in rates.items()}
        filled = zip(day.columns, day.is_filled[:, at], strict=True)
        hour.filled += [(node, name) for name, own in filled if own.any() and name in rates]
        bins = day.bins_in(span)
        _take_stated(hour, node, [row for row, _, _ in bins])
        if any(not np.isin(minutes_of(Span(*each[1:])), at).all() for each in bins):
            hour.cut.append(node)
        if all(minutes <= QUARTER for _, _, minutes in bins):
            street.append(np.sum(list(rates.values()), axis=0))
            hour.factors[node] = peak_hour_factor(street[-1])
    if street and len(street) == len(hour.volumes):
        hour.factor = peak_hour_factor(np.sum(street, axis=0))
    return hour
