"""The ``theory`` and ``optimum`` commands."""

import typer

app = typer.Typer()
