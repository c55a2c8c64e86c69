"""What the headers of a count file mean."""

import re

_WAYS = {"north": "NB", "south": "SB", "east": "EB", "west": "WB"}
_WAYS |= {a + b: (a[0] + b[0]).upper() for a in ("north", "south") for b in ("east", "west")}
_WAYS |= {way.lower(): way for way in _WAYS.values()}
_TURNS = {"left": "L", "through": "T", "thru": "T", "right": "R", "uturn": "U"}
_TURNS |= {turn.lower(): turn for turn in ("U", "L2", "L", "T", "R", "R2")}
_MOVEMENT = re.compile(rf"({'|'.join(_WAYS)})(?:bound)?({'|'.join(_TURNS)})(?:turns?)?(?:vph)?")
_PLACE = "(junction|intersection|signal|node|int|site|location)"
_ROLES = {
    "id": rf"{_PLACE}?(id|no|number)|node",
    "name": rf"{_PLACE}?name|{_PLACE}|crossstreet",
    "date": r"(count)?date(time)?|day|timestamp",
    "time": r"(start)?time|start|hour|interval|peakhour",
    "period": r"(time|peak)?period|peak|timeofday",
    "phf": r"phf|peakhourfactor",
    "total": r".*total.*|sum",
}


def movement(header: str) -> str:
    """The UTDF column, such as NBL, that a header names. It is empty if it names none."""
    found = _MOVEMENT.fullmatch(_key(header))
    return _WAYS[found[1]] + _TURNS[found[2]] if found else ""


def role(header: str) -> str:
    """What a column says of its row, if it is one of `_ROLES`."""
    return next((name for name, form in _ROLES.items() if re.fullmatch(form, _key(header))), "")


def is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(movement, cells))


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())
