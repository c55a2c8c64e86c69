"""Printed tables of delay, v/c and queues by node and movement, and of travel along a street."""

from collections.abc import Callable, Sequence
from typing import Any

from greenwave._cli.network.cells import NO_FIGURE, change
from greenwave._cli.output import Blocks
from greenwave.network import Evaluation
from greenwave.network._inventory import Street
from greenwave.network._notes import shortened
from greenwave.network._reports.tables import inventory_of, movement_rows, signal_rows
from greenwave.network._reports.travel import main_street, travel_rows

# One row of a table, from each of the results.
_Both = Sequence[dict[str, Any]]

_OVERFLOW = "*"


def data(result: Evaluation, street: Street | None) -> dict[str, Any]:
    street = street or main_street(inventory_of(result))
    return {
        "vehicle_hours_of_delay": result.vehicle_hours_of_delay,
        "vehicle_hours_of_travel": result.vehicle_hours_of_travel,
        "length_unit": inventory_of(result).length_unit,
        "nodes": signal_rows(result),
        "movements": movement_rows(result),
        "travel_times": travel_rows(result, street) if street else [],
    }


def by_node(results: list[Evaluation], every_movement: bool) -> Blocks:
    """Each node, with all its movements or with those that an engineer would look at first."""
    unit = inventory_of(results[0]).length_unit
    measures = ["simulated delay (s)", "simulated LOS", "v/c", f"95% queue ({unit})", "storage"]
    rows = [["node, movement", "volume", *measures]]
    movements: dict[object, list[_Both]] = {}
    for both in _paired(results, movement_rows, "node", "movement"):
        movements.setdefault(both[-1]["node"], []).append(both)
    for both in _paired(results, signal_rows, "node"):
        node, own = both[-1], movements.get(both[-1]["node"], [])
        name = f"{shortened(str(node['node']))} {shortened(node['name'], 40)}"
        rows.append([name, *_delay(both), "", ""])
        for each in own if every_movement else _critical(own):
            name = f"  {each[-1]['movement']} {shortened(each[-1]['street'])}"
            queues = (_figure(it["queue_95"], ",.0f") + _OVERFLOW * it["overflows"] for it in each)
            rows.append([name, *_delay(each), change(queues), _cell(each, "storage", ",.0f")])
    if not rows[1:]:
        return
    yield rows
    notes = []
    if not every_movement:
        notes.append("Each node shows its highest v/c, and any movement at level F or overflowing.")
    if any(_OVERFLOW in row[-2] for row in rows):
        notes.append(f"{_OVERFLOW} The queue outgrows its storage: its bay, or else its block.")
    if notes:
        yield "\n".join(notes)


def along(results: list[Evaluation], street: Street | None) -> Blocks:
    if not (chosen := street or main_street(inventory_of(results[0]))):
        return
    measures = ["at the limit (s)", "travel time (s)", "stops", "bandwidth (s)"]
    rows = [[f"along {shortened(chosen.name) or 'the street'}", *measures]]
    for both in _paired(results, lambda each: travel_rows(each, chosen), "direction"):
        start, end = (shortened(str(both[-1][name])) for name in ("start", "end"))
        forms = {"free_time": ".0f", "travel_time": ".0f", "stops": ".2f", "bandwidth": ".0f"}
        cells = (_cell(both, name, form) for name, form in forms.items())
        rows.append([f"{both[-1]['heading']} from {start} to {end}", *cells])
    if rows[1:]:
        yield rows


def _paired(
    results: list[Evaluation], rows: Callable[[Evaluation], list[dict[str, Any]]], *index: str
) -> list[_Both]:
    """The last result's rows, each after its fellow in the result before."""
    found = [{tuple(map(row.get, index)): row for row in rows(each)} for each in results]
    return [[each.get(key, row) for each in found] for key, row in found[-1].items()]


def _critical(movements: list[_Both]) -> list[_Both]:
    """In the lane group with the highest v/c, the busiest movement stands for the others."""
    highest = max(movements, key=lambda it: (it[-1]["v_c"] or 0, it[-1]["volume"]), default=None)
    return [
        both
        for both in movements
        if both is highest or any(each["los"] == "F" or each["overflows"] for each in both)
    ]


def _delay(both: _Both) -> list[str]:
    levels = change(each["los"] for each in both)
    return [
        f"{both[-1]['volume']:,}",
        _cell(both, "delay", ".1f"),
        levels,
        _cell(both, "v_c", ".2f"),
    ]


def _cell(both: _Both, name: str, form: str) -> str:
    return change(_figure(each[name], form) for each in both)


def _figure(value: float | None, form: str) -> str:
    return NO_FIGURE if value is None else format(value, form)
