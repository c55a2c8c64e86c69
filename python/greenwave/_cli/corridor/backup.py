"""Importing over a table that someone may have edited."""

import shutil
import tempfile
from itertools import count
from pathlib import Path

from greenwave._base.checks import warn
from greenwave._base.files import as_path, atomic
from greenwave.corridor import Corridor


def write_keeping_old(street: Corridor, out: Path) -> None:
    """Write a table. A file in its place that says anything else is first copied, and named."""
    target = as_path("path", out)
    if target.is_file() and (old := target.read_bytes()) not in (b"", _written(street)):
        names = (f"{target.name}.bak{number if number > 1 else ''}" for number in count(1))
        for backup in map(target.with_name, names):
            if not backup.exists():
                with atomic(backup) as draft:
                    shutil.copy(target, draft)
            if backup.is_file() and backup.read_bytes() == old:
                break
        warn(f"{out} differed from this import and is replaced; the old table is kept as {backup}")
    street.write(target)


def _written(street: Corridor) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        street.write(path := Path(folder, "table.csv"))
        return path.read_bytes()
