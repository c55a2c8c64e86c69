"""A UTDF file with new timing plans or counts, in which every other byte is as it was."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from greenwave._base.checks import Range
from greenwave._base.clock import ms
from greenwave._base.text import guard
from greenwave._formats.table.cells import as_text
from greenwave._formats.table.workbook import Workbook
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.plans import COORDINATED, PRETIMED, PhaseTiming, Timeplan

# A section, a record, a column, and the cell's new number in thousandths.
_Change = tuple[str, str, str, int]
# The new text of cells, by their source and row and then by their place in it.
_Edits = dict[tuple[str, int], dict[int, str]]
# New rows, by the source and the row that they follow.
_Added = dict[tuple[str, int], list[list[str]]]

_SECONDS = Range(-1e6, 1e6)
_NUMBER = re.compile(r"[-+\u2212]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def rewritten(file: Utdf, plans: Iterable[tuple[Timeplan, Timeplan]], sheet: str | None) -> bytes:
    """The file with new timing. `plans` pairs each plan, as it was read, with its replacement.

    A workbook becomes CSV. A time that the file leaves empty stays empty. The file's own `changes`
    are written too.
    """
    edits, added = _lane_edits(file)
    mark = decimal_mark(file)
    for old, new in plans:
        for section, name, column, time in _changes(file, old, new) if new != old else ():
            was = file.optional(section, name, old.node, column, _SECONDS)
            if was is None or ms(was) == time:
                continue
            for record in file.copies(section, name, old.node):
                text = _spelled(time, record.cells[column], mark, section == "timeplans")
                edits[record.source, record.row][record.header.index(column)] = text
    if file.encoding is None:
        return _from_workbook(Workbook(file.data, file.path, sheet), edits, added)
    if not edits and not added:
        return file.data
    text = _edited(file.data.decode(file.encoding), file.delimiter, str(file.path), edits, added)
    return text.encode(file.encoding)


def _lane_edits(file: Utdf) -> tuple[_Edits, _Added]:
    edits: _Edits = defaultdict(dict)
    added: _Added = defaultdict(list)
    for (name, node), change in file.changes.items():
        for record in file.copies("lanes", name, node):
            place, header = (record.source, record.row), record.header
            if change.is_new:
                cells = change.cells | {"RECORDNAME": record.name, "INTID": str(node)}
                added[place].append([cells.get(column, "") for column in header])
            else:
                edits[place] |= {header.index(at): text for at, text in change.cells.items()}
    return edits, added


def _changes(file: Utdf, old: Timeplan, new: Timeplan) -> Iterator[_Change]:
    yield "timeplans", "Cycle Length", "DATA", new.cycle
    yield "timeplans", "Offset", "DATA", new.offset
    if new.actuated != old.actuated:
        yield "timeplans", "Control Type", "DATA", ms(COORDINATED if new.actuated else PRETIMED)
    yield from _new_places(file, old, new)
    resplit = any(a.green != b.green for a, b in zip(old.phases, new.phases, strict=True))
    for was, phase in zip(old.phases, new.phases, strict=True):
        column, yields = f"D{phase.number}", phase.start + phase.green
        yield "phases", "MaxGreen", column, phase.green
        if phase.mean_green is not None:
            yield "phases", "ActGreen", column, phase.mean_green
        elif resplit or new.actuated != old.actuated:
            yield "phases", "ActGreen", column, phase.green
        if phase.recall is not None:
            yield "phases", "Recall", column, ms(phase.recall)
        yield "phases", "End", column, (phase.start + phase.split) % new.cycle
        moments = {
            "Start": phase.start,
            "Yield": yields,
            "Yield170": yields - _early_yield(file, old, was),
        }
        for name, time in moments.items():
            yield "phases", name, column, time % new.cycle
            yield "phases", f"Local{name}", column, (time - new.offset) % new.cycle


def _new_places(file: Utdf, old: Timeplan, new: Timeplan) -> Iterator[_Change]:
    """Phases that have changed places in a ring take each other's BRP."""
    if not (old.in_rings and new.in_rings):
        return
    was, now = (
        sorted(plan.phases, key=lambda it: (it.barrier, it.ring, plan.since_origin(it)))
        for plan in (old, new)
    )
    for before, phase in zip(was, now, strict=True):
        if before.number != phase.number:
            place = file.number("phases", "BRP", old.node, f"D{before.number}", _SECONDS)
            yield "phases", "BRP", f"D{phase.number}", ms(place)


