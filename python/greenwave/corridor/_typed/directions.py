"""A table with a row for each direction of each signal."""

from greenwave._formats.table.cells import Cell, as_text
from greenwave._formats.table.typed import plain
from greenwave.corridor._columns import UNITS
from greenwave.corridor._typed import headers
from greenwave.corridor._typed.columns import first_is_forward
from greenwave.corridor._typed.draft import Column, Draft

# The rows of a signal's forward and reverse directions.
_Pair = tuple[int, int]


def fold(draft: Draft) -> None:
    """Make one row of a signal's two. A table with a row a signal is left as it is."""
    labels = next(filter(_is_direction, draft.columns), None)
    if labels is None or not _repeats_signals(draft):
        return
    ways = [headers.as_way(text) or plain(text).casefold() for text in map(as_text, labels.cells)]
    order = list(dict.fromkeys(ways))
    crossing = set(order) <= set().union(*headers.OPPOSITES) and set(order) not in headers.OPPOSITES
    if len(order) != 2 or "" in order or crossing:
        listed = ", ".join(repr(labels.cells[ways.index(way)]) for way in order[:6])
        problem = f"a signal may have a row for each of two opposite directions, not for {listed}"
        raise draft.header_error(labels, problem)
    if order[0] == "reverse" or order[1] == "forward":
        order.reverse()
    elif order[0] != "forward" and order[1] != "reverse":
        draft.doubt(first_is_forward(as_text(labels.cells[0])))
    there, back = ([row for row, each in enumerate(ways) if each == way] for way in order)
    pairs = _pairs(draft, there, back, labels)
    draft.columns = [
        folded
        for column in draft.columns
        if column is not labels
        for folded in _folded(draft, column, pairs)
    ]
    draft.row_numbers = [draft.row_numbers[min(pair)] for pair in pairs]


def _is_direction(column: Column) -> bool:
    meaning = headers.meaning(column.given)
    return meaning is not None and meaning.stem == "direction" and bool(column.filled)


def _keys(draft: Draft) -> list[Cell]:
    """What tells each row's signal: its name or else its place. A blank repeats the one above."""
    columns = (draft.column(stem) for stem in ("name", "position"))
    column = next((each for each in columns if each and each.filled), None)
    keys: list[Cell] = []
    for cell in column.cells if column else [""] * len(draft.row_numbers):
        keys.append(cell if cell != "" or not keys else keys[-1])
    return keys


def _repeats_signals(draft: Draft) -> bool:
    """One name may come twice by chance, but not one place, nor most names."""
    keys, positions = _keys(draft), draft.column("position")
    if positions and len(set(positions.cells)) < len(keys):
        return True
    return 3 * len(set(keys)) <= 2 * len(keys)


def _pairs(draft: Draft, there: list[int], back: list[int], labels: Column) -> list[_Pair]:
    """The reverse rows may lie beside the forward ones or after them, in either order."""
    keys = _keys(draft)
    for rows in (back, back[::-1]):
        if [keys[row] for row in there] == [keys[row] for row in rows]:
            return list(zip(there, rows, strict=True))
    for rows, others in ((there, back), (back, there)):
        for row in rows:
            if keys[row] not in [keys[other] for other in others]:
                problem = "this signal has no row for the other direction"
                raise ValueError(f"{draft.place(row, labels)}: {problem}")
    raise draft.header_error(labels, "the two directions must list the same signals in road order")


def _folded(draft: Draft, column: Column, pairs: list[_Pair]) -> list[Column]:
    there, back = ([column.cells[pair[side]] for pair in pairs] for side in (0, 1))
    unit = column.known.rpartition("_")[2]
    if column.stem in ("green", "green_start"):
        if any(draft.column(f"{column.stem}_{way}") for way in ("forward", "reverse")):
            raise draft.header_error(column, "give directions by rows or by columns, not both")
        return [
            Column(column.given, cells, f"{column.stem}_{way}_{unit}")
            for way, cells in (("forward", there), ("reverse", back))
        ]
    differs = any("" not in (a, b) and a != b for a, b in zip(there, back, strict=True))
    if column.stem == "speed" and differs and not draft.column("speed_reverse"):
        if len(set(back)) > 1:
            draft.doubt("a reverse row's speed is taken for the block to the signal above it")
        reverse = Column(column.given, back, f"speed_reverse_{unit}")
        return [Column(column.given, there, column.known), reverse]
    cells: list[Cell] = []
    for pair, a, b in zip(pairs, there, back, strict=True):
        if "" in (a, b) or a == b:
            cells.append(b if a == "" else a)
        elif column.stem in (*UNITS, "controller"):
            raise ValueError(
                f"{draft.place(pair[1], column)}: {as_text(b)} differs from {as_text(a)} in row "
                f"{draft.row_numbers[pair[0]]}, which is the same signal"
            )
        else:
            cells.append(f"{as_text(a)} / {as_text(b)}")
    return [Column(column.given, cells, column.known)]
