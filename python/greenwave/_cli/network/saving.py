"""Saving the results of long work, so that one failure loses none of the others."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import TYPE_CHECKING

from greenwave._base.files import as_path, atomic
from greenwave._base.style import save_figure
from greenwave.network import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Saving:
    """`saved` holds the files that were written. Failures are raised as its block ends."""

    def __init__(self) -> None:
        self.saved: list[Path] = []
        self._failures: list[str] = []

    def plan(self, plan: Plan, out: Path) -> Path | None:
        """Write a plan in `out` or else in another folder, and return where, if anywhere."""
        try:
            plan.write(out)
        except OSError as error:
            for other in _other_places(as_path("out", out)):
                with suppress(OSError):
                    plan.write(other)
                    self._failures.append(f"{error}. The plan is saved as {other} instead")
                    self.saved.append(other)
                    return other
            self._failures.append(f"{error}. The plan is on standard output instead")
            return None
        self.saved.append(out)
        return out

    def picture(self, path: Path | None, draw: Callable[[], "Figure"]) -> None:
        """Draw and save a picture, if it was asked for."""
        self._make(path, "draw", lambda target: save_figure(draw(), target))

    def text(self, path: Path | None, compose: Callable[[], str]) -> None:
        """Compose and save a text, if it was asked for."""

        def write(target: Path) -> None:
            contents = compose().encode()
            with atomic(as_path("path", target)) as draft:
                draft.write_bytes(contents)

        self._make(path, "make", write)

    def _make(self, path: Path | None, verb: str, write: Callable[[Path], None]) -> None:
        if path is None:
            return
        try:
            write(path)
        except OSError as error:
            self._failures.append(str(error))
        except Exception as error:  # whatever a library raises, the other results still count
            self._failures.append(f"cannot {verb} {path}: {str(error) or type(error).__name__}")
        else:
            self.saved.append(path)

    def __enter__(self) -> "Saving":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """The block may have failed too, as standard output does when it goes to a full disk."""
        if self._failures and error:
            error.add_note("; ".join(self._failures))
        elif self._failures:
            raise OSError("; ".join(self._failures))


def print_file(contents: bytes) -> None:
    """Put the very bytes of a plan's file on standard output."""
    print("\nAll that follows this line is the plan's file.", flush=True)
    sys.stdout.buffer.write(contents)
    sys.stdout.buffer.flush()


def _other_places(out: Path) -> Iterator[Path]:
    """An unused name like that of `out` in the current, the temporary and the home folder."""
    for find in (Path.cwd, tempfile.gettempdir, Path.home):
        with suppress(OSError, RuntimeError):  # there is no such folder
            names = (f"rescued{number if number > 1 else ''}-{out.name}" for number in count(1))
            yield next(path for name in names if not lexists(path := Path(find(), name)))
