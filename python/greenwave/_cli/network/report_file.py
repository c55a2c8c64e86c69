"""The flag ``--report``: its checks before the work, and the file after it."""

import warnings
from collections.abc import Iterator
from os.path import realpath
from pathlib import Path
from typing import Annotated, Any

import typer

from greenwave._base.files import as_path, writable
from greenwave._cli.network.saving import Saving
from greenwave.network import Evaluation, Plan
from greenwave.network._inventory import Street
from greenwave.network._reports.page import Provenance, page

_FLAG = "--report"

ReportFlag = Annotated[
    Path | None,
    typer.Option(_FLAG, metavar="F.html", help="Write a report to review, print and sign."),
]


class ReportFile:
    """The running command's report, if it was asked for. It holds all warnings from now on."""

    def __init__(self, path: Path | None, context: typer.Context) -> None:
        self.path, self._context = path, context
        self._warnings: list[str] = []
        if path is not None:
            writable(path, (".html", ".htm"))
            self._keep_warnings()

    def spare(self, *files: Path | None) -> None:
        """Refuse to write the report over any of these."""
        if self.path and _real(self.path) in map(_real, filter(None, files)):
            raise ValueError(
                f"cannot write {self.path}: the command reads or writes that file too, "
                f"and {_FLAG} needs one of its own"
            )

    def save(
        self, results: list[Evaluation], plan: Plan | None, street: Street | None, saving: Saving
    ) -> None:
        made = Provenance(self._context.command_path, list(self._options()), list(self._warnings))
        saving.text(self.path, lambda: page(results, plan, street, made))

    def _keep_warnings(self) -> None:
        """They are shown as before. The command's end undoes this."""
        self._context.with_resource(warnings.catch_warnings())
        show = warnings.showwarning

        def keep(message: Warning | str, *more: Any) -> None:
            self._warnings.append(str(message))
            show(message, *more)

        warnings.showwarning = keep  # type: ignore[assignment]

    def _options(self) -> Iterator[tuple[str, str]]:
        """The others that have a value, by default or as given."""
        for option in self._context.command.params:
            value, flag = self._context.params[str(option.name)], option.opts[0]
            words = value if isinstance(value, tuple | list) else [value]
            if isinstance(value, bool):
                if value or option.secondary_opts:
                    yield flag, "yes" if value else "no"
            elif value is not None and words and flag != _FLAG:
                yield flag, " ".join(f"{it:g}" if type(it) is float else str(it) for it in words)


def _real(path: Path) -> str:
    return realpath(as_path("path", path))