def _early_yield(file: Utdf, plan: Timeplan, phase: PhaseTiming) -> int:
    """How long before its Yield a phase has its Yield170."""
    for name, zero in (("Yield170", 0), ("LocalYield170", plan.offset)):
        time = file.optional("phases", name, plan.node, f"D{phase.number}", _SECONDS)
        if time is not None:
            return (phase.start + phase.green - zero - ms(time)) % plan.cycle
    return 0


def decimal_mark(file: Utdf) -> str:
    """The mark that the file's times have, or else the one that is usual with its delimiter."""
    records = [*file.records("timeplans"), *file.records("phases")]
    cells = (cell for record in records for cell in record.cells.values())
    marks = (re.fullmatch(r"\d+([.,])\d\d?", cell) for cell in cells)
    return next((found[1] for found in marks if found), file.decimal)


def _spelled(time: int, old: str, mark: str, fixed_point: bool) -> str:
    """A time in the place of the number in a cell. Synchro writes 90.0 as a cycle, and 90 else."""
    whole, fraction = f"{time / 1000:.3f}".split(".")
    decimals = re.search(r"[.,](\d+)", old)
    padded = decimals and (fixed_point or decimals[1].endswith("0"))
    fraction = fraction.rstrip("0").ljust(
        min(len(decimals[1]), 2) if decimals and padded else 0, "0"
    )
    if len(fraction) == 3:  # which would look like a group of thousands
        fraction += "0"
    return _NUMBER.sub(whole + (mark + fraction if fraction else ""), old, count=1)


def _edited(text: str, delimiter: str, source: str, edits: _Edits, added: _Added) -> str:
    """Rows and cells are counted as the reader counts them."""
    stop = re.escape(delimiter)
    cell = rf'[ \ufeff]*"(?:[^"]|"")*"?[^{stop}\r\n]*|[^{stop}\r\n]*'
    rows = re.finditer(rf"((?:{cell})(?:{stop}(?:{cell}))*)(\r*\n|\r|\Z)", text)
    lines = []
    for number, row in enumerate(rows, 1):
        if (place := (source, number)) not in edits and place not in added:
            lines.append(row[0])
            continue
        cells = re.findall(rf"({cell}){stop}", row[1] + delimiter)
        for at, new in edits.get(place, {}).items():
            cells += [""] * (at + 1 - len(cells))
            old = cells[at].strip().rstrip("\0\x1a").strip('"').strip()
            spelled = new if old and '"' in cells[at] else _quoted(new, delimiter)
            cells[at] = cells[at].replace(old, spelled, 1) if old else spelled
        more = ([_quoted(each, delimiter) for each in new] for new in added.get(place, ()))
        lines.append((row[2] or "\n").join(map(delimiter.join, [cells, *more])) + row[2])
    return "".join(lines)


def _quoted(text: str, delimiter: str) -> str:
    return f'"{text}"' if delimiter in text else text


def _from_workbook(book: Workbook, edits: _Edits, added: _Added) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for name in book.names:
        for row, cells in book.rows(name):
            new = edits.get(place := (book.source(name), row), {})
            cells += [""] * (max(new, default=0) + 1 - len(cells))
            texts = [guard(new.get(at, as_text(cell))) for at, cell in enumerate(cells)]
            if text.tell() and re.fullmatch(r"\[[\w ]+\]", "".join(texts)):
                writer.writerow([])
            writer.writerows([texts, *added.get(place, ())])
    return text.getvalue().encode()
