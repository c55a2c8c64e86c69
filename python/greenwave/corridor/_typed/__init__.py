"""Tables as people type them, put into the corridor table's own form.

Whatever could change the answer is read, refused, or named in a doubt.
"""

from greenwave._formats.table.sheet import Sheet, Sought
from greenwave.corridor._columns import MAX_SIGNALS
from greenwave.corridor._typed import cells, columns, directions, rows
from greenwave.corridor._typed.draft import Draft
from greenwave.corridor._typed.headers import is_header

# A signal may take a row for each direction, and there may be units, totals and notes.
MAX_ROWS = 2 * MAX_SIGNALS + 50
TABLE = Sought(
    "corridor table", "name, position_m, speed_kmh, cycle_s and green_s", is_header, MAX_ROWS
)


def arranged(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """One row a signal, with known headers in their own spelling over numbers; and the doubts."""
    if len(sheet.rows) > MAX_ROWS:
        raise ValueError(
            f"{sheet.source}: a corridor has 2 to {MAX_SIGNALS} signals, and this has more"
        )
    sheet = rows.with_whole_header(sheet)
    sheet, doubts = rows.signals_only(sheet)
    draft = Draft(sheet, doubts)
    columns.check_version(draft)
    columns.identify(draft)
    cells.read(draft)
    directions.fold(draft)
    cells.name_blanks(draft)
    columns.name_unread(draft)
    return draft.to_sheet(), draft.doubts
