"""The files of one part of a store: its manifest and its pieces."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from greenwave._base.arrays import Reals, Wholes
from greenwave._base.files import atomic
from greenwave._sweep.experiment import Experiment, Lookup
from greenwave._sweep.provenance import NAMED_SINCE, provenance, require_version

_MANIFEST = re.compile(r"sweep(?:\.([1-9][0-9]*))?\.json")
_PIECE = re.compile(r"([0-9]{12})-([0-9]{12})(?:\.([1-9][0-9]*))?\.piece")
_CHECKSUM = 32


class Piece(NamedTuple):
    file: Path
    part: int
    start: int
    stop: int


@dataclass(frozen=True)
class Part:
    folder: Path
    number: int
    version: int
    sweep: dict[str, Any]
    kind: type[Experiment]

    @classmethod
    def of(cls, folder: Path, number: int, experiment: Experiment, version: int) -> Self:
        """The part that holds an experiment's points in that version of the format."""
        return cls(folder, number, version, experiment.stored(version), type(experiment))

    @cached_property
    def experiment(self) -> Experiment:
        return self.kind.restored(self.sweep, self.version)

    def begin(self) -> None:
        """Write the manifest, unless it is there and whole."""
        file = self._file("sweep", "json")
        if _read_manifest(file, self.number, _only(self.kind)) is None:
            manifest = {
                **provenance(self.kind.schema.model, self.version),
                "identity": self.identity,
                "sweep": self.sweep,
            }
            with atomic(file) as draft:
                draft.write_text(json.dumps(manifest) + "\n", encoding="utf-8")

    def write(self, numbers: Wholes, result: Reals) -> None:
        start, stop = int(numbers[0]), int(numbers[-1]) + 1
        held = np.zeros(stop - start, bool)
        held[numbers - start] = True
        data = np.packbits(held, bitorder="little").tobytes() + result.astype("<f8").tobytes()
        with atomic(self._file(f"{start:012}-{stop:012}", "piece")) as draft:
            draft.write_bytes(data + self._checksum(start, stop, data))

    def read(self, piece: Piece) -> tuple[Wholes, Reals] | None:
        """The numbers of a piece's points and their measures, or None if it is damaged."""
        content, start, stop = piece.file.read_bytes(), piece.start, piece.stop
        data = content[:-_CHECKSUM]
        if content[-_CHECKSUM:] != self._checksum(start, stop, data):
            return None
        if self.version == 1:
            numbers = np.arange(start, stop)
            rows = np.frombuffer(data, "<f8").reshape(numbers.size, -1)
            return numbers, self.experiment.upgraded(numbers, rows)
        held = np.frombuffer(data, np.uint8, -((start - stop) // 8))
        numbers = start + np.flatnonzero(np.unpackbits(held, bitorder="little"))
        return numbers, np.frombuffer(data, "<f8", offset=held.size).reshape(numbers.size, -1)

    @cached_property
    def identity(self) -> str:
        return _identity(self.version, self.kind.schema.model, self.sweep)

    def _file(self, stem: str, ending: str) -> Path:
        return self.folder / (
            f"{stem}.{self.number}.{ending}" if self.number else f"{stem}.{ending}"
        )

    def _checksum(self, start: int, stop: int, data: bytes) -> bytes:
        """It covers the sweep and the range too, so that a misplaced piece counts as damaged."""
        return hashlib.sha256(f"{self.identity} {start} {stop} ".encode() + data).digest()


def parts_of(folder: Path, kind: type[Experiment]) -> list[Part]:
    """`read_parts` for a store that has to be of one model. Another model's is refused."""
    return read_parts(folder, _only(kind))


def read_parts(folder: Path, lookup: Lookup) -> list[Part]:
    """The parts whose manifests are whole, oldest first."""
    files = folder.iterdir() if folder.is_dir() else ()
    named = ((file, _MANIFEST.fullmatch(file.name)) for file in files)
    parts = (_read_manifest(file, int(match[1] or 0), lookup) for file, match in named if match)
    return sorted(filter(None, parts), key=lambda part: part.number)


def all_pieces(folder: Path) -> list[Piece]:
    """The pieces of every part, oldest part first."""
    named = ((file, _PIECE.fullmatch(file.name)) for file in folder.iterdir())
    pieces = (Piece(file, int(x[3] or 0), int(x[1]), int(x[2])) for file, x in named if x)
    return sorted(pieces, key=lambda piece: piece[1:])


def _read_manifest(file: Path, number: int, lookup: Lookup) -> Part | None:
    try:
        manifest = json.loads(file.read_bytes())
        version = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    require_version(file.parent, version)
    model, sweep = manifest.get("model"), manifest.get("sweep")
    if not isinstance(sweep, dict) or _identity(version, model, sweep) != manifest.get("identity"):
        return None
    kind = lookup(file.parent, version, model)
    # The identity does not cover the version, so damage to that has to show in another way.
    is_whole = kind.is_of_version(sweep, version)
    return Part(file.parent, number, version, sweep, kind) if is_whole else None


def _identity(version: int, model: Any, sweep: dict[str, Any]) -> str:
    content = {"model": model, "sweep": sweep} if version >= NAMED_SINCE else sweep
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _only(kind: type[Experiment]) -> Lookup:
    def lookup(folder: object, version: int, model: Any) -> type[Experiment]:
        own = kind.schema.model
        if (model == own) if version >= NAMED_SINCE else (version in kind.format_versions):
            return kind
        other = f"the model {model!r}" if model else "another model"
        raise ValueError(
            f"the store {folder} holds a sweep of {other}, and this is a sweep of the model "
            f"{own!r}; give this sweep a folder of its own"
        )

    return lookup
