"""Refusing a UTDF file that is too large, before its network or its traffic is built."""

import re
from contextlib import suppress
from pathlib import Path

from greenwave._formats.sumo.demand import MAX_VEHICLES
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.traffic import entering

_CUT_OUT = "Cut out a street with --from NODE --to NODE (start= and end= in Python)"
_CYCLE_ROW = re.compile(rb"cycle ?length[\" ]*[,;\t][\" ]*(\d+)[\" ]*[,;\t][\" *]*[1-9]")
# A few of a file's plans may time no signal, so a count of its rows must exceed the limit by this.
_MARGIN = 1.25
_CHUNK = 2**22


def check_unread(path: Path, max_signals: int) -> None:
    """Refuse a text file that has far too many timing plans, without parsing it."""
    nodes: set[bytes] = set()
    if not path.is_file():
        return
    with suppress(OSError), path.open("rb") as file:  # The reader says why it cannot be read.
        while chunk := file.read(_CHUNK):
            nodes.update(_CYCLE_ROW.findall(chunk.replace(b"\0", b"").lower()))
    if len(nodes) > _MARGIN * max_signals:
        check_signals(path, len(nodes), max_signals)


def check_signals(path: Path, count: int, max_signals: int | None) -> None:
    if max_signals and count > max_signals:
        raise ValueError(
            f"{path} has {count:,} signals, and the limit is {max_signals:,}. {_CUT_OUT}"
        )


def check_traffic(area: Area) -> None:
    if (count := entering(area)) > MAX_VEHICLES:
        raise ValueError(
            f"{area.file.path}: its counts need {count:,} vehicles, more than the limit of "
            f"{MAX_VEHICLES:,}. {_CUT_OUT}"
        )
