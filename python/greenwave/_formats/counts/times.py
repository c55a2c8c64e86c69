"""Dates, times of day and periods, as people spell them. A time is minutes after midnight."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from greenwave._base.checks import complaint

DAY, HOUR, QUARTER = 1_440, 60, 15
# When the peak hour of each period may begin.
PERIODS = {"am": range(600), "midday": range(600, 840), "pm": range(840, DAY)}

_ALIASES = {
    "am": ("morning",),
    "midday": ("md", "mid", "noon", "lunch"),
    "pm": ("evening", "afternoon"),
}
_CLOCK = re.compile(r"(?:(\d\d?)(?:[:.h](\d\d)(?::00(?:\.0+)?)?)??|(\d\d?)(\d\d)) ?(?:([ap])m?)?")
_TO = re.compile(r" ?(?:[-\u2013\u2014]|to) ?")
_DATE_AND_TIME = re.compile(r"(.*\d.*?\d)[ T]+(\d\d?:\d\d.*)", re.IGNORECASE)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_WORDED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%d %B %y")
# A spreadsheet counts days from here.
_DAY_ZERO = date(1899, 12, 30)


@dataclass(frozen=True)
class Span:
    """A time of day. Its `minutes` are None if only its start is stated."""

    start: int
    minutes: int | None = None

    @property
    def ends(self) -> tuple[str, str]:
        end = (self.start + (self.minutes or HOUR) - 1) % DAY + 1
        return clock(self.start), clock(end)

    def __str__(self) -> str:
        return "-".join(self.ends)


@dataclass(frozen=True)
class Period:
    """What a user asks for: a `label` such as "am", or a `span`, or neither; and perhaps a day."""

    label: str = ""
    span: Span | None = None
    day: date | None = None


def read_period(period: object) -> Period:
    """The argument `period`."""
    if period is None:
        return Period()
    allowed = '"am", "midday", "pm" or a time such as "16:30-17:30"'
    if not isinstance(period, str):
        raise TypeError(complaint("period", allowed, period))
    text, day = period.strip(), None
    if dated := re.match(r"\d{4}-\d\d-\d\d\b", text):
        text, day = text[dated.end() :].strip(), read_date(dated[0], day_first=False)
    span = read_span(text)
    is_bad_time = span is None and not any(map(str.isalpha, text)) and (text or not day)
    if is_bad_time or (dated and not day):
        raise ValueError(complaint("period", allowed, period))
    if span and (span.minutes or HOUR) not in range(QUARTER, DAY // 2 + 1):
        raise ValueError(complaint("period", "a time of 15 minutes to 12 hours", period))
    return Period("" if span else label(text), span and Span(span.start, span.minutes or HOUR), day)


def clock(time: int) -> str:
    return f"{time // HOUR:02}:{time % HOUR:02}"


def label(text: str) -> str:
    """A period's name in small letters. "A.M. Peak" and "Morning" are both "am"."""
    words = [word for word in re.findall(r"\w+", text.casefold()) if word not in ("peak", "hour")]
    known = (name for name, others in _ALIASES.items() if "".join(words) in (name, *others))
    return next(known, " ".join(words) or text.casefold())


def period_of(time: int) -> str:
    return next(name for name, starts in PERIODS.items() if time in starts)


def read_span(text: str) -> Span | None:
    """A time such as 700, 0700, 7:00 or 7 am, or two with a dash between them."""
    text = re.sub(r"([ap])\.m\.?", r"\1m", " ".join(text.lower().split()))
    if re.fullmatch(r"0[.,]\d{3,}", text):  # a spreadsheet's share of a day
        return Span(round(float(text.replace(",", ".")) * DAY) % DAY)
    first, *others = _TO.split(text)
    if not others:
        start = _time(f"0:{first:0>2}" if first.isdecimal() and len(first) < 3 else first)
        return None if start in (None, DAY) else Span(start or 0)
    if len(others) > 1 or (start := _time(first)) is None or (end := _time(others[0])) is None:
        return None
    if others[0][-1] in "pm" and first[-1].isdigit() and start + DAY // 2 < end:
        start += DAY // 2  # as in 4:30-5:30 pm
    return Span(start % DAY, (end - start - 1) % DAY + 1)


def split_moment(text: str) -> tuple[str, str]:
    """The date and the time of a cell that has both. Otherwise both are empty."""
    found = _DATE_AND_TIME.fullmatch(text)
    return (found[1], found[2]) if found and read_date(found[1], False, True) else ("", "")


def is_day_first(text: str) -> bool:
    """Whether a date can only have its day first, or has the dots of the places that do so."""
    found = re.search(r"(?<!\d)(\d\d?)([-/.]) ?\d\d?[-/.] ?\d\d", text)
    return bool(found and (int(found[1]) > 12 or found[2] == "."))


def read_date(text: str, day_first: bool, either: bool = False) -> date | None:
    """With `either`, the other order of day and month will do if the first gives no date."""
    words = " ".join(re.findall(r"[^\W_]+", _WEEKDAY.sub(" ", text.lower())))
    if re.fullmatch(r"[3-6]\d{4}", words):
        return _DAY_ZERO + timedelta(int(words))
    orders = ("%d %m", "%m %d")[:: 1 if day_first else -1][: 1 + either]
    forms = [f"{order} {year}" for order in orders for year in ("%Y", "%y")]
    for form in (*forms, "%Y %m %d", "%Y%m%d", *_WORDED):
        with suppress(ValueError):
            return datetime.strptime(words, form).date()
    return None


def _time(text: str) -> int | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hours, minutes = int(found[1] or found[3]), int(found[2] or found[4] or 0)
    if found[5] and hours <= 12:
        hours = hours % 12 + 12 * (found[5] == "p")
    return HOUR * hours + minutes if minutes < HOUR and HOUR * hours + minutes <= DAY else None
