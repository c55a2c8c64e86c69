"""Signals' names as a picture can show them."""

from collections.abc import Iterator
from typing import NamedTuple

from greenwave._base.checks import warn
from greenwave._base.text import printable

_LONGEST_NAME = 32


class Labels(NamedTuple):
    """A text for each signal, and the font families that have its letters between them."""

    texts: list[str]
    families: list[str]


def labels_for(names: list[str], longest: int = _LONGEST_NAME) -> Labels:
    """Installed fonts stand in for letters that the usual one lacks. Failing that, numbers do."""
    from matplotlib import rcParams

    texts = [
        text if len(text) <= longest else text[: longest - 1] + "…"
        for text in map(printable, names)
    ]
    families = list(rcParams["font.family"])
    missing = set("".join(texts))
    for family in families:
        missing -= _drawn(family, missing)
    for family in _installed() if missing else ():
        if found := _drawn(family, missing):
            families.append(family)
            if not (missing := missing - found):
                break
    if numbered := [row for row, text in enumerate(texts) if missing.intersection(text)]:
        warn(
            f"no installed font has the letters of {texts[numbered[0]]!r}, so the diagram numbers "
            f"{len(numbered)} of the signals in the table's order. Install a font that has them, "
            "such as Noto Sans, and clear matplotlib's font cache"
        )
        for row in numbered:
            texts[row] = f"Signal {row + 1}"
    return Labels(texts, families)


def _installed() -> Iterator[str]:
    """The upright families, regular and sans serif first. A last resort draws only boxes."""
    from matplotlib.font_manager import fontManager

    upright = (font for font in fontManager.ttflist if font.style == "normal")
    ranked = sorted((font.weight != 400, "Sans" not in font.name, font.name) for font in upright)
    for name in dict.fromkeys(name for *_, name in ranked):
        if "lastresort" not in name.replace(" ", "").lower():
            yield name


def _drawn(family: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    try:
        font = get_font(findfont(FontProperties(family=[family])))
    except (OSError, RuntimeError):  # a font that is damaged, or holds only pictures
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
