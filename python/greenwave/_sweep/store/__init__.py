"""A folder that keeps a sweep's finished pieces. docs/sweeps.md describes the format.

Nothing in it is ever rewritten. Each call that extends the sweep adds a part: a manifest with that
call's grid, and pieces for the points that no earlier part has.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from greenwave._base.checks import warn
from greenwave._base.files import DRAFT_PREFIX, folder, reworded
from greenwave._ring.lattice import USUAL_CYCLE, Reals, Wholes
from greenwave._sweep.grid import Grid
from greenwave._sweep.store.lock import LOCK, sole_writer
from greenwave._sweep.store.overlap import Overlap, require_extension
from greenwave._sweep.store.part import FORMAT_VERSION, Part, all_pieces, read_parts


class Store:
    def __init__(self, path: Path, grid: Grid, parts: list[Part]) -> None:
        self.path, self.grid, self._parts = path, grid, parts

    @classmethod
    def for_reading(cls, path: Path) -> Self:
        """The store with the widest grid that it has been given."""
        if not (parts := read_parts(path)):
            raise ValueError(f"cannot open {path} as a store: sweep.json is missing or damaged")
        return cls(path, _widest(parts).grid, parts)

    @classmethod
    @contextmanager
    def for_writing(cls, path: Path, grid: Grid) -> Iterator[Self]:
        """Make the store or take it over, and keep other writers out meanwhile."""
        _parts_for(path, grid)  # before locking too, so that a refused folder stays untouched
        with sole_writer(folder(path)):
            store = cls(path, grid, _parts_for(path, grid))
            for draft in path.glob(f"{DRAFT_PREFIX}*"):
                if draft.suffix in (".piece", ".json"):
                    draft.unlink()
            for part in store._parts:
                part.begin()
            if not any(part.is_of(grid) for part in store._parts):
                store._own_part()
            try:
                yield store
            except (KeyboardInterrupt, RuntimeError, ConnectionError, ChildProcessError) as error:
                error.add_note(store._advice)
                raise

    def read(self, *, mend: bool) -> Reals:
        """The measures so far, with NaN for the rest. `mend` deletes damaged pieces."""
        values, damaged = self.grid.blank(), []
        parts = {part.number: (part, Overlap(part.grid, self.grid)) for part in self._parts}
        for piece in all_pieces(self.path):
            with suppress(FileNotFoundError):  # the writer has just removed a damaged one
                if piece.part in parts and (found := parts[piece.part][0].read(piece)):
                    kept, numbers = parts[piece.part][1].renumber(found[0])
                    values[:, numbers] = found[1][kept].T
                else:
                    damaged.append(piece.file)
        if damaged:
            warn(
                f"the store {self.path} has {len(damaged)} damaged piece(s), first "
                f"{damaged[0].name}; their points {'are run again' if mend else 'show as missing'}"
            )
        for file in damaged if mend else []:
            file.unlink()
        return values

    def write(self, piece: Wholes, result: Reals) -> None:
        try:
            self._own_part().write(piece, result)
        except OSError as error:
            raise reworded(error, f"{error}; {self._advice}") from error

    def _own_part(self) -> Part:
        """The part that takes this call's pieces. It is begun if there is none."""
        for part in reversed(self._parts):
            if part.version == FORMAT_VERSION and part.is_of(self.grid):
                return part
        taken = [part.number for part in self._parts] + [x.part for x in all_pieces(self.path)]
        self._parts.append(Part.of(self.path, max(taken, default=-1) + 1, self.grid))
        self._parts[-1].begin()
        return self._parts[-1]

    @property
    def _advice(self) -> str:
        return f"finished work is kept in {self.path}, and the same call resumes from there"


def is_fitted(path: Path) -> bool:
    """Whether a store was begun with cycles fitted to the ratios, and so has to keep them."""
    return any(part.fit for part in read_parts(path))


def warn_of_fitted_cycles(path: Path, grid: Grid) -> None:
    is_open = "cycle_steps" not in grid.axes and not grid.options.is_scale_free
    if is_open and (grid.lattice.cycle != USUAL_CYCLE).any():
        warn(
            f"the store {path} was begun with a cycle fitted to each timing, and keeps it. Under "
            f"{grid.options.rule} that draws peaks that are not there; a new store runs every "
            f"point on {USUAL_CYCLE} steps"
        )


def _widest(parts: list[Part]) -> Part:
    return max(parts, key=lambda part: (part.grid.size, part.number))


def _parts_for(path: Path, grid: Grid) -> list[Part]:
    """A folder's parts, if this sweep may use them. Otherwise the folder is refused."""
    if not path.is_dir():
        return []
    parts = read_parts(path)
    # Pieces without a manifest are taken if they prove to be this sweep's.
    for piece in all_pieces(path):
        if all(part.number != piece.part for part in parts):
            guesses = (Part.of(path, piece.part, grid, version) for version in (FORMAT_VERSION, 1))
            parts += [part for part in guesses if part.read(piece)]
    if parts:
        if not any(Overlap(part.grid, grid).is_whole_both_ways for part in parts):
            require_extension(path, _widest(parts).grid, grid)
    elif any(file.name != LOCK and not file.name.startswith(".") for file in path.iterdir()):
        raise ValueError(
            f"cannot use {path} as a store: it holds other files, and sweep.json is "
            "missing or damaged; give this sweep a new or empty folder"
        )
    return parts
