"""The ``corridor`` commands."""

import typer

app = typer.Typer(help="Offsets for a real street.", no_args_is_help=True)
