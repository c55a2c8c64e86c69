"""Results on standard output: tables for people, JSON for programs."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

import typer

# Sentences and tables.
Blocks = Iterator[str | list[list[str]]]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


def print_json(result: object) -> None:
    """Print strict JSON. It has no NaN or infinity, so callers put None in their place."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_saved(*paths: object) -> None:
    """Name the files that were written. None stands for one that was not asked for."""
    if saved := [str(path) for path in paths if path is not None]:
        listed = filter(None, [", ".join(saved[:-1]), saved[-1]])
        print(f"\nSaved {' and '.join(listed)}")


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in aligned columns, with floats to six significant digits."""
    cells = [[f"{x:.6g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_blocks(blocks: Blocks) -> None:
    """Print sentences and tables, with an empty line between each two."""
    for number, block in enumerate(blocks):
        if number:
            print()
        if isinstance(block, str):
            print(block)
        else:
            print_table(block)
