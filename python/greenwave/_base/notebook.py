"""Results as a notebook shows them."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(caption: str, rows: Iterable[Sequence[object]]) -> str:
    """A table whose first row is its head. Floats get six digits, and None leaves a cell empty."""

    def cell(tag: str, value: object) -> str:
        text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
        return f"<{tag}>{escape(text)}</{tag}>"

    lines = (
        "".join(cell("td" if number else "th", value) for value in row)
        for number, row in enumerate(rows)
    )
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    # The classes keep Jupyter from typesetting what stands between two dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{cell("caption", caption)}{body}</table>'
