"""What the cells of the printed tables share."""

from collections.abc import Iterable

# It stands for a figure that means nothing, or that there is none of.
NO_FIGURE = "-"


def change(texts: Iterable[str]) -> str:
    """A figure before and after, or once if it is the same."""
    return " -> ".join(dict.fromkeys(texts))
