"""Keeping users' text harmless in spreadsheets, XML and terminals."""

import re

_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def printable(text: str) -> str:
    """Text on one line, without the characters that XML and terminals cannot take."""
    return _UNPRINTABLE.sub(" ", text)


def counted(count: float, noun: str) -> str:
    """A number, rounded to a whole one, with its noun: "1 vehicle" or "2,000 vehicles"."""
    return f"{count:,.0f} {noun}" + "s" * (round(count) != 1)
