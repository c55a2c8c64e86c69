"""Numbers as people type them: with a decimal point or comma, and perhaps grouped digits."""

import math
import re
from collections.abc import Collection, Iterable

_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"(e[+-]?\d+)?",
        re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What a text means under each decimal mark that makes a number of it."""
    text = re.sub(r"\s", " ", text).replace("\u2212", "-").removeprefix("'")
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


class Numbers:
    """Reads the numbers of one file.

    `1,234` and `1.234` each have two meanings. The file's other numbers settle which one holds. If
    they do not, and only one decimal mark is `possible`, that holds. Otherwise the mark that is
    usual with its delimiter is a decimal mark, and the other is refused.
    """

    def __init__(
        self, texts: Iterable[str], delimiter: str, possible: Collection[str] = ".,"
    ) -> None:
        marks = {mark for found in map(readings, set(texts)) if len(found) == 1 for mark in found}
        self._shown = set(possible) if not marks and len(possible) == 1 else marks
        self._usual = "," if delimiter == ";" else "."

    def __call__(self, text: str) -> float:
        found = readings(text)
        values = set(found.values())
        if not values or not all(map(math.isfinite, values)):
            raise ValueError(f"{text[:40]!r} is not a number" if text else "the cell is empty")
        if len(values) == 1:
            return values.pop()
        if len(self._shown) == 1:
            return found[next(iter(self._shown))]
        if not self._shown and self._usual in text:
            return found[self._usual]
        low, high = sorted(values, key=abs)
        raise ValueError(f"{text!r} may mean {low:g} or {high:g}: write {low:.4f} or {high:g}")


def spell(number: float) -> str:
    """The shortest text that reads back as a number."""
    return repr(float(number) + 0.0).removesuffix(".0")
