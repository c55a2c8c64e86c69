"""The ``greenwave`` command. `commands` holds it all, and this module only starts it.

Nothing is imported before `main` runs, so that Ctrl-C gives no traceback during start-up either.
"""

import sys


def main(arguments: list[str] | None = None) -> None:
    """Run the command. A user's mistake ends it with one message and status 2."""
    try:
        from greenwave._base.termination import uninterrupted, unwinding

        with uninterrupted():  # an extension module may turn Ctrl-C into an ImportError
            from greenwave._cli.commands import run
        with unwinding():
            run(arguments)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    except (ValueError, OSError, MemoryError, ImportError) as error:
        cause = str(error) or ("out of memory" if isinstance(error, MemoryError) else repr(error))
        print(f"error: {cause}", *getattr(error, "__notes__", ()), sep="; ", file=sys.stderr)
        sys.exit(2)


def __getattr__(name: str) -> object:
    """`app` is the command as typer holds it."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from greenwave._cli.commands import app

    return app
