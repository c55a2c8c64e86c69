"""The ``reproduce`` command."""

import sys
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from greenwave._base.files import folder
from greenwave._cli.output import JsonFlag, print_json, print_saved

app = typer.Typer()


@app.command("reproduce")
def reproduce_command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write; made if it is missing.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Rebuild the paper's figures and videos, and test its claims.

    The paper is "Symmetry breaking in optimal timing of traffic signals on an idealized two-way
    street", by Panaggio, Ottino-Löffler, Hu and Abrams. A claim that fails is a finding, so the
    exit status is still 0.
    """
    target = folder(directory)
    from greenwave._paper import reproduce

    claims, files = reproduce(target, lambda name: print(f"wrote {name}", file=sys.stderr))
    if as_json:
        print_json({"claims": [asdict(claim) for claim in claims], "files": files})
        return
    for claim in claims:
        print(f"{'held ' if claim.held else 'FAILS'}  {claim.where:<10}{claim.claim}")
        margin = " " * 19
        print(textwrap.fill(claim.measured, 100, initial_indent=margin, subsequent_indent=margin))
    print(f"\n{sum(claim.held for claim in claims)} of {len(claims)} claims held.")
    print_saved(f"{len(files)} files in {directory}; claims.csv also gives each claim's test")
